"""The kinds of injury, and the exact expected payments of one claim."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from comptariff.frames.arrays import Floats
from comptariff.simulator.annuities import HORIZON, award, expected_payments

MEAN_WAGE = 42_000.0
SEX_SHARES = np.array([0.7, 0.3])
AGES_AT_SETTLEMENT = np.arange(12 * 24, 12 * 64)
RECOVERED_SHARES = (0.4, 1.15)
"""The range of the share of its cost that a claim recovers; above 1 with interest and costs."""


def _delay(mean: float, shape: float, shortest: int, longest: int) -> Floats:
    """The chances of 0, 1, 2, … months: a gamma density at whole months, cut off at both ends."""
    months = np.arange(longest + 1) + 0.5
    density = months ** (shape - 1) * np.exp(-months * shape / mean)
    density[:shortest] = 0
    return density / density.sum()


def _degrees(lowest: int, highest: int, decay: float) -> Floats:
    """The chances of a permanent disability of 0, 1, 2, … percent: a power law."""
    weights = np.append(np.zeros(lowest), np.arange(lowest, highest + 1.0) ** -decay)
    return weights / weights.sum()


RECOVERY_DELAY = _delay(12, 3, 1, 30)


@dataclass(frozen=True)
class Injury:
    share: float
    mean_cost: float
    """Care and lost wages: lognormal, and paid evenly from the report to the settlement."""
    cost_spread: float
    report_delay: Floats
    duration: Floats
    recovery_chance: float = 0.0
    degrees: Floats = field(default_factory=lambda: np.ones(1))


INJURIES = {
    "care only": Injury(0.45, 350, 0.9, _delay(0.9, 0.6, 0, 12), _delay(3, 2, 1, 12), 0.02),
    "time lost": Injury(0.497, 3_500, 1.1, _delay(1.2, 0.6, 0, 18), _delay(6, 1.5, 1, 30), 0.05),
    "permanent": Injury(
        0.05, 14_000, 0.8, _delay(3, 0.7, 0, 24), _delay(17, 3, 4, 42), degrees=_degrees(1, 15, 1)
    ),
    "grave": Injury(
        0.003, 70_000, 1, _delay(6, 0.8, 0, 30), _delay(24, 4, 6, 42), degrees=_degrees(16, 100, 2)
    ),
}


TRIVIAL = Injury(1.0, 60, 0.6, _delay(0.9, 0.6, 0, 12), _delay(1.5, 2, 1, 6))
"""First aid, which only some employers report."""


@cache
def payments_per_claim() -> Floats:
    """A claim's expected payments 0, 1, 2, … months after its year began, in that year's money."""
    return _payments(INJURIES.values())


@cache
def payments_by_injury() -> Floats:
    """The same for one claim of each of the `INJURIES`, and then for a trivial one."""
    return np.array([_payments([kind]) / kind.share for kind in (*INJURIES.values(), TRIVIAL)])


def _payments(kinds: Iterable[Injury]) -> Floats:
    accident = np.append(0, np.full(12, 1 / 12))
    total = np.zeros(HORIZON + 240)
    for injury in kinds:
        reported = np.convolve(accident, injury.report_delay)
        settled = np.convolve(reported, injury.duration)
        # A claim that takes d months pays 1/d of its cost in each of them.
        instalments = injury.duration[1:] / np.arange(1, len(injury.duration))
        spending = np.append(0, instalments[::-1].cumsum()[::-1])
        recovered = injury.recovery_chance * np.mean(RECOVERED_SHARES)
        for flow in (
            injury.mean_cost * np.convolve(reported, spending),
            -injury.mean_cost * recovered * np.convolve(settled, RECOVERY_DELAY),
            np.convolve(settled, _annuity_payments(injury.degrees)),
        ):
            total[: len(flow)] += injury.share * flow
    return total


def _annuity_payments(degrees: Floats) -> Floats:
    """Expected annuity payments by month from the settlement, over all degrees, sexes and ages."""
    share_of_wage, is_indexed = award(np.arange(len(degrees)))
    mean_annuity = MEAN_WAGE * np.bincount(is_indexed, degrees * share_of_wage, minlength=2)
    sex, indexed, age = (axis.ravel() for axis in np.meshgrid([0, 1], [0, 1], AGES_AT_SETTLEMENT))
    amount = mean_annuity[indexed] * SEX_SHARES[sex] / len(AGES_AT_SETTLEMENT)
    return expected_payments(amount, sex, indexed, age, np.zeros_like(age), 1)[0]
