from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.level_accuracy import VALUATIONS, errors
from comptariff.charts.development import level_walk_chart, year_cost_chart
from comptariff.development import annual_triangles, develop
from comptariff.errors import InputError
from comptariff.level import LevelSettings, rate_level
from comptariff.reserves import SpotCurve
from warehouse.tables.development import LEVEL_WALK, LEVEL_YEARS

AS_OF = date(2025, 12, 31)


@pytest.fixture
def level(market):
    """The level of years up to 2025, each with a payroll of 1,000 and half reported at first."""

    def find(losses=(20, 15), *, as_of=AS_OF, relativity=1.0, excess=0.0, settings=None, **options):
        years = range(2026 - len(losses), 2026)
        rows = pd.DataFrame({"accident_year": years, "losses": losses, "payroll": 1000.0})
        rows = rows.assign(relativity=relativity, excess=excess)
        cells = annual_triangles(rows, as_of).cells
        ultimates = develop(cells, as_of, benchmark=market(2.0), volumes=rows).ultimates
        return rate_level(ultimates, rows, as_of, LevelSettings(**settings or {}), **options)

    return find


def pattern(kind, years):
    return pd.DataFrame({"kind": [kind], "years": years, "share": 1.0})


def test_the_walk_goes_from_reported_losses_to_the_cape_cod_rate_with_its_loading(level):
    result = level(excess=[5, 0], loading=1.2)
    rates = result.walk.set_index("step")["rate"]
    assert rates[["reported", "capping", "development"]].tolist() == approx(
        [40 / 2000, 35 / 2000, 35 / 1500]
    )
    assert result.base_rate == rates.iloc[-1] == approx(1.2 * 35 / 1500)
    assert result.years["weight"].tolist() == approx([2 / 3, 1 / 3])
    assert set(result.walk) == set(LEVEL_WALK.names)
    assert set(result.years) == set(LEVEL_YEARS.names)


def test_a_riskier_mix_raises_the_level_and_not_the_base_rate(level):
    result = level((20, 15), relativity=[1, 1.5])
    assert (result.base_rate, result.summary["level"]) == approx((0.02, 0.03))


def test_a_trend_is_shown_but_applied_only_when_set(level):
    losses = (10, 11, 12.1 / 2)
    shown = level(losses)
    assert (shown.summary["fitted_trend"], shown.summary["trend_factor"]) == approx((0.1, 1))
    assert "moves by +10.0% a year" in shown.warnings[0]
    assert level(losses, settings={"trend": 0.1}).base_rate == approx(0.01331)


def test_only_the_latest_years_count_when_asked(level):
    assert level((90, 20, 15), settings={"years": 2}).base_rate == approx(35 / 1500)


def test_at_mid_year_the_open_year_is_left_out_and_the_last_is_interpolated(level):
    # At 18 months 75% is reported: halfway from 50% to 100%.
    result = level((15, 999), as_of=date(2025, 6, 30))
    assert result.base_rate == approx(0.02)
    assert 'do not set the level: "2025"' in result.warnings[0]


def test_payments_are_discounted_to_the_premium_date_with_the_margin(level):
    settings = {"premium_month": 6, "investment_margin": 0.01}
    summary = level(
        settings=settings, payment_pattern=pattern("paid", 2.5), curve=SpotCurve.flat(0.03)
    ).summary
    assert summary["discounting_factor"] == approx(1.03**-2)
    assert summary["level"] == approx(35 / 1500 / 1.04**2)


def test_an_annuity_reserve_is_discounted_once_and_earns_the_margin_for_its_term(level):
    summary = level(
        settings={"investment_margin": 0.01, "annuity_duration": 10},
        payment_pattern=pattern("annuity_reserve", 4),
        curve=SpotCurve.flat(0.03),
    ).summary
    assert summary["discounting_factor"] == approx(1.03**-4)
    assert summary["investment_margin_factor"] == approx((1.03 / 1.04) ** 14)


def test_a_margin_that_cannot_be_earned_is_reported(level):
    result = level(settings={"investment_margin": 0.01})
    assert result.summary["investment_margin_factor"] == 1
    assert "there is no curve" in result.warnings[0]


def test_a_year_without_losses_counts_and_a_book_without_any_is_refused(level):
    result = level((0, 15))
    assert result.base_rate == approx(0.01)
    assert 'costing nothing: "2024"' in result.warnings[0]
    with pytest.raises(InputError, match="set no rate level"):
        level((0, 0))


def test_charts_name_their_units(level):
    result = level()
    for figure in (level_walk_chart(result.walk), year_cost_chart(result.years)):
        assert "payroll" in figure.axes[0].get_xlabel() + figure.axes[0].get_ylabel()


@pytest.mark.parametrize(
    ("valuation", "rate"), [("year end", 0.03), ("mid-year, yearly snapshots", 0.0)]
)
def test_the_level_of_simulated_books_is_within_3_percent_of_the_truth(valuation, rate):
    # Few employers with many claims each. benchmarks/level_accuracy.py has the full study.
    found = errors(3, employers=300, frequency=60, flat_rate=rate, **VALUATIONS[valuation])
    assert np.abs(found.mean()).max() < 0.03
