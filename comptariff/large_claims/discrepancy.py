"""Murphy, Tawn and Varty's expected quantile discrepancy of a candidate threshold."""

import numpy as np

from comptariff.arrays import Floats
from comptariff.large_claims.pareto import PROFILE_GRID, profile_likelihood

RESAMPLES = 100
PROBABILITIES = np.arange(1, 501) / 501


def quantile_discrepancy(excess: Floats, random: np.random.Generator) -> float:
    """The mean gap between fitted and sample quantiles, over resamples of the sorted excesses."""
    size = len(excess)
    drawn = np.sort(random.integers(size, size=(RESAMPLES, size), dtype=np.int32))
    counts = np.array([np.bincount(row, minlength=size) for row in drawn], dtype=np.float64)
    shape, scale = fit_resamples(excess, counts)
    fitted = (scale / shape)[:, None] * np.expm1(-shape[:, None] * np.log1p(-PROBABILITIES))

    whole, part = np.divmod(PROBABILITIES * (size - 1), 1)
    below = whole.astype(np.int64)
    sampled = (1 - part) * excess[drawn[:, below]] + part * excess[drawn[:, below + 1]]
    return float(np.abs(fitted - sampled).mean())


def fit_resamples(excess: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The Pareto shape and scale for each row of counts, all in one matrix product.

    A resample only reweights the excesses, so its profile likelihood on the grid is a weighted
    mean of the same logarithms. A parabola through the best three points refines the maximum.
    """
    theta = np.expm1(PROFILE_GRID) / excess.max()
    shapes = counts @ np.log1p(np.outer(excess, theta)) / len(excess)
    likelihood = profile_likelihood(shapes, theta)
    rows = np.arange(len(counts))[:, None]
    around = 1 + np.argmax(likelihood[:, 1:-1], axis=1)[:, None] + np.array([-1, 0, 1])
    before, middle, after = likelihood[rows, around].T
    is_peak = np.isfinite(before) & (middle > before) & (middle >= after)
    offset = np.zeros(len(counts))
    offset[is_peak] = (after - before)[is_peak] / (2 * (2 * middle - before - after)[is_peak])
    weights = np.column_stack([offset * (offset - 1) / 2, 1 - offset**2, offset * (offset + 1) / 2])
    shape = (weights * shapes[rows, around]).sum(axis=1)
    log_scale = (weights * np.log(shapes / theta)[rows, around]).sum(axis=1)
    return shape, np.exp(log_scale)
