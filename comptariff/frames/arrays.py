"""Array types, and the arithmetic that the methods share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Days = NDArray[np.datetime64]


def total_by(codes: Ints, values: Floats, count: int = 0) -> Floats:
    """The total of the values for each code."""
    return np.bincount(codes, weights=values, minlength=count).astype(np.float64, copy=False)


def divide(top: Floats, bottom: Floats, otherwise: float = np.nan) -> Floats:
    """top / bottom where the bottom is positive."""
    shape = np.broadcast_shapes(np.shape(top), np.shape(bottom))
    return np.divide(top, bottom, out=np.full(shape, otherwise), where=bottom > 0)


def money(amounts: Floats) -> Floats:
    """Amounts at the warehouse's six decimals, so that stored parts add up to stored totals."""
    return np.round(amounts, 6) + 0.0
