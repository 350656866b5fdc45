"""Murphy, Tawn and Varty's expected quantile discrepancy of a candidate threshold."""

import numpy as np

from comptariff.frames.arrays import Floats, Ints
from comptariff.large_claims.pareto import PROFILE_GRID, profile_likelihood

RESAMPLES = 100
PROBABILITIES = np.arange(1, 501) / 501
_FINE_POINTS = 48


def quantile_discrepancy(
    excess: Floats, random: np.random.Generator, censored: int = 0, reach: float = 1.0
) -> float:
    """The mean gap between fitted and sample quantiles, over resamples of the sorted excesses.

    The last `censored` of them are at the limit. Quantiles are compared up to the probability
    `reach`.
    """
    probabilities = reach * PROBABILITIES
    size = len(excess)
    drawn = np.sort(random.integers(size, size=(RESAMPLES, size), dtype=np.int32))
    counts = np.array([np.bincount(row, minlength=size) for row in drawn], dtype=np.float64)
    shape, scale = fit_resamples(excess, counts, censored)
    fitted = (scale / shape)[:, None] * np.expm1(-shape[:, None] * np.log1p(-probabilities))
    if censored:
        fitted = np.minimum(fitted, excess[-1])

    whole, part = np.divmod(probabilities * (size - 1), 1)
    below = whole.astype(np.int64)
    sampled = (1 - part) * excess[drawn[:, below]] + part * excess[drawn[:, below + 1]]
    return float(np.abs(fitted - sampled).mean())


def fit_resamples(excess: Floats, counts: Floats, censored: int = 0) -> tuple[Floats, Floats]:
    """The Pareto shape and scale for each row of counts, all in two matrix products.

    A resample only reweights the excesses, so its profile likelihood on a grid is a weighted
    mean of the same logarithms. A second grid spans the first one's maxima, and a parabola
    through its best three points refines each.
    """
    at_limit = counts[:, len(excess) - censored :].sum(axis=1, keepdims=True)
    exact = np.maximum(len(excess) - at_limit, 1)

    def search(grid: Floats) -> tuple[Floats, Floats, Floats, Ints]:
        theta = np.expm1(grid) / excess.max()
        shapes = counts @ np.log1p(np.outer(excess, theta)) / exact
        likelihood = profile_likelihood(shapes, theta, at_limit / exact * grid)
        best = 1 + np.argmax(likelihood[:, 1:-1], axis=1)
        return shapes, theta, likelihood, best[:, None] + np.array([-1, 0, 1])

    span = np.arcsinh(PROFILE_GRID[search(PROFILE_GRID)[3]])
    fine = np.sinh(np.linspace(span.min(), span.max(), _FINE_POINTS))
    shapes, theta, likelihood, around = search(fine)
    rows = np.arange(len(counts))[:, None]
    before, middle, after = likelihood[rows, around].T
    is_peak = np.isfinite(before) & (middle > before) & (middle >= after)
    offset = np.zeros(len(counts))
    offset[is_peak] = (after - before)[is_peak] / (2 * (2 * middle - before - after)[is_peak])
    weights = np.column_stack([offset * (offset - 1) / 2, 1 - offset**2, offset * (offset + 1) / 2])
    shape = (weights * shapes[rows, around]).sum(axis=1)
    log_scale = (weights * np.log(shapes / theta)[rows, around]).sum(axis=1)
    return shape, np.exp(log_scale)
