import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, stats

from comptariff.errors import InputError
from comptariff.large_claims import fit_tail
from comptariff.large_claims.discrepancy import fit_resamples
from comptariff.large_claims.gerstengarbe import gerstengarbe
from comptariff.large_claims.pareto import ParetoFit, fit_pareto
from warehouse.tables.large_claims import THRESHOLD_DIAGNOSTICS


def pareto(shape, size, seed=0):
    return stats.genpareto.rvs(shape, scale=1000, size=size, random_state=seed)


def test_secura_above_2_500_000_matches_evd(public_data):
    # evd 2.3-6.1: fpot(size / 1e6, 2.5, control = list(reltol = 1e-14))
    fit = fit_tail(pd.read_csv(public_data("secura.csv"))["size"], 2_500_000)
    assert fit.exceedances == 101
    assert fit.shape == approx(0.2212886, abs=1e-5)
    assert fit.scale == approx(759_569, rel=1e-5)


def test_us_injury_claims_with_their_ties_match_evd_and_have_finite_diagnostics(public_data):
    # evd 2.3-6.1: fpot(totmed / 1e4, 1, control = list(reltol = 1e-14))
    result = fit_tail(pd.read_csv(public_data("us_injury_claims.csv"))["totmed"], 10_000)
    assert (result.exceedances, result.shape) == (130, approx(0.6454137, abs=1e-5))
    assert result.scale == approx(7374.028, rel=1e-5)
    rows = result.diagnostics
    assert rows["threshold"].is_unique
    assert np.isfinite(rows.filter(regex="mean_excess$|hill|gerstengarbe")).all(axis=None)
    assert set(rows) == set(THRESHOLD_DIAGNOSTICS.names)


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.5, 1.5])
def test_the_fit_is_at_least_as_likely_as_scipys_in_any_unit(shape):
    excess = pareto(shape, 300)
    fit, in_cents = fit_pareto(excess, 0), fit_pareto(100 * excess, 0)
    theirs = stats.genpareto.fit(excess, floc=0)
    assert fit.shape == approx(theirs[0], abs=1e-3)
    assert stats.genpareto.nnlf((fit.shape, 0, fit.scale), excess) <= 1e-9 + stats.genpareto.nnlf(
        theirs, excess
    )
    assert (in_cents.shape, in_cents.scale) == approx((fit.shape, 100 * fit.scale), rel=1e-5)


def test_standard_errors_match_the_spread_over_simulated_samples():
    fits = [fit_pareto(pareto(0.3, 500, seed), 0) for seed in range(200)]
    estimates = [(fit.shape, fit.scale, fit.expected_excess()[0]) for fit in fits]
    true = ParetoFit(0, 500, 0.3, 1000)
    stated = [*np.sqrt(np.diag(true.covariance)), true.expected_excess()[1]]
    assert np.std(estimates, axis=0) == approx(stated, rel=0.15)


@pytest.mark.parametrize("shape", [-0.4, 0.0, 0.6, 1.0, 1.4])
def test_the_expected_excess_up_to_a_limit_is_the_integral_of_the_survival(shape):
    expected = integrate.quad(stats.genpareto(shape, scale=50).sf, 0, 900, points=[125])[0]
    assert ParetoFit(100, 40, shape, 50).expected_excess(1000)[0] == approx(expected)


def test_mean_excess_and_hill_count_only_claims_strictly_above_a_tie():
    amounts = np.round(pareto(0.3, 400), -2)
    for row in fit_tail(amounts, 1000).diagnostics.itertuples():
        above = amounts[amounts > row.threshold]
        assert row.exceedances == len(above)
        assert row.mean_excess == approx(above.mean() - row.threshold)
        assert row.hill == approx(np.log(above / row.threshold).mean())


def test_gerstengarbe_equals_the_count_over_all_pairs():
    def trend(gaps):
        score = sum(np.sign(gap - gaps[:place]).sum() for place, gap in enumerate(gaps))
        n = len(gaps)
        return score / np.sqrt(max(n * (n - 1) * (2 * n + 5) / 18, 1))

    gaps = np.random.default_rng(0).integers(25, size=70).astype(float)
    forward, backward = gerstengarbe(gaps)
    assert forward == approx([trend(gaps[: end + 1]) for end in range(70)])
    assert backward == approx([trend(gaps[start:]) for start in range(70)])


def test_the_bootstraps_shortcut_gives_each_resamples_own_fit():
    excess = np.sort(pareto(0.4, 200))
    counts = np.random.default_rng(0).multinomial(200, np.full(200, 1 / 200), 5)
    for shape, scale, count in zip(*fit_resamples(excess, counts * 1.0), counts, strict=True):
        theirs = stats.genpareto.fit(excess.repeat(count), floc=0)
        assert (shape, scale) == (approx(theirs[0], abs=0.005), approx(theirs[2], rel=0.005))


def test_the_suggestion_finds_where_a_simulated_pareto_tail_begins():
    def suggestion(seed):
        body = np.random.default_rng(seed).uniform(0, 5000, 3000)
        return fit_tail(np.append(body, 5000 + 5 * pareto(0.1, 600, seed))).threshold

    # Above 5,000 any threshold is right; 6,500 would still keep three quarters of the tail.
    assert 4900 < np.median([suggestion(seed) for seed in range(5)]) < 6500


