"""Where the past ends, in a triangle whose future is filled in."""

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
    is_square = bool(known[youngest, -1])
    nothing = np.zeros_like(known)
    first_sight = times[youngest, 0]

    moving = known & (amounts != 0)
    if not moving.any() or (incremental and not is_square):
        return nothing, ""
    last = times[moving].max()
    # A few origins that end at zero show no diagonal. The youngest origin's first age does.
    end = last if _is_a_diagonal(moving, known & (times == last)) else max(last, first_sight)
    if (zeros := known & (times > end)).any():
        return zeros, "zeros"

    moving = known & (np.diff(amounts, axis=1, prepend=0.0) != 0)
    if incremental or not is_square or not moving.any():
        return nothing, ""
    last = times[moving].max()
    in_youngest_origin = first_sight <= last <= triangle.starts[youngest] + triangle.origin_months
    if in_youngest_origin and moving[times == last].sum() > 1:
        return known & (times > last), "repeats of the latest amount"
    return nothing, ""


def _is_a_diagonal(moving: Bools, cells: Bools) -> bool:
    return bool(moving[cells].sum() > max(1, cells.sum() / 2))
