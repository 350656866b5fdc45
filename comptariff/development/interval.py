"""An interval for an ultimate that allows for a change in the development pattern."""

import numpy as np
from numpy.typing import ArrayLike

from comptariff.frames.arrays import Floats, divide

# The 95% point of Student's t with 4 degrees of freedom: real outcomes have heavy tails.
_QUANTILE = 2.132
# The error of the pattern itself, as a share of the amount still open. Set on Schedule P.
_PATTERN_RISK = {"joint": 0.11, "benchmark": 0.25}
_OTHER_PATTERN_RISK = 0.12
# Case reserves are open too, so at least this share of an ultimate is taken to be.
_LEAST_OPEN = 0.25
# A wider interval than this many times the ultimate says no more.
_WIDEST = 100.0


def prediction_error(
    ultimate: ArrayLike, reserve: ArrayLike, chance_error: ArrayLike, blend: str = "joint"
) -> Floats:
    """The error of an ultimate, from chance and from a change in the pattern.

    Args:
        ultimate: One ultimate, or an array of them.
        reserve: The ultimate less the latest amount.
        chance_error: The standard error under a fixed pattern, such as Mack's.
        blend: The setting that selected the link ratios.
    """
    still_open = np.maximum(np.abs(reserve), _LEAST_OPEN * np.abs(ultimate))
    return np.hypot(chance_error, _PATTERN_RISK.get(blend, _OTHER_PATTERN_RISK) * still_open)


def ultimate_interval(ultimate: ArrayLike, error: ArrayLike) -> tuple[Floats, Floats]:
    """The ends of the 90% interval, which is symmetric in logarithms.

    Args:
        ultimate: One ultimate, or an array of them. Both ends are NaN where it is not positive.
        error: Its `prediction_error`.
    """
    amount = np.asarray(ultimate, dtype=np.float64)
    spread = _QUANTILE * divide(np.asarray(error, dtype=np.float64), amount)
    factor = np.exp(np.minimum(spread, np.log(_WIDEST)))
    return amount / factor, amount * factor