def test_a_suggestion_at_the_lowest_candidate_says_so(public_data):
    result = fit_tail(pd.read_csv(public_data("secura.csv"))["size"])
    assert result.exceedances <= 371 / 2
    assert "lowest that was tried" in result.warnings[0]


def test_a_million_claims_give_a_bounded_table_and_their_true_shape():
    result = fit_tail(np.round(pareto(0.4, 1_000_000)))
    assert len(result.diagnostics) <= 150
    assert result.shape == approx(0.4, abs=3 * result.summary["shape_standard_error"])


def test_recoveries_are_counted_and_leave_the_fit_alone():
    amounts = pareto(0.3, 200)
    plain, result = fit_tail(amounts, 500), fit_tail(np.append(amounts, [-9000, 0]), 500)
    assert (result.shape, result.summary["claims"]) == (plain.shape, 202)
    assert "2 amount(s) are zero or negative" in result.warnings[0]


def test_a_shape_above_1_has_an_expected_excess_only_with_a_limit():
    amounts = pareto(1.6, 200)
    result = fit_tail(amounts, 0)
    assert result.summary["expected_excess"] is None
    assert "Give a limit" in result.warnings[0]
    assert 0 < fit_tail(amounts, 0, limit=1e5).summary["expected_excess"] < 1e5


@pytest.mark.parametrize(
    ("amounts", "threshold", "message"),
    [
        (range(100), 95, r"too few exceedances. 4 claim\(s\)"),
        ([7] * 100, 1, "they are equal"),
        ([7] * 100, None, "no threshold can be suggested"),
        ([], None, "no threshold can be suggested"),
        ([1, np.nan], 0, "row 2"),
        (range(100), np.nan, "threshold: nan"),
    ],
)
def test_amounts_without_a_tail_are_refused_with_the_cause(amounts, threshold, message):
    with pytest.raises(InputError, match=message):
        fit_tail(list(amounts), threshold)


def test_command_gives_securas_fit_as_json_and_a_chart(cli, public_data, tmp_path):
    options = ("--column", "amount=size", "--threshold", 2_500_000, "--plot", tmp_path / "t.svg")
    outcome = cli("analyse", "tail", public_data("secura.csv"), "--json", *options)
    summary = outcome.json["summary"]
    assert (summary["threshold"], summary["exceedances"]) == (2_500_000, 101)
    assert (round(summary["shape"], 4), round(summary["scale"])) == (0.2213, 759_569)
    assert {"threshold", "mean_excess", "hill"} <= set(outcome.json["rows"][0])
    assert "<svg" in (tmp_path / "t.svg").read_text()


def test_command_prints_a_table_or_says_that_too_few_claims_exceed(cli, tmp_path):
    path = tmp_path / "claims.csv"
    pd.DataFrame({"amount": pareto(0.3, 200).round(2)}).to_csv(path, index=False)
    assert "mean excess" in cli("analyse", "tail", path).out
    refused = cli("analyse", "tail", path, "--threshold", 1e9)
    assert (refused.status, refused.out) == (2, "")
    assert "too few exceedances" in refused.err


def test_claims_at_the_limit_are_censored_as_in_scipy():
    excess = np.minimum(pareto(0.5, 300), 4000)
    data = stats.CensoredData.right_censored(excess, excess == 4000)
    shape, _, scale = stats.genpareto.fit(data, floc=0)
    result = fit_tail(500 + excess, 500, limit=4500)
    assert (result.shape, result.scale) == approx((shape, scale), rel=1e-3)
    assert result.summary["censored"] == data.num_censored()
    assert result.diagnostics["shape"].dropna().iloc[0] == approx(0.5, abs=0.3)
    counts = np.ones((1, 300))
    shortcut = fit_resamples(np.sort(excess), counts, data.num_censored())
    assert np.ravel(shortcut) == approx([shape, scale], rel=0.01)


def test_claims_that_stop_at_one_amount_are_warned_of_without_a_limit():
    result = fit_tail(np.minimum(pareto(0.5, 300), 4000), 0)
    assert "exactly 4,000, the largest amount" in result.warnings[0]


def test_censored_standard_errors_match_the_spread_over_simulated_samples():
    fits = [fit_pareto(pareto(0.5, 500, seed), 0, 4000) for seed in range(200)]
    estimates = [(fit.shape, fit.scale, fit.expected_excess(4000)[0]) for fit in fits]
    true = ParetoFit(0, 500, 0.5, 1000, censored=56, cover=4000)
    stated = [*np.sqrt(np.diag(true.covariance)), true.expected_excess(4000)[1]]
    assert np.std(estimates, axis=0) == approx(stated, rel=0.15)


def test_the_suggestion_rises_above_a_body_of_small_claims_in_any_unit():
    # Small claims end at 1,000, and the tail beyond is on a far larger scale.
    body = np.random.default_rng(0).lognormal(5, 0.6, 2000).clip(max=1000)
    amounts = np.append(body, 1000 + 20 * pareto(0.2, 400))
    euros, cents = fit_tail(amounts), fit_tail(100 * amounts)
    assert euros.threshold > 1000
    assert cents.diagnostics["discrepancy"].min() == approx(euros.diagnostics["discrepancy"].min())
