from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from comptariff.charts.development import level_walk_chart, year_cost_chart
from comptariff.development import annual_triangles, develop
from comptariff.errors import InputError
from comptariff.level import LevelSettings, rate_level
from comptariff.reserves import SpotCurve
from warehouse.tables.development import LEVEL_SENSITIVITY, LEVEL_WALK, LEVEL_YEARS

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


def test_an_excluded_year_is_out_of_the_level_and_the_trend(level):
    settings = {"exclude_years": [2022, 1999], "trend": "credibility"}
    result = level((20, 20, 3, 20, 20, 10), settings=settings)
    assert (result.base_rate, result.summary["trend"]) == approx((0.02, 0), abs=1e-9)
    assert result.summary["accident_years"] == "2020–2021, 2023–2025"
    assert "lists 1999, but there is no payroll" in result.warnings[0]
    with pytest.raises(InputError, match="no accident year is left"):
        level(settings={"exclude_years": [2024, 2025]})


def test_two_odd_years_in_a_row_are_both_named(level):
    [warning] = level((20, 21, 12, 14, 20, 19, 21, 10)).warnings
    assert "exclude_years = [2020, 2021]" in warning


def test_a_credible_trend_is_whole_if_exact_small_if_vague_and_none_for_two_years(level):
    settings = {"trend": "credibility"}
    assert level((10, 11, 12.1 / 2), settings=settings).base_rate == approx(0.01331)
    vague = level((10, 20, 8, 16, 9), settings=settings).summary
    assert 0 < vague["trend"] < vague["fitted_trend"] / 10
    assert level(settings=settings).summary["trend"] == 0


@pytest.mark.parametrize("trend", ["fitted", 0.6, None, float("nan")])
def test_a_trend_is_a_rate_or_credibility(trend):
    with pytest.raises(ValueError, match='give "credibility", or a yearly rate'):
        LevelSettings(trend=trend)


@pytest.mark.parametrize(("growth", "cost"), [(0, 0), (0.02, 0), (0.05, 0.05 - 0.03 / np.e**0.015)])
def test_growth_past_the_last_age_is_interest_up_to_what_the_annuities_earn(level, growth, cost):
    later = pattern("later_growth", 4.5).assign(share=growth)
    options = {
        "payment_pattern": pd.concat([pattern("annuity_reserve", 4), later]),
        "curve": SpotCurve.flat(0.03),
    }
    for unwinds, kept in ((True, cost), (False, growth)):
        summary = level(settings={"benchmark_unwinds": unwinds}, **options).summary
        assert summary["discounting_factor"] * (1 + growth) == approx(1.03**-4 + kept / 1.03**4.5)


def test_the_sensitivities_are_the_level_worked_out_again(level):
    largest = {"largest_year": 2024, "largest_cost": 7, "largest_capped": 2}
    result = level(
        excess=[5, 0], loading=1.2, large_claims=largest | {"loading_without_largest": 1}
    )
    levels = result.sensitivity.set_index("assumption")["level"]
    assert levels["without_largest_claim"] == approx(33 / 1500)
    assert levels["trend_higher"] == approx(1.2 * (20 * 1.01**2 + 15 * 1.01) / 1500)
    assert levels["more_development"] == approx(1.2 * 35 / (1000 + 1000 / 2.2))
    assert set(result.sensitivity) == set(LEVEL_SENSITIVITY.names)


def test_two_years_without_contracts_give_no_range(level):
    assert level().summary["level_lower"] is None


def test_at_mid_year_a_year_developed_along_a_straight_line_shapes_no_trend(level):
    result = level((20, 20, 20, 18, 5), as_of=date(2025, 6, 30), settings={"trend": "credibility"})
    assert (result.summary["trend"], result.summary["trend_years"]) == (approx(0), "2021–2023")
