"""Earlier tariffs against simulated and hand-made books whose later years are known."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from benchmarks.monitoring_power import planted, priced_and_since
from comptariff import InputError, run_tariff, simulate_book
from comptariff.monitoring import BookSince, TariffForecast, monitor, noise
from comptariff.monitoring.lapses import lapses


@pytest.fixture(scope="module")
def book():
    """Few employers with many claims each, so that it is quick and one industry has enough."""
    return simulate_book(
        employers=800, years=3, frequency=40, snapshots="quarterly", changes_only=True
    )


@pytest.fixture(scope="module")
def a_year_on(book):
    return priced_and_since(book, date(2024, 12, 31))


def totals(rows):
    return rows[rows["factor"] == "total"].set_index("measure")


def test_calm_book_is_as_expected_and_gets_no_mark(a_year_on):
    forecast, since = a_year_on
    result = monitor([forecast], since)
    assert totals(result.rows)["ratio"].to_dict() == approx({"losses": 1, "claims": 1}, abs=0.12)
    assert {"broker_id", "nace_class", "zone"} < set(result.rows["factor"])
    assert (result.summary["marked"], result.warnings) == (0, ())
    assert (result.rows["p_value"] < 0.05).mean() < 0.06


@pytest.mark.parametrize(
    ("how", "measure"), [("more claims", "claims"), ("dearer claims", "claim_size")]
)
def test_deterioration_of_one_industry_is_marked_there(a_year_on, how, measure):
    industry, worse = planted(*a_year_on)
    result = monitor([a_year_on[0]], worse[how])
    marked = result.rows.query("marked and factor == 'nace_class'")
    assert marked[["measure", "level", "verdict"]].to_numpy().tolist() == [
        [measure, industry, "higher"]
    ]
    assert f'nace_class "{industry}"' in result.warnings[0]


def test_move_of_the_whole_book_marks_the_total_and_no_level(a_year_on):
    forecast, since = a_year_on
    more = since.claims.query("accident_year == 2025").assign(claim_id=lambda c: c.claim_id + "b")
    doubled = replace(since, claims=pd.concat([since.claims, more], ignore_index=True))
    rows = monitor([forecast], doubled).rows
    assert totals(rows)["marked"].all()
    assert rows.query("factor != 'total'")["marked"].mean() < 0.01


def test_tariff_of_mid_year_is_judged_on_what_has_emerged_since(book, a_year_on):
    then = book.known_at(date(2025, 6, 30))
    made = run_tariff(then.inputs, None, {"reserves": {"table": "best_estimate"}} | NO_FACTORS)
    rows = monitor([TariffForecast("Q2", made.as_of, made.results.table)], a_year_on[1]).rows
    claims = a_year_on[1].claims.query("accident_year == 2025")
    insured = claims["contract_id"].isin(a_year_on[1].rows["contract_id"])
    new = insured & ~claims["claim_id"].isin(then.inputs["claims"]["claim_id"])
    assert totals(rows).loc["claims", "actual"] == approx(new.sum())
    assert totals(rows).loc["claims", "ratio"] == approx(1, abs=0.08)
    assert set(rows["months"]) == {6}


NO_FACTORS = {"model": {"factors": [], "hierarchy": [], "tweedie_power": 1.5}}


def annual_monitoring(exposure, settings):
    then = run_tariff({"exposure": exposure}, "2024Q4", settings)
    ultimates = then.table("ultimates").tail(1).assign(accident_year=2025)
    since = BookSince(exposure.assign(excess=0.0, claims=None), ultimates)
    return monitor([TariffForecast("then", then.as_of, then.results.table)], since).rows


def test_annual_losses_are_compared_with_the_trended_level():
    """Losses of 1% a year, trended at 10% from 2023 and 2024, and then 2% on twice the payroll."""
    exposure = pd.DataFrame(
        [(f"C{n}", year, 1000.0 * n, 10.0 * n) for n in (1, 2, 3) for year in (2023, 2024)]
        + [(f"C{n}", 2025, 2000.0 * n, 40.0 * n) for n in (1, 2, 3)],
        columns=["contract_id", "accident_year", "payroll", "losses"],
    )
    [row] = annual_monitoring(exposure, NO_FACTORS | {"level": {"trend": 0.1}}).itertuples()
    assert (row.actual, row.expected) == approx((240, 12_000 * 0.01 * (1.21 + 1.1) / 2))


def test_total_within_the_scatter_of_earlier_years_is_not_marked():
    """Every contract moves with its year, so the contracts alone would show no noise at all."""
    rates = {2021: 0.008, 2022: 0.012, 2023: 0.008, 2024: 0.012, 2025: 0.013}
    exposure = pd.DataFrame(
        [
            (f"C{n}", year, 1000.0 * n, 1000 * n * rates[year] + n % 2)
            for n in range(50, 60)
            for year in rates
        ],
        columns=["contract_id", "accident_year", "payroll", "losses"],
    )
    [row] = annual_monitoring(exposure, NO_FACTORS).itertuples()
    assert (row.ratio, row.marked) == (approx(1.3, abs=0.01), False)


def test_tariff_that_cannot_be_read_is_left_out_with_a_warning(a_year_on):
    def damaged(name, columns=None):
        raise InputError("It is damaged.")

    result = monitor(
        [TariffForecast("old", date(2023, 12, 31), damaged), a_year_on[0]], a_year_on[1]
    )
    assert set(result.rows["tariff"]) == {"then"}
    assert result.warnings == ("The tariff of old is not monitored. It is damaged.",)


def test_lapses_among_those_whose_rate_rose_are_marked():
    names = [f"C{n}" for n in range(200)]
    tables = {
        "known_inputs": pd.DataFrame({"input": ["exposure"], "last_year": [2024]}),
        "tariff": pd.DataFrame(
            {
                "contract_id": names,
                "current_premium": 100.0,
                "commercial_premium": np.repeat([100.0, 120.0], 100),
            }
        ),
    }
    forecast = TariffForecast("then", date(2024, 12, 31), lambda name, columns=None: tables[name])
    stayed = pd.DataFrame({"contract_id": names[5:175], "accident_year": 2025, "payroll": 1.0})
    rows = lapses(forecast, stayed, 0.05).set_index("band")
    assert rows["lapse_rate"].to_dict() == {"within 1%": 0.05, "up 10 to 20%": 0.25}
    assert rows.loc["up 10 to 20%", ["lapsed_premium", "verdict"]].tolist() == [3000, "higher"]
    assert rows["p_value"].iloc[1] == approx(stats.fisher_exact([[5, 95], [25, 75]]).pvalue)


def test_p_value_of_a_count_is_never_below_poissons():
    counts, mean = np.arange(31.0), np.full(31, 10.0)
    exact = 2 * np.minimum(stats.poisson.cdf(counts, 10), stats.poisson.sf(counts - 1, 10))
    found = noise.skewed_p_value(counts, mean, mean, step=1)
    assert (found >= np.minimum(exact, 0.2) * (1 - 1e-9)).all()
    assert found[:8] == approx(exact[:8])
