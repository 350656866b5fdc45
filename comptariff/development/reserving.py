"""Paid against incurred: have case reserves been set to the same standard throughout?

Chain ladder reads stronger reserves as development, and then expects the same development again.
The test compares the open claims' case reserves over their paid amounts, at equal ages, before
and after each of the latest diagonals.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from comptariff.development.diagonals import date_of
from comptariff.development.triangle import Triangle
from comptariff.frames.arrays import Bools, Floats, Ints, total_by
from comptariff.results import Summary

_MONTHS_BACK = 36
_SIGNIFICANT = 0.002
_LEAST_CHANGE = 0.1
# A change that moves the reported losses by less than this hardly moves the level.
_MATERIAL = 0.005


@dataclass(frozen=True)
class ReservingTest:
    summary: Summary
    warnings: tuple[str, ...] = ()


def compare_paid_with_incurred(book: Mapping[str, Triangle]) -> ReservingTest:
    """The clearest step in the standard of case reserves, from a book's triangles by measure."""
    untested = ReservingTest(
        dict.fromkeys(("reserve_change", "reserve_change_at", "reserve_change_p_value"))
    )
    if not {"open_weight", "open_log_ratio", "paid", "annuity_reserve"} <= book.keys():
        return untested
    triangle = book["open_weight"]
    year, age = np.nonzero(triangle.amounts > 0)
    weight = triangle.amounts[year, age]
    ratio = book["open_log_ratio"].amounts[year, age] / weight
    months = 12 * triangle.years[year] + triangle.ages[age]
    steps = [
        (*found, int(month))
        for month in np.unique(months[months >= months.max(initial=0) - _MONTHS_BACK])
        if (found := _step(ratio, weight, age, months >= month))
    ]
    if not steps:
        return untested
    p_value, change, month = min(steps)
    factor, day = float(np.exp(change)), date_of(month)
    summary: Summary = {
        "reserve_change": factor,
        "reserve_change_at": str(day),
        "reserve_change_p_value": p_value,
    }
    total, paid, annuities = (book[n].latest.sum() for n in ("total", "paid", "annuity_reserve"))
    moved = abs((total - paid - annuities) * (1 - 1 / factor))
    if p_value > _SIGNIFICANT or abs(change) < _LEAST_CHANGE or moved < _MATERIAL * total:
        return ReservingTest(summary)
    stronger = factor > 1
    warning = (
        f"Paid and incurred losses have moved apart: since {day}, the case reserves of open claims "
        f"are {abs(factor - 1):.0%} {'higher' if stronger else 'lower'} against their payments "
        f"than before. If reserving was {'strengthened' if stronger else 'weakened'}, the rate "
        f"level is too {'high' if stronger else 'low'}: set [development] reserve_changes = "
        f"{{ {day} = {factor:.2f} }}. If only the speed of payment changed, the level stands."
    )
    return ReservingTest(summary, (warning,))


def _step(ratio: Floats, weight: Floats, age: Ints, after: Bools) -> tuple[float, float] | None:
    """The p-value and size of a step, by weighted least squares with a mean for each age."""

    def centred(values: Floats) -> Floats:
        return values - total_by(age, weight * values)[age] / total_by(age, weight)[age]

    step, ratio = centred(after.astype(np.float64)), centred(ratio)
    information, freedom = weight @ step**2, len(ratio) - len(np.unique(age)) - 1
    if information < 1e-9 * weight.sum() or freedom < 2:
        return None
    change = float(weight @ (step * ratio) / information)
    error = float(np.sqrt(weight @ (ratio - change * step) ** 2 / freedom / information))
    return float(2 * stdtr(freedom, -abs(change) / max(error, 1e-9))), change
