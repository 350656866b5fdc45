from datetime import date

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from pytest import approx

from comptariff.development import DevelopmentSettings, develop, develop_triangle
from comptariff.development.tail_curve import fit_tail_curve

FITTED = DevelopmentSettings(tail="fitted")


def amounts(growth):
    """The rows of a triangle whose link ratios have these logarithms."""
    pattern = 1000 * np.exp(np.cumsum([0, *growth]))
    return [pattern[: len(pattern) - year] for year in range(len(pattern))]


def test_the_fitted_tail_continues_a_geometric_decay(wide):
    # The first age is off the curve. After 0.04 come 0.02, 0.01 and so on: 0.04 in all.
    result = develop_triangle(wide(amounts([0.9, 0.16, 0.08, 0.04])), FITTED)
    assert result.summary["tail_factor"] == approx(np.exp(0.04), abs=1e-5)
    assert result.ultimates["ultimate"].tolist() == approx([1000 * np.exp(1.22)] * 5, rel=1e-5)
    assert result.warnings == ()


def test_quarterly_ages_give_the_same_tail_as_yearly_ones():
    for step in (3, 12):
        ages = np.arange(12, 61, step)
        curve = fit_tail_curve(ages, -np.diff(0.6 ** (ages / 12)))
        assert (curve.decay, np.log(curve.factor)) == approx((0.6, 0.6**5), rel=1e-4)


def test_losses_that_still_grow_at_the_last_age_are_warned_of(wide):
    triangle = wide(amounts([0.9, 0.16, 0.08, 0.04]))
    (warning,) = develop_triangle(triangle).warnings
    assert "still developing at 60 months" in warning
    assert 'would add 4.1%. Set [development] tail = "fitted"' in warning
    assert develop_triangle(triangle, DevelopmentSettings(tail_factor=1.05)).warnings == ()


@pytest.mark.parametrize("growth", [[0.3, 0.02, 0, 0], [0.3, -0.02, -0.01, 0.005]])
def test_a_pattern_that_has_ended_has_no_tail_and_no_warning(wide, growth):
    triangle = wide(amounts(growth))
    assert develop_triangle(triangle, FITTED).summary["tail_factor"] == approx(1, abs=1e-4)
    assert develop_triangle(triangle).warnings == ()


def test_link_ratios_that_do_not_fall_give_a_bounded_tail_and_say_so(wide):
    result = develop_triangle(wide(amounts([0.05] * 4)), FITTED)
    assert np.log(result.summary["tail_factor"]) == approx(0.15 * 0.8**3 / (1 - 0.8**3))
    assert "hardly fall" in result.warnings[0]


def test_one_link_ratio_gives_no_fitted_tail_and_says_so(wide):
    result = develop_triangle(wide(amounts([0.3])), FITTED)
    assert result.summary["tail_factor"] == 1
    assert "No tail is fitted" in result.warnings[0]


def test_a_tail_is_not_both_fitted_and_given():
    with pytest.raises(ValidationError, match="either fitted or given"):
        DevelopmentSettings(tail="fitted", tail_factor=1.05)


def test_the_tail_does_not_continue_the_interest_on_annuities(wide):
    # Half the losses are annuities that earn 3%, which adds 1.5% to every link ratio.
    capped = wide(amounts(0.015 + np.array([0.3, 0.08, 0.04, 0.02]))).stack().dropna()
    measures = {"capped": capped, "annuity_reserve": capped / 2}
    cells = pd.concat(measures, names=["measure", "accident_year", "age"]).reset_index(
        name="amount"
    )
    result = develop(cells, date(2005, 12, 31), FITTED, interest=0.03)
    assert result.summary["tail_factor"] == approx(np.exp(0.02), abs=1e-5)
    assert result.ultimates["ultimate_total"].equals(result.ultimates["ultimate_capped"])
