import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.loading_accuracy import doubted, loadings, simulate_claims, true_loading
from comptariff.errors import InputError
from comptariff.large_claims import (
    LargeClaimSettings,
    cap_claims,
    large_claim_loading,
    vary_loading,
)
from warehouse.tables.large_claims import CAPPED_CLAIMS, LOADING_LEVELS


def cap(amounts, years=2025, **settings):
    frame = pd.DataFrame({"incurred": amounts, "accident_year": years})
    frame["claim_id"] = frame.index
    return cap_claims(frame, 2025, LargeClaimSettings(**settings), diagnose=False)


def load(amounts, years=2025, ultimates=None, **settings):
    capped = cap(amounts, years, **settings)
    return large_claim_loading(
        capped.claims, capped.thresholds, LargeClaimSettings(**settings), ultimates=ultimates
    )


def test_claims_are_split_at_the_threshold_and_recoveries_stay_whole():
    result = cap([-40, 0, 100, 250, 5, 5, 5], threshold=100)
    assert result.claims["capped"].tolist()[:4] == [-40, 0, 100, 100]
    assert result.claims["excess"].tolist()[:4] == [0, 0, 0, 150]
    assert "Recoveries leave 1 claim below zero" in result.warnings[0]
    assert set(result.claims) == set(CAPPED_CLAIMS.names)


def test_the_threshold_is_indexed_back_to_each_accident_year():
    result = cap([500, 500], [2023, 2025], threshold=121, indexation=0.1)
    assert result.claims["capped"].tolist() == [100, 121]
    assert result.thresholds["threshold"].tolist() == [100, 110, 121]


def test_the_default_threshold_is_the_rounded_quantile_up_to_the_retention():
    # The 99.5% quantile of 1 to 1,234 is 1,227.8.
    amounts = [*range(1, 1235), *[0, -5] * 5000]
    assert cap(amounts).summary["threshold"] == 1200
    summary = cap(amounts, retention=1000).summary
    assert (summary["threshold"], summary["threshold_source"]) == (1000, "retention")
    assert "above the reinsurance" in cap(amounts, retention=1000, threshold=1100).warnings[0]


def test_the_suggested_rule_takes_the_suggestion_or_says_why_there_is_none():
    summary = cap(simulate_claims(0.3, 500, 0), threshold_rule="suggested").summary
    assert summary["threshold"] == float(f"{summary['suggested_threshold']:.2g}")
    with pytest.raises(InputError, match="no threshold can be suggested"):
        cap([1, 2, 3], threshold_rule="suggested")


def test_the_ratio_is_total_over_capped_and_leaves_out_what_a_limit_does():
    assert load([-50, 50, 100, 400], threshold=100).factor == approx(500 / 200)
    assert load([-50, 50, 100, 400], threshold=100, limit=300).factor == approx(400 / 200)


def test_with_ultimates_the_ratio_is_between_developed_totals():
    ultimates = pd.DataFrame({"ultimate_capped": [100, 150], "ultimate_total": [200, 550]})
    result = load([100, 400], ultimates=ultimates, threshold=100)
    assert (result.factor, result.summary["reported_loading"]) == approx((3, 2.5))


def test_secura_pareto_loading_is_the_count_times_evds_mean_excess(public_data):
    sizes = pd.read_csv(public_data("secura.csv"))["size"]
    excess = 101 * 759_568.948 / (1 - 0.221288627)
    assert load(sizes, threshold=2.5e6, loading="pareto").factor == approx(
        1 + excess / sizes.clip(upper=2.5e6).sum(), rel=1e-5
    )


def test_inflation_that_the_index_undoes_changes_no_pareto_shape():
    amounts, years = simulate_claims(0.4, 20_000, 0), np.tile([2015, 2025], 10_000)
    settings = {"threshold": 50_000, "loading": "pareto"}
    inflated = load(amounts * 1.05 ** (years - 2025), years, indexation=0.05, **settings)
    assert inflated.summary["shape"] == approx(load(amounts, **settings).summary["shape"], abs=1e-6)


@pytest.mark.parametrize(("shape", "limit"), [(0.3, None), (0.7, 5e6), (1.2, 5e6)])
def test_both_loadings_recover_the_true_cost_of_simulated_heavy_tails(shape, limit):
    found = loadings(shape, limit, books=40, claims=20_000)
    for method in ("ratio", "pareto"):
        estimates = found[f"{method}_loading"]
        assert estimates.mean() == approx(true_loading(shape, limit), abs=3 * estimates.sem())
        assert found[f"{method}_standard_error"].mean() == approx(estimates.std(), rel=0.35)


