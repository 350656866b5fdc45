from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from comptariff.development import annual_triangles, develop
from comptariff.level import LevelSettings, rate_level

AS_OF, YEARS = date(2025, 12, 31), range(2018, 2026)


def contracts(prefix, count, years, rate):
    """Contracts with a payroll of 1,000, whose claims each cost 1 and come without noise."""
    index = pd.MultiIndex.from_product([[f"{prefix}{n}" for n in range(count)], years])
    rows = index.to_frame(index=False, name=["contract_id", "accident_year"])
    return rows.assign(payroll=1000.0, relativity=1.0, losses=rate, claims=rate)


def level(*groups, **settings):
    rows = pd.concat(groups, ignore_index=True)
    ultimates = develop(annual_triangles(rows, AS_OF).cells, AS_OF, volumes=rows).ultimates
    return rate_level(ultimates, rows, AS_OF, LevelSettings(**settings), already_ultimate=True)


def test_when_the_good_risks_lapse_the_level_is_that_of_the_rest():
    groups = contracts("bad", 50, YEARS, 20.0), contracts("good", 50, YEARS[:-1], 10.0)
    result = level(*groups)
    assert result.base_rate == approx(0.02, rel=0.01)
    assert "because of who lapsed" in result.warnings[-1]
    assert level(*groups, selection_weight=0).base_rate == approx(11_500 / 750_000)


def test_poor_business_that_comes_and_goes_every_year_stays_in_the_level():
    passing = [contracts(f"new{year}-", 20, [year], 40.0) for year in YEARS]
    assert level(contracts("old", 80, YEARS, 10.0), *passing).base_rate == approx(0.016, rel=1e-6)


def test_leavers_who_only_reported_more_claims_leave_the_level_alone():
    reporters = contracts("keen", 50, YEARS[:-1], 10.0).assign(claims=30.0)
    assert level(contracts("rest", 50, YEARS, 10.0), reporters).base_rate == approx(0.01, rel=0.01)


@pytest.mark.parametrize("seed", range(2))
def test_the_range_of_poisson_losses_is_the_textbooks_however_the_contracts_differ(seed):
    rows, rng = contracts("C", 2_000, YEARS, 0.0), np.random.default_rng(seed)
    counts = rng.poisson(rng.gamma(1, 2, 2_000).repeat(len(YEARS)))
    summary = level(rows.assign(losses=counts, claims=counts)).summary
    assert summary["error_from_chance"] == approx(counts.sum() ** -0.5, rel=0.25)
    assert summary["level_lower"] < counts.mean() / 1000 < summary["level_upper"]


def test_three_lucky_years_of_a_tiny_book_are_no_trend():
    losses = [600, 0, 50, 0, 3_000, 100, 9_000, 500, 7_000]
    rows = contracts("C", 3, YEARS[-3:], 0.0).sort_values("accident_year", kind="stable")
    summary = level(rows.assign(losses=losses, claims=np.nan), trend="credibility").summary
    assert summary["level"] == approx(sum(losses) / 9_000, rel=0.05)
    assert summary["error_from_trend"] < 0.25


def test_a_fitted_trend_that_moves_the_level_much_is_pointed_out():
    rows = contracts("C", 50, YEARS, 0.0)
    rows = rows.assign(losses=10 * 1.07 ** (rows["accident_year"] - 2018), claims=np.nan)
    # From mid-2021 to 2026: 1.07 ** 4.5 = 1.356.
    assert "+7.0% a year, fitted to 2018–2025, moves the level by about +36%" in "".join(
        level(rows, trend="credibility").warnings
    )
