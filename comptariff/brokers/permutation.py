"""The permutation test: each broker's contracts against others of their size, drawn at random.

A contract moves whole, so the test allows for large claims and for an employer that is bad every
year. Each band of size is shuffled a few times and cumulated. A random stretch of a shuffled band
is then a random set of its contracts, and its total costs one subtraction, whatever its length.
"""

from dataclasses import dataclass

import numpy as np

from comptariff.brokers.settings import BrokerSettings
from comptariff.frames.arrays import Floats, Ints, divide, total_by

_TOP_BAND = 20
# Budgets of array elements. They bound the time, whatever the numbers of contracts and brokers.
_SHUFFLED, _DRAWN = 2_000_000, 4_000_000
_SHUFFLES = (3, 2_000)
_DRAWS = (200, 100_000)
# A p-value is precise enough once this many draws reach the broker's own result.
_ENOUGH = 100


@dataclass(frozen=True)
class PermutationTest:
    """Values for each broker."""

    p_value: Floats
    critical_ratio: Floats
    """The loss ratio at which it would be poor, if all its losses rose or fell in proportion."""
    error: Floats
    """The standard error of its loss ratio, from the spread between contracts."""


def permutation_test(
    broker: Ints, losses: Floats, premium: Floats, settings: BrokerSettings
) -> PermutationTest:
    """Test the brokers 0, 1, 2, … The arrays have one entry for each contract of a broker."""
    band = _size_bands(premium)
    members = np.bincount(band)
    expected = premium * (total_by(band, losses) / total_by(band, premium))[band]
    variance = total_by(band, (losses - expected) ** 2) / members
    # Signal over noise: a few large employers would otherwise drown the many small ones.
    weight = divide(np.maximum(total_by(band, losses), 0.0) / members, variance, 0.0)[band]
    excess = weight * (losses - expected)

    held = np.bincount(broker * len(members) + band, minlength=(broker.max() + 1) * len(members))
    held = held.reshape(-1, len(members))
    p_value, critical = _draw(excess, band, held, total_by(broker, excess), settings)

    own_premium, own_losses = total_by(broker, premium), total_by(broker, losses)
    per_ratio = divide(total_by(broker, weight * losses) * own_premium, own_losses, 0.0)
    per_ratio = np.where(per_ratio > 0, per_ratio, total_by(broker, weight * premium))
    critical_ratio = divide(critical + total_by(broker, weight * expected), per_ratio)
    return PermutationTest(p_value, critical_ratio, np.sqrt(held @ variance) / own_premium)


def _size_bands(premium: Floats) -> Ints:
    """The 20 largest contracts, the next 20, then 40, 80 and so on. Equal sizes share a band."""
    above = _TOP_BAND * 2 ** np.arange(32)
    above = above[above <= len(premium) - _TOP_BAND]
    # Rounded, so that the order in which a contract's rows were summed cannot change its band.
    size = premium.astype(np.float32)
    edges = np.unique(np.sort(size)[-above])
    return np.searchsorted(edges[edges > size.min()], size, side="right")


def _draw(
    excess: Floats, band: Ints, held: Ints, observed: Floats, settings: BrokerSettings
) -> tuple[Floats, Floats]:
    """Each broker's p-value and critical total. Those in the far tail get more draws."""
    random = np.random.default_rng(settings.seed)
    shuffles = int(np.clip(_SHUFFLED // len(excess), *_SHUFFLES))
    cumulated = [
        random.permuted(np.tile(np.sort(excess[band == each]), (shuffles, 1)), axis=1).cumsum(1)
        for each in range(held.shape[1])
    ]
    tie = 1e-9 * np.abs(excess).max()
    p_value, critical = np.ones(len(held)), np.zeros(len(held))
    unsettled, before = np.arange(len(held)), 0
    while len(unsettled):
        draws = int(np.clip(_DRAWN // held[unsettled].size, *_DRAWS))
        if draws < 2 * before:
            break
        totals = np.zeros((len(unsettled), draws))
        for sums, counts in zip(cumulated, held[unsettled].T, strict=True):
            totals += _stretches(sums, counts, draws, random)
        reached = (totals >= observed[unsettled, None] - tie).sum(axis=1)
        p_value[unsettled] = (1 + reached) / (1 + draws)
        # The test rejects above this many draws from the top.
        rank = int(settings.significance * (1 + draws))
        critical[unsettled] = np.partition(totals, -rank, axis=1)[:, -rank] if rank else np.nan
        unsettled, before = unsettled[reached < _ENOUGH], draws
    return p_value, critical


def _stretches(sums: Floats, counts: Ints, draws: int, random: np.random.Generator) -> Floats:
    """Totals of so many contracts of one band. A band sums to zero, so a stretch can wrap."""
    shuffle, start = (random.integers(size, size=draws) for size in sums.shape)
    lengths, which = np.unique(counts, return_inverse=True)
    ends = (start + lengths[:, None]) % sums.shape[1]
    return (sums[shuffle, ends] - sums[shuffle, start])[which]
