"""The joint blend: a book's link ratios weighed against a benchmark at all ages together.

A book that is faster than the market at one age is usually so at the next. With y the logarithm
of own over benchmark, T the covariance of the true differences and V the noise,

    ln selected = ln benchmark + T (T + V)⁻¹ y.
"""

import numpy as np

from comptariff.development.boor import Blend
from comptariff.development.chain_ladder import OwnRatios
from comptariff.development.noise import movement, steady_variances
from comptariff.frames.arrays import Floats, Ints, divide

# A link ratio's weight falls by this factor for each year of its age.
YEARLY_WEIGHT = 0.6
# The standard deviation of a true difference, as a share of the movement at that age.
_DIFFERENCE = 0.5
# The correlation of the true differences at ages a year apart.
_CORRELATION = 0.85
# Keeps the equations solvable when the link ratios have no noise at all.
_LEAST_NOISE = 1e-14


def joint_blend(own: OwnRatios, benchmark: Floats, ages: Ints) -> Blend:
    """Blend `own`, averaged with the weights of `YEARLY_WEIGHT`, with the benchmark.

    The credibility at an age is the weight there of that age's own link ratio. An age with a
    benchmark alone still follows its neighbours' differences.
    """
    has_own, has_market = np.isfinite(own.average), np.isfinite(benchmark)
    either = np.nan_to_num(np.where(has_market, benchmark, own.average), nan=1.0)
    size = movement(either, ages)
    noise = divide(steady_variances(own, size), own.basis)
    seen = has_own & has_market & np.isfinite(noise)

    years_apart = np.abs(ages[:-1, None] - ages[:-1]) / 12
    true = (_DIFFERENCE**2 * np.outer(size, size) * _CORRELATION**years_apart)[seen]
    gain = np.linalg.solve(true[:, seen] + np.diag(noise[seen] + _LEAST_NOISE), true).T
    blended = benchmark * np.exp(gain @ np.log(own.average / benchmark)[seen])

    credibility = (has_own & ~has_market).astype(np.float64)
    credibility[seen] = np.clip(gain[seen].diagonal(), 0.0, 1.0)
    selected = np.where(has_market, blended, own.average)
    return Blend(credibility, selected, thin=has_own & has_market & ~seen)
