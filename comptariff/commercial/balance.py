"""The off-balance: one factor on the renewals that gives back what the limits cost or gain."""

from dataclasses import dataclass

import numpy as np

from comptariff.commercial.constraints import Constraints
from comptariff.frames.arrays import Floats

# A gap below this share of the total is rounding noise.
_NOISE = 1e-13


@dataclass(frozen=True)
class OffBalance:
    factor: float
    shortfall: float
    """The premium that no factor can recover; negative if too much is collected."""


def scale_renewals(rates: Floats, factor: float, constraints: Constraints) -> Floats:
    """The constrained rates, after the factor on those that have a current rate.

    The others are spared. Having no limit, a handful of them would bear the whole book's gap.
    """
    return constraints.apply(np.where(constraints.limits.applies, factor * rates, rates))


def solve_off_balance(rates: Floats, target: float, constraints: Constraints) -> OffBalance:
    """The factor at which `scale_renewals` collects the target, or comes nearest to it.

    The total is continuous, piecewise linear and never falls as the factor grows. It is flat
    beyond the factor that puts every renewal on its bound, so that factor brackets the root.
    """
    book, limits, corridor = constraints.book, constraints.limits, constraints.corridor
    lower = np.where(limits.applies, limits.clip(corridor.lower), corridor.clip(rates))
    upper = np.where(limits.applies, limits.clip(corridor.upper), lower)
    paying = book.payroll > 0
    reachable = book.premiums(np.where(paying, limits.upper, 0.0))
    least_premiums = np.minimum(constraints.minimum_premium, reachable)

    def gap(log_factor: float) -> float:
        bounded = np.clip(np.exp(log_factor) * rates, lower, upper)
        if constraints.minimum_premium:
            return float(np.maximum(book.premiums(bounded), least_premiums).sum()) - target
        return book.total(bounded) - target

    at_one, movable = gap(0.0), limits.applies & paying
    if abs(at_one) <= _NOISE * target or not movable.any():
        return OffBalance(1.0, 0.0)
    if at_one < 0:
        furthest = float(np.log(np.max(upper[movable] / rates[movable], initial=1.0)))
    else:
        furthest = float(np.log(np.min(lower[movable] / rates[movable], initial=1.0)))
    at_furthest = gap(furthest)
    if at_furthest * at_one >= 0:
        shortfall = -at_furthest if abs(at_furthest) > _NOISE * target else 0.0
        return OffBalance(float(np.exp(furthest)), shortfall)

    from scipy.optimize import brentq

    return OffBalance(float(np.exp(brentq(gap, 0.0, furthest, xtol=1e-15, maxiter=500))), 0.0)
