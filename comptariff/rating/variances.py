"""The two variances of Bühlmann and Straub's model, from each contract-year's losses / expected."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from comptariff.credibility.estimators import credibility_weights
from comptariff.frames.arrays import Floats, Ints, divide, total_by

# With fewer contracts of two years or more, the guard's own standard error is unreliable.
FEWEST_TO_GUARD = 50
_LEAST_NOISE = 1e-6
_MOST_COUNTING = 0.99
# The variances that are searched, from the top down, as multiples of the squared mean ratio.
_CANDIDATES = np.geomspace(1e3, 1e-4, 15)


@dataclass(frozen=True)
class History:
    """One value for each contract-year. A ratio's variance is `within` over its volume."""

    owner: Ints
    ratio: Floats
    volume: Floats


@dataclass(frozen=True)
class ContractCredibility:
    """The Bühlmann-Straub estimates; the arrays have one value for each contract."""

    years: Ints
    volume: Floats
    experience: Floats
    within: float = 0.0
    between: float = 0.0
    textbook: float = 0.0
    """The variance between contracts before it is guarded."""

    @cached_property
    def weight(self) -> Floats:
        return credibility_weights(self.volume, self.within, self.between)


def contract_credibility(history: History, count: int, guarded: bool) -> ContractCredibility:
    """Bühlmann-Straub for `count` contracts, of which some may have no history."""
    owner, volume = history.owner, history.volume
    years, total = np.bincount(owner, minlength=count), total_by(owner, volume, count)
    mean = divide(total_by(owner, volume * history.ratio, count), total, 1.0)
    fit = ContractCredibility(years, total, mean)
    seen = np.count_nonzero(years)
    if len(owner) == seen or seen < 2:
        return fit
    within, textbook = textbook_variances(history, total, mean)
    between = textbook
    if guarded and history.ratio.any() and np.count_nonzero(years > 1) >= FEWEST_TO_GUARD:
        covariance, error = covariance_of_years(history, fit, within)
        between = float(np.clip(textbook, covariance - error, covariance + error))
    return replace(fit, within=within, between=between, textbook=textbook)


def large_account_weights(history: History, count: int) -> Floats | None:
    """1 − each contract's credibility, or less; None where no contract has any.

    A contract's years share its own effect, so however large it is, it tells no more about its
    neighbours than one exact observation would. This is the share of its precision that is left.
    """
    fit = contract_credibility(history, count, guarded=True)
    signal = fit.between * fit.volume
    if not signal.any():
        return None
    # Never 0: in data without noise, the contracts count alike.
    weights = 1 / (1 + signal / max(fit.within, _LEAST_NOISE * float(signal.mean())))
    # The variance between contracts is measured on ordinary ones, and the largest may well differ
    # by more. So none counts for more than this percentile does.
    counts = weights * fit.volume
    most = np.quantile(counts[fit.years > 0], _MOST_COUNTING, method="lower")
    return weights * np.minimum(divide(np.full(count, most), counts, 1.0), 1)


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


def covariance_of_years(
    history: History, fit: ContractCredibility, within: float
) -> tuple[float, float]:
    """The variance between contracts as the covariance of a contract's years; and its error.

    The textbook estimate is a small difference of two sums of squares, which one large claim in a
    tiny contract can move by more than its size. Products of different years hold no square. Each
    contract counts by its squared credibility, as in maximum likelihood.
    """
    from scipy.optimize import brentq

    owner, volume, amount = history.owner, history.volume, history.volume * history.ratio
    candidates = _CANDIDATES * (amount.sum() / volume.sum()) ** 2
    repeated = np.flatnonzero(fit.years > 1)
    total, amounts = fit.volume[repeated], (fit.volume * fit.experience)[repeated]
    # Each contract's sums over pairs of different years.
    pairs = total**2 - total_by(owner, volume**2)[repeated]
    mixed = total * amounts - total_by(owner, volume * amount)[repeated]
    crossed = amounts**2 - total_by(owner, amount**2)[repeated]

    sums = np.array([crossed, mixed, pairs])

    def excess(between: float) -> tuple[Floats, Floats]:
        """How to mix the `sums`, and each contract's weight, for the covariance less `between`."""
        precision = 1 / (within + max(between, candidates[-1]) * total)
        mean, weight = precision @ amounts / (precision @ total), precision**2
        return np.array([1, -2 * mean, mean**2 - between]) / (weight @ pairs), weight

    def gap(between: float) -> float:
        mix, weight = excess(between)
        return float(mix @ (sums @ weight))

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
    mix, weight = excess(between)
    return between, float(np.linalg.norm(mix @ sums * weight))
