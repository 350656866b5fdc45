"""The two variances of Bühlmann and Straub's model, from each contract-year's losses / expected."""

from dataclasses import dataclass

import numpy as np

from comptariff.frames.arrays import Floats, Ints, total_by

# The variances that are searched, from the top down, as multiples of the squared mean ratio.
_CANDIDATES = np.geomspace(1e3, 1e-4, 15)


@dataclass(frozen=True)
class History:
    """One value for each contract-year. A ratio's variance is `within` over its volume."""

    owner: Ints
    ratio: Floats
    volume: Floats


def textbook_variances(history: History, total: Floats, mean: Floats) -> tuple[float, float]:
    """Within and between, from each contract's total volume and mean ratio."""
    seen = np.count_nonzero(total)
    squares = history.volume @ (history.ratio - mean[history.owner]) ** 2
    within = float(squares) / (len(history.owner) - seen)
    grand = total.sum()
    spread = total @ (mean - total @ mean / grand) ** 2
    # The paper prints the first term of this denominator without its square.
    between = grand * (spread - (seen - 1) * within) / (grand**2 - total @ total)
    return within, max(float(between), 0.0)


def covariance_of_years(history: History, within: float) -> tuple[float, float]:
    """The variance between contracts as the covariance of a contract's years; and its error.

    The textbook estimate is a small difference of two sums of squares, which one large claim in a
    tiny contract can move by more than its size. Products of different years hold no square. Each
    contract counts by its squared credibility, as in maximum likelihood.
    """
    from scipy.optimize import brentq

    owner, volume, amount = history.owner, history.volume, history.volume * history.ratio
    candidates = _CANDIDATES * (amount.sum() / volume.sum()) ** 2
    repeated = np.bincount(owner) > 1
    total, amounts = total_by(owner, volume)[repeated], total_by(owner, amount)[repeated]
    # Each contract's sums over pairs of different years.
    pairs = total**2 - total_by(owner, volume**2)[repeated]
    mixed = total * amounts - total_by(owner, volume * amount)[repeated]
    crossed = amounts**2 - total_by(owner, amount**2)[repeated]

    def excess(between: float) -> Floats:
        """Each contract's part of the covariance less `between`."""
        precision = 1 / (within + max(between, candidates[-1]) * total)
        mean, weight = precision @ amounts / (precision @ total), precision**2
        return (
            weight * (crossed - 2 * mean * mixed + (mean**2 - between) * pairs) / (weight @ pairs)
        )

    def gap(between: float) -> float:
        return float(excess(between).sum())

    # The highest root: near 0 the few largest contracts have all the weight, and add false ones.
    below = next((i for i, candidate in enumerate(candidates) if gap(candidate) > 0), None)
    if below is None:
        between = 0.0
    elif below == 0:
        between = float(candidates[0])
    else:
        between = float(
            brentq(gap, candidates[below], candidates[below - 1], xtol=1e-14 * candidates[below])
        )
    return between, float(np.linalg.norm(excess(between)))
