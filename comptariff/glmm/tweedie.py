"""The Tweedie distribution with a power between 1 and 2: Poisson counts of gamma amounts."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from comptariff.errors import InputError
from comptariff.frames.arrays import Floats

# The series is tabulated between these logarithms of its likeliest number of claims.
_LOG_CLAIMS = np.linspace(-14.0, 4.5, 1851)
# Where that number is small, a few terms of the sum are all that count.
_BLOCKS = [(slice(1400), np.arange(1.0, 25.0)), (slice(1400, None), np.arange(1.0, 181.0))]


def check_power(power: float) -> float:
    if not isinstance(power, int | float | np.number) or not 1 < power < 2:
        raise InputError(f"power: {power!r} is not a number between 1 and 2. Try 1.6.")
    return float(power)


def tweedie_deviance(
    actual: ArrayLike, expected: ArrayLike, weight: ArrayLike, power: float
) -> float:
    """The total deviance of expected rates from actual rates, weighted by payroll.

    Args:
        actual: Losses over payroll. A negative rate counts as 0, as the distribution has none.
        expected: The predicted rates, in the same order.
        weight: The payrolls. Rows of weight 0 add nothing.
        power: The Tweedie power: the variance goes with the mean to this power.
    """
    p = check_power(power)
    try:
        y, mu, w = np.broadcast_arrays(*(np.asarray(v, float) for v in (actual, expected, weight)))
    except ValueError as error:
        raise InputError("Deviance: give rates and weights as numbers, equally many.") from error
    y, mu, w = y[w != 0], mu[w != 0], w[w != 0]
    if not (np.isfinite(y + mu + w).all() and (mu > 0).all() and (w > 0).all()):
        raise InputError(
            "Deviance: every expected rate must be above 0, no weight negative, and none blank."
        )
    return float(w @ unit_deviance(np.maximum(y, 0), mu, p))


def unit_deviance(y: Floats, mu: Floats, p: float) -> Floats:
    """The deviance of each expected rate `mu` from its actual rate `y`, at weight 1."""
    half = y ** (2 - p) / ((1 - p) * (2 - p)) + mu ** (1 - p) * (mu / (2 - p) - y / (1 - p))
    return 2 * np.maximum(half, 0)


def log_series(power: float) -> Callable[[Floats], Floats]:
    """The part of the log density that has no closed form, as a function of t.

    For a rate y > 0 of weight w, log f = series(t) − log y − w·deviance / 2φ, where
    exp(t) = w·y^(2−p) / ((2−p)φ) is about the likeliest number of claims. The series is Dunn and
    Smyth's sum over that number. It depends on t alone, so one table serves every row.
    """
    shape = (2 - power) / (power - 1)
    log_z = (1 + shape) * _LOG_CLAIMS + shape * np.log(shape)
    parts = []
    for rows, claims in _BLOCKS:
        terms = log_z[rows, None] * claims - gammaln(claims + 1) - gammaln(shape * claims)
        peak = terms.max(axis=1)
        parts.append(peak + np.log(np.exp(np.maximum(terms - peak[:, None], -50)).sum(axis=1)))
    table = np.concatenate(parts) - (1 + shape) * np.exp(_LOG_CLAIMS)
    low, high = _LOG_CLAIMS[0], _LOG_CLAIMS[-1]
    saddlepoint = 0.5 * (high + np.log(shape / (2 * np.pi * (1 + shape))))

    def series(t: Floats) -> Floats:
        # Below the table one claim is all there is. Above it the saddlepoint density takes over,
        # with an error that falls as one over the number of claims.
        above = np.maximum(t - high, 0)
        ends = (1 + shape) * np.minimum(t - low, 0) + above / 2
        return (
            np.interp(t, _LOG_CLAIMS, table) + ends + (table[-1] - saddlepoint) * np.expm1(-above)
        )

    return series
