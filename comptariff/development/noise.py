"""The variance of a link ratio, steadied by the other ages.

Mack measures σ at each age alone. At the late ages it rests on two or three link ratios, which
can agree by chance: the error of the oldest years is then close to nothing.
"""

import numpy as np

from comptariff.development.chain_ladder import OwnRatios
from comptariff.frames.arrays import Floats, Ints, divide

# Even a year in which nothing develops on average moves by about this much.
_LEAST_MOVEMENT = 0.02
# The other ages count for this many link ratios at each age.
_BORROWED = 2


def movement(link_ratios: Floats, ages: Ints) -> Floats:
    """g = |ln f| + 0.02 a year: the size of what happens between neighbouring ages."""
    return np.abs(np.log(link_ratios)) + _LEAST_MOVEMENT * np.diff(ages) / 12


def steady_variances(own: OwnRatios, size: Floats) -> Floats:
    """σ² / f² at each age, drawn toward φ × `size`, where φ is measured over all the ages.

    An age without a link ratio gets φ × `size`. All are NaN if no age has two link ratios.
    """
    opening = np.where(np.isfinite(own.average), np.maximum(own.before, 0.0), 0.0)
    centre = np.nan_to_num(own.average, nan=1.0)
    squares = (opening * (own.ratios / centre - 1) ** 2).sum(axis=0)
    freedom = np.maximum((opening > 0).sum(axis=0) - 1, 0)
    pooled = divide((squares / size).sum(), freedom.sum())
    return (squares + _BORROWED * pooled * size) / (freedom + _BORROWED)
