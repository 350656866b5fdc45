"""Boor's (2018) credibility between a book's link ratios and a benchmark.

All of it works on development portions: the link ratio less 1, or its logarithm.
"""

from dataclasses import dataclass

import numpy as np

from comptariff.development.chain_ladder import OwnRatios, weighted_spread
from comptariff.development.settings import DevelopmentSettings
from comptariff.frames.arrays import Bools, Floats, divide

# The share of the ages that must lie on one side of the benchmark before it is scaled.
_CONSISTENT = 0.75
# A book that seems to develop more than this many times the benchmark is too thin to tell.
_MOST_SCALE = 3.0


@dataclass(frozen=True)
class Blend:
    """Values at each age. `selected` is NaN where there is neither side."""

    credibility: Floats
    selected: Floats
    thin: Bools
    """Where the credibility came from a rule for thin columns."""


def credibility(difference: Floats, variance: Floats) -> Floats:
    """Z = d² / (d² + variance): each side is weighted by the other's squared error.

    It is 0 where the variance is unknown, or where the two sides agree.
    """
    return divide(difference**2, difference**2 + variance, 0.0)


def blend(own: OwnRatios, benchmark: Floats, settings: DevelopmentSettings) -> Blend:
    """Weigh the two sides at each age, and take the one there is where the other is missing."""
    logarithmic = settings.blend == "logarithmic"
    portion, variance = _portions(own, logarithmic)
    thin = _thin(own, settings)
    both = np.isfinite(portion) & np.isfinite(benchmark)

    market = np.log(benchmark) if logarithmic else benchmark - 1
    if settings.blend in ("own", "benchmark"):
        weight = np.full(len(market), float(settings.blend == "own"))
        thin = np.zeros_like(thin)
    else:
        weight = credibility(portion - market, variance)
        weight = _thin_credibility(weight, portion, variance, market, both, thin, settings)

    if logarithmic:
        mixed = np.exp(weight * portion + (1 - weight) * market)
    else:
        mixed = weight * own.average + (1 - weight) * benchmark
    has_own = np.isfinite(own.average)
    selected = np.where(both, mixed, np.where(has_own, own.average, benchmark))
    return Blend(np.where(both, weight, has_own), selected, thin & both)


def _portions(own: OwnRatios, logarithmic: bool) -> tuple[Floats, Floats]:
    """The mean development portion, and the variance of one year's."""
    values, weights, mean = own.ratios - 1, own.weights, own.average - 1
    if logarithmic:
        weights = np.where(own.ratios > 0, weights, 0.0)
        values = np.log(np.where(own.ratios > 0, own.ratios, 1.0))
        mean = divide((weights * values).sum(axis=0), weights.sum(axis=0))
        mean = np.where(np.isfinite(own.average), mean, np.nan)
    counts = (weights > 0).sum(axis=0).astype(np.float64)
    # Over the mean weight, so that equal weights give the ordinary sample variance.
    variance = divide(counts * weighted_spread(values, weights, mean), weights.sum(axis=0))
    return mean, variance


def _thin(own: OwnRatios, settings: DevelopmentSettings) -> Bools:
    """The ages with too few link ratios, or with none that moves."""
    counted = own.weights > 0
    if settings.blend == "logarithmic":
        counted &= own.ratios > 0
    still = ((own.ratios == 1) | (own.weights == 0)).all(axis=0) & (own.average == 1)
    return (counted.sum(axis=0) < settings.thin_below) | still


def benchmark_scale(
    own: OwnRatios, benchmark: Floats, settings: DevelopmentSettings
) -> float | None:
    """The median ratio of the development portions, if they differ in a consistent way."""
    market = benchmark - 1
    compared = np.isfinite(own.average * market) & ~_thin(own, settings) & (market != 0)
    ratios = (own.average[compared] - 1) / market[compared]
    if len(ratios) < 2 or max((ratios > 1).mean(), (ratios < 1).mean()) < _CONSISTENT:
        return None
    scale = float(np.median(ratios))
    return scale if 0 < scale <= _MOST_SCALE and 1 + scale * np.nanmin(market) > 0 else None


def _thin_credibility(
    weight: Floats,
    portion: Floats,
    variance: Floats,
    market: Floats,
    both: Bools,
    thin: Bools,
    settings: DevelopmentSettings,
) -> Floats:
    """The credibilities, with each thin age's taken from the last solid age before it.

    With no such age the plain formula stands, which gives a single link ratio no credibility.
    """
    weight = weight.copy()
    difference = portion - market
    solid = np.flatnonzero(both & ~thin & (portion != 0) & (market != 0))
    for link in np.flatnonzero(both & thin):
        gap, ratio = difference[link], settings.deviation_ratio
        if (solid < link).any():
            last = solid[solid < link][-1]
            if settings.thin_columns == "last_credibility":
                weight[link] = weight[last]
                continue
            if settings.thin_columns == "scaled_difference":
                gap = difference[last] * market[link] / market[last]
            ratio = ratio or np.sqrt(variance[last]) / abs(portion[last])
        if ratio is not None:
            weight[link] = credibility(gap, (ratio * market[link]) ** 2)
    return weight