def test_too_few_exceedances_stop_the_pareto_loading_but_not_the_ratio():
    assert "no second estimate" in load([1, 2, 300], threshold=100).warnings[0]
    with pytest.raises(InputError, match=r'too few exceedances.*loading = "ratio"'):
        load([1, 2, 300], threshold=100, loading="pareto")


def test_a_tail_without_a_variance_is_reported_unless_it_has_a_limit():
    amounts = simulate_claims(0.7, 50_000, 0)
    assert "one claim can move" in load(amounts, threshold=50_000).warnings[0]
    assert load(amounts, threshold=50_000, limit=5e6).warnings == ()


def test_a_shape_above_1_asks_for_a_limit():
    with pytest.raises(InputError, match=r"Set \[large_claims\] limit"):
        load(simulate_claims(1.5, 20_000, 0), threshold=50_000, loading="pareto")


@pytest.mark.parametrize("amounts", [[], [0, -5], [10, 20]])
def test_a_book_without_large_claims_has_a_loading_of_1_and_says_so(amounts):
    result = load(np.array(amounts, dtype=float), retention=100, quantile=0.999)
    assert result.factor == 1
    assert "No claim exceeds the threshold" in result.warnings[-1]


def by_risk(excess):
    rows = {"risk": ["A", "A", "B", "B"], "accident_year": [1, 2, 1, 2], "excess": excess}
    return pd.DataFrame(rows).assign(payroll=1e4, losses=100.0, expected=100.0)


def test_a_varied_loading_is_buhlmann_straubs_and_keeps_the_total():
    # Within variance 2, between 0.07, so Z = 200 / (200 + 2 / 0.07) = 0.875 round a mean of 0.4.
    result = vary_loading(by_risk([10, 30, 50, 70]), "risk", 1.4)
    assert result.levels["credibility"].tolist() == approx([0.875, 0.875])
    assert result.levels["loading"].tolist() == approx([1.225, 1.575])
    assert set(result.levels) == set(LOADING_LEVELS.names)
    weights = [0, 9, 0, 1]
    weighted = vary_loading(by_risk([10, 30, 50, 70]), "risk", 1.4, weights)
    assert np.average(weighted.relativity, weights=weights) == approx(1)


@pytest.mark.parametrize("excess", [[0, 0, 0, 0], [0, 90, 80, 0]])
def test_levels_that_differ_only_by_chance_share_one_loading(excess):
    result = vary_loading(by_risk(excess), "risk", 1.4)
    assert result.relativity == approx(1)
    assert "same for all levels" in result.warnings[0]


def test_a_large_claim_in_the_open_year_counts_at_its_size_against_what_has_surfaced():
    ultimates = pd.DataFrame(
        {"accident_year": [2024, 2025], "ultimate_capped": 1000, "excess_developed": [0.9, 0.1]}
    )
    assert load([50, 400], [2024, 2025], ultimates, threshold=100).factor == approx(1.3)


def test_an_excluded_year_has_no_part_in_the_loading():
    capped = cap([150, 900], [2024, 2025], threshold=100)
    assert large_claim_loading(capped.claims, capped.thresholds, exclude_years=[2025]).factor == 1.5


def test_an_event_is_one_exceedance_and_the_limit_is_on_each_of_its_claims():
    claims = pd.DataFrame(
        {"claim_id": [*"abc"], "incurred": [400, 200, 150], "event_id": [1, 1, 2]}
    )
    settings = LargeClaimSettings(threshold=100, limit=300)
    capped = cap_claims(claims.assign(accident_year=2025), 2025, settings, diagnose=False)
    summary = large_claim_loading(capped.claims, capped.thresholds, settings).summary
    assert (summary["exceedances"], summary["largest_cost"]) == (2, approx(600))
    assert (summary["loading"], summary["loading_without_largest"]) == approx((650 / 200, 1.5))


def test_a_flat_loading_is_doubted_where_claims_are_graver_and_seldom_by_chance():
    assert doubted(1.0, books=40).mean() <= 0.05
    assert doubted(3.0, books=5).all()
