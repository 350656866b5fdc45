"""Rounding that breaks no constraint."""

from decimal import Decimal

import numpy as np

from comptariff.commercial.constraints import Constraints
from comptariff.frames.arrays import Bools, Floats


def round_rates(rates: Floats, step: float, constraints: Constraints) -> tuple[Floats, Bools]:
    """The rounded rates, and which were left as they are because no step lies within the limits.

    A rate goes to the nearer of the two steps round it, halves up as in Excel, and never to zero.
    It takes the other step if only that one respects the limits, else the minimum premium, else
    the corridor.
    """
    # One division of whole numbers prints as the decimal: 3 / 10,000 does, 3 × 0.0001 does not.
    numerator, denominator = Decimal(repr(step)).as_integer_ratio()
    steps = np.round(rates / step, 9)
    down = np.maximum(np.floor(steps), 1) * numerator / denominator
    up = np.maximum(np.ceil(steps), 1) * numerator / denominator
    # A bound that falls on a step can fail its own check in the last digit.
    limits, corridor = constraints.limits, constraints.corridor
    spoilt = limits.breached(down) | (corridor.breached(down) & ~corridor.breached(rates))
    on_step = (down == up) & (steps >= 1) & spoilt
    down = np.where(on_step, np.maximum(steps - 1, 1) * numerator / denominator, down)
    up = np.where(on_step, (steps + 1) * numerator / denominator, up)

    down_barred, up_barred = limits.breached(down), limits.breached(up)
    stuck = down_barred & up_barred

    def rounded(prefer_up: Bools) -> Floats:
        return np.where(stuck, rates, np.where(down_barred | (prefer_up & ~up_barred), up, down))

    down_outside, up_outside = corridor.breached(down), corridor.breached(up)
    prefer_up = np.where(down_outside == up_outside, steps % 1 >= 0.5, down_outside)
    result = rounded(prefer_up)
    if constraints.minimum_premium:
        paying = constraints.book.payroll > 0
        result = rounded(prefer_up | (constraints.below_minimum(result) & paying))
    return result, stuck
