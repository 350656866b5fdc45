"""The Gerstengarbe plot: sequential Mann-Kendall statistics of the gaps between large claims."""

import numpy as np

from comptariff.frames.arrays import Floats, Ints


def gerstengarbe(gaps: Floats) -> tuple[Floats, Floats]:
    """The trend statistic of the gaps up to each one, and that of the gaps from each one on.

    Both are positive where the gaps grow along the series. Equal gaps count for neither side.
    """
    _, ranks = np.unique(gaps, return_inverse=True)
    return _sequential_trend(ranks), -_sequential_trend(ranks[::-1])[::-1]


def _sequential_trend(ranks: Ints) -> Floats:
    """Kendall's S of each leading part, over its standard deviation where there is no trend."""
    score = np.cumsum(_smaller_before(ranks) - _smaller_before(ranks.max() - ranks))
    length = np.arange(1.0, len(ranks) + 1)
    variance = length * (length - 1) * (2 * length + 5) / 18
    return score / np.sqrt(np.maximum(variance, 1))


def _smaller_before(ranks: Ints) -> Ints:
    """How many earlier ranks are smaller than each, in n log n steps.

    A smaller rank has a 0 at the highest bit where the two differ. Moving the 0s ahead after each
    bit keeps ranks that agree so far side by side, and in their first order.
    """
    place = np.arange(len(ranks))
    origin, smaller = place, np.zeros(len(ranks), dtype=np.int64)
    for bit in reversed(range(int(ranks.max()).bit_length())):
        current = ranks[origin]
        is_one = (current >> bit & 1).astype(bool)
        starts_group = np.diff(current >> (bit + 1), prepend=-1) != 0
        zeros_before = np.cumsum(~is_one) - ~is_one
        group_start = np.maximum.accumulate(place * starts_group)
        smaller[origin] += is_one * (zeros_before - zeros_before[group_start])
        origin = np.concatenate([origin[~is_one], origin[is_one]])
    return smaller
