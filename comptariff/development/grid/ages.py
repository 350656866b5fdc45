"""Numbered development periods as ages in months. The latest diagonal shows their unit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.development.grid.periods import LENGTHS
from comptariff.development.triangle import AgeUnit
from comptariff.errors import InputError
from comptariff.frames.arrays import Bools, Floats, Ints

UNITS: dict[AgeUnit, int] = {"years": 12, "half-years": 6, "quarters": 3, "months": 1}
UNIT_NAMES = {months: name for name, months in UNITS.items()}
OLDEST_AGE = 1800


@dataclass(frozen=True)
class Scale:
    """The months in one origin, and in one unit of the ages as they are written."""

    length: int
    unit: int


def lags_from_one(lags: Floats, amounts: Floats) -> Ints:
    """Whole ages. Those counted from 0, as in 0, 1, 2 or 0, 12, 24, move up a step."""
    if (wrong := (lags != np.rint(lags)) | (lags < 0)).any():
        raise InputError(
            f"triangle: the age {lags[wrong][0]:g} is not a whole number of months or years."
        )
    whole = lags.astype(np.int64)
    step = int(np.diff(np.unique(whole)).min(initial=12)) if whole.any() else 1
    # At 0 months nothing has happened yet, so an empty column there is a true age.
    from_zero = whole.min() == 0 and (step == 1 or np.nan_to_num(amounts[whole == 0]).any())
    return whole + step * int(from_zero)


def choose_scale(
    origins: Ints, length: int | None, lags: Ints, amounts: Floats, unit: AgeUnit | None
) -> tuple[Scale, list[str]]:
    """The scale that puts the origins' latest amounts on one diagonal, and any doubt about it.

    `origins` are first months, or plain numbers where their `length` is not known. Ages 1, 2, 3
    count periods as long as the origins, and others count months, unless the diagonal clearly
    says otherwise: if each year has four cells fewer than the last, they are quarters.
    """
    distinct = np.unique(lags)
    counts_periods = distinct[-1] < 3 or (np.diff(distinct) == 1).any()
    usual_unit = UNITS[unit] if unit else (length or 12) if counts_periods else 1
    usual = Scale(length or max(usual_unit if counts_periods else 12, 1), usual_unit)

    known = np.isfinite(amounts)
    # Zeros or repeats may fill the future, so the diagonal of the other amounts counts too.
    views = [known, known & (amounts != 0), _before_the_repeats(origins, lags, amounts)]

    def gaps(scale: Scale) -> int:
        starts = origins * (1 if length else scale.length)
        return sum(
            _short_of_the_diagonal(starts[cells], scale.unit * lags[cells]) for cells in views
        )

    scales = [usual] + [
        Scale(each, months)
        for months in sorted(LENGTHS, key=lambda months: months != usual_unit)
        for each in ([length] if length else LENGTHS)
        if months * distinct[0] <= 12 and months * distinct[-1] <= OLDEST_AGE
    ]
    found = {scale: gaps(scale) for scale in scales}
    allowed = [scale for scale in found if unit is None or scale.unit == usual_unit]
    best, chosen = min(found, key=found.__getitem__), min(allowed, key=found.__getitem__)
    if not _is_clearly_fewer(found[chosen], found[usual]):
        chosen = usual
    if 2 * found[best] >= found[chosen]:
        return chosen, []
    doubt = (
        f"The ages are read as {UNIT_NAMES[chosen.unit]}, but the latest amounts lie nearer to one "
        f"diagonal if they are {UNIT_NAMES[best.unit]}. Check the unit, and give it with --ages."
    )
    return chosen, [doubt] if best.unit != chosen.unit else []


def _before_the_repeats(origins: Ints, lags: Ints, amounts: Floats) -> Bools:
    """In a full square, the cells that move, if each origin stops no later than the one before."""
    cells = pd.DataFrame({"origin": origins, "lag": lags, "amount": amounts}).sort_values("lag")
    moves = cells["amount"] != cells.groupby("origin")["amount"].shift()
    stops = cells[moves].groupby("origin")["lag"].max()
    is_square = cells["amount"].count() == len(stops) * cells["lag"].nunique()
    return moves.sort_index().to_numpy() & (is_square and stops.is_monotonic_decreasing)


def _is_clearly_fewer(gaps: int, usual_gaps: int) -> bool:
    return 4 * gaps <= usual_gaps and usual_gaps >= 2


def _short_of_the_diagonal(starts: Ints, ages: Ints) -> int:
    """How many cells lie between each origin's latest amount and the latest of them all."""
    if not len(ages):
        return 0
    origins, down = np.unique(starts, return_inverse=True)
    latest = np.zeros(len(origins), np.int64)
    np.maximum.at(latest, down, ages)
    columns = np.unique(ages)
    due = np.searchsorted(columns, (starts + ages).max() - origins, "right")
    return int((due - np.searchsorted(columns, latest, "right")).sum())


def with_still_ages(ages: Ints) -> Ints:
    """The ages of an incremental triangle, with those that have no cell because nothing moved."""
    gaps = np.diff(ages)
    if len(gaps) < 2:
        return ages
    step = int(np.gcd.reduce(gaps))
    wider = gaps[gaps > gaps[0]]
    # 3, 6, 9, 12, 24, 36 is coarser on purpose.
    on_purpose = (np.diff(gaps) >= 0).all() and len(wider) > 1 and (wider[-2:] == 12).all()
    return ages if on_purpose or step < gaps.min() else np.arange(ages[0], ages[-1] + 1, step)
