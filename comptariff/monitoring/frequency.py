"""Expected claim counts. A tariff forecasts amounts, so counts come from the years before it.

A segment with many small claims is rightly priced if its losses are. So the tariff's relativities
are corrected, by credibility, to each level's and each contract's own earlier counts.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Bools, Floats, Ints, divide, total_by

# The claims at which a level's own count gets half the weight.
_HALF_WEIGHT = 10.0
_PASSES = 3
_MEMORY = 0.7
_LEAST_VARIANCE = 0.02
# What a trend may be, a year, where there are too few years to measure it.
_UNKNOWN_TREND = 0.03


@dataclass(frozen=True)
class Frequency:
    relative: Floats
    """Each row's expected claims, in proportion within a year."""
    between: float
    """The variance of the contracts' own effects."""
    doubt: Floats
    """What is left of that variance for each contract, given its claims."""


def fit_frequency(
    volume: Floats,
    claims: Floats,
    year: Ints,
    earlier: Bools,
    contract: Ints,
    factors: Iterable[Ints],
) -> Frequency:
    """Marginal totals over the `earlier` rows, then a gamma-Poisson effect for each contract."""
    seen, relative = claims * earlier, volume.copy()

    def fitted() -> Floats:
        weight = relative * earlier
        return weight * divide(total_by(year, seen), total_by(year, weight), 0.0)[year]

    effects = [(codes, np.ones(codes.max() + 1)) for codes in factors]
    for codes, effect in effects * _PASSES:
        without = total_by(codes, fitted()) / effect
        better = (total_by(codes, seen) + _HALF_WEIGHT) / (without + _HALF_WEIGHT)
        relative *= (better / effect)[codes]
        effect[:] = better
    actual, expected = total_by(contract, seen), total_by(contract, fitted())
    weight = 1 / (1 + expected / 5) ** 2
    excess = (weight * ((actual - expected) ** 2 - actual)).sum() / (weight * expected**2).sum()
    shape = 1 / max(excess, _LEAST_VARIANCE)
    # Employers change, so their latest years say most.
    memory = _MEMORY ** np.maximum(year[earlier].max() - year, 0)
    actual, expected = total_by(contract, seen * memory), total_by(contract, fitted() * memory)
    own = (shape + actual) / (shape + expected)
    return Frequency(relative * own[contract], 1 / shape, 1 / (shape + actual))


def carry_forward(claims: pd.Series, volume: pd.Series, years: pd.Index) -> tuple[pd.Series, float]:
    """Claims for each unit of volume in later `years`, and the variance of its logarithm.

    `claims` (ultimate) and `volume` are by earlier year. The log-linear trend is kept, since
    inflation of payrolls alone lowers the frequency.
    """
    known = (claims > 0) & (volume > 0)
    weight, time = claims[known].to_numpy(), claims.index[known].to_numpy(dtype=np.float64)
    logs = np.log(claims[known] / volume[known]).to_numpy()
    centre, mean = np.average(time, weights=weight), np.average(logs, weights=weight)
    ahead, spread = years.to_numpy(dtype=np.float64) - centre, (weight * (time - centre) ** 2).sum()
    if len(time) < 3:
        flat = pd.Series(np.exp(mean), index=years)
        return flat, float(1 / weight.sum() + (_UNKNOWN_TREND * ahead.mean()) ** 2)
    slope = (weight * (time - centre) * (logs - mean)).sum() / spread
    scatter = (weight * (logs - mean - slope * (time - centre)) ** 2).sum() / (len(time) - 2)
    variance = max(scatter, 1) * (1 / weight.sum() + ahead.mean() ** 2 / spread)
    # Years that scatter by more than chance will do so again.
    variance += max(scatter - 1, 0) / weight.mean()
    return pd.Series(np.exp(mean + slope * ahead), index=years), float(variance)
