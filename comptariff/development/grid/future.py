"""Cells that only fill a triangle up: its future, and the time before its records began."""

import numpy as np

from comptariff.development.triangle import Triangle
from comptariff.frames.arrays import Bools


def filled_future(triangle: Triangle, incremental: bool) -> tuple[Bools, str]:
    """The cells that only fill the future, and what they hold.

    Such cells are zeros, or repeat the latest cumulative amount. They begin on one diagonal and
    go on to the end, which real zeros and real standstills do not.
    """
    amounts, times = triangle.amounts, triangle.times
    known = np.isfinite(amounts)
    youngest = np.flatnonzero(known.any(axis=1))[-1]
    first_sight = times[youngest, 0]
    youngest_ends = triangle.starts[youngest] + max(triangle.origin_months, triangle.ages[0])
    is_square = bool(known[youngest, -1])
    nothing = np.zeros_like(known), ""

    moving = known & (amounts != 0)
    if not moving.any():
        return nothing
    last = times[moving].max()
    due = (times == last) & moving.any(axis=1, keepdims=True)
    fewest = 2 if incremental or last <= youngest_ends else 3
    is_diagonal = moving[due].sum() >= max(fewest, (0.5 if incremental else 0.8) * due.sum())
    if not is_square and _ends_on_a_diagonal(triangle):
        # The future is blank already, unless zeros fill up the current year.
        is_diagonal &= not incremental and triangle.diagonal - last < 12
        end = last if is_diagonal else triangle.diagonal
    elif is_diagonal:
        end = last
    else:
        # A few origins that end at zero show no diagonal, but the youngest origin's start does.
        end = max(last, first_sight) if incremental or last <= youngest_ends else triangle.diagonal
    if (zeros := known & (times > end)).any():
        return zeros, "zeros"

    moving = known & (np.diff(amounts, axis=1, prepend=0.0) != 0)
    if incremental or not is_square or not moving[youngest].any():
        return nothing
    last = times[moving].max()
    if first_sight <= last <= youngest_ends and moving[times == last].sum() > 1:
        return known & (times > last), "repeats of the latest amount"
    return nothing


def unrecorded_past(triangle: Triangle) -> Bools:
    """Cumulative zeros before a diagonal on which three or more origins all begin at once."""
    known = np.isfinite(triangle.amounts)
    moving = known & (triangle.amounts != 0)
    first = triangle.times[moving].min(initial=triangle.diagonal)
    zeros = known & (triangle.times < first)
    late = zeros.any(axis=1)
    begin_at_once = (moving & (triangle.times == first)).any(axis=1)[late].all()
    return zeros & (late.sum() >= 3 and begin_at_once)


def _ends_on_a_diagonal(triangle: Triangle) -> bool:
    """Whether each origin has a cell at the last age that the latest diagonal leaves it."""
    due = (triangle.times <= triangle.diagonal).sum(axis=1) - 1
    filled = np.isfinite(triangle.amounts).any(axis=1)
    return bool((triangle.latest_columns == due)[filled].all())
