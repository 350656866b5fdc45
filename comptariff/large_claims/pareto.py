"""The generalised Pareto distribution of the excess over a threshold."""

from dataclasses import dataclass

import numpy as np

from comptariff.errors import InputError
from comptariff.frames.arrays import Floats
from comptariff.results import Summary

FEWEST_EXCEEDANCES = 10
FEW_EXCEEDANCES = 30
# An amount that indexation or rounding left a hair below the limit is at it.
_AT_LIMIT = 1 - 1e-6
# Values of log(1 + largest excess × shape / scale). They span shapes from −1 to well above 3.
PROFILE_GRID = np.sinh(np.linspace(-2.8, 4.7, 64))


@dataclass(frozen=True)
class ParetoFit:
    """P(excess > y) = (1 + shape × y / scale) ^ (−1 / shape), fitted by maximum likelihood."""

    threshold: float
    exceedances: int
    shape: float
    scale: float
    censored: int = 0
    """How many of the exceedances reached the limit, and count only as at least that large."""
    cover: float = np.inf
    """The limit less the threshold."""

    @property
    def covariance(self) -> Floats | None:
        """Of shape and scale, from the expected information, which needs a shape above −0.5."""
        shape, scale = self.shape, self.scale
        if shape <= -0.5:
            return None
        if self.censored:
            information = self.exceedances * _censored_information(shape, scale, self.cover)
            return np.linalg.inv(information).astype(np.float64)
        return (
            (1 + shape) / self.exceedances * np.array([[1 + shape, -scale], [-scale, 2 * scale**2]])
        )

    @property
    def summary(self) -> Summary:
        covariance = self.covariance
        errors = [None, None] if covariance is None else np.sqrt(np.diag(covariance)).tolist()
        return {
            "threshold": self.threshold,
            "exceedances": self.exceedances,
            "censored": self.censored,
            "shape": self.shape,
            "scale": self.scale,
            "shape_standard_error": errors[0],
            "scale_standard_error": errors[1],
        }

    @property
    def warnings(self) -> tuple[str, ...]:
        exact = self.exceedances - self.censored
        if exact >= FEW_EXCEEDANCES:
            return ()
        below = " below the limit" if self.censored else ""
        return (f"The Pareto fit rests on only {exact} exceedances{below}, so it is rough.",)

    def expected_excess(self, limit: float | None = None) -> tuple[float, float | None]:
        """The mean excess of a large claim, up to a ground-up limit, and its standard error."""
        if limit is None and self.shape >= 1:
            raise InputError(
                f"large claims: the fitted Pareto shape is {self.shape:.2f}, and from 1 up the "
                "excess has no mean. Set [large_claims] limit, the most that one claim can cost."
            )
        cover = np.inf if limit is None else max(limit - self.threshold, 0)
        mean = _limited_mean(self.shape, self.scale, cover)
        if self.covariance is None:
            return mean, None
        # The delta method. The steps go down, away from the pole at a shape of 1.
        step = 1e-6
        gradient = np.array(
            [
                (mean - _limited_mean(self.shape - step, self.scale, cover)) / step,
                (mean - _limited_mean(self.shape, self.scale * (1 - step), cover))
                / (self.scale * step),
            ]
        )
        return mean, float(np.sqrt(gradient @ self.covariance @ gradient))


def survival(excess: Floats, shape: float, scale: float) -> Floats:
    """The chance that a large claim's excess is above each value."""
    return np.exp(-_hazard(excess, shape, scale))


def _hazard(excess: Floats, shape: float, scale: float) -> Floats:
    """−log survival; infinite beyond the end of a bounded tail."""
    if shape == 0:
        return excess / scale
    with np.errstate(divide="ignore"):
        return np.log1p(np.maximum(shape * excess / scale, -1)) / shape


def _limited_mean(shape: float, scale: float, cover: float) -> float:
    """E min(excess, cover) = scale × (1 − survival(cover) ^ (1 − shape)) / (1 − shape)."""
    hazard = float(_hazard(np.array(cover), shape, scale))
    if shape == 1:
        return scale * hazard
    return float(scale * -np.expm1(-(1 - shape) * hazard) / (1 - shape))


def _censored_information(shape: float, scale: float, cover: float) -> Floats:
    """One claim's expected information: the mean square of the gradient of its log hazard rate."""
    from scipy.special import exprel

    nodes, weights = np.polynomial.legendre.leggauss(48)
    half = float(_hazard(np.array(cover), shape, scale)) / 2
    hazard = half * (1 + nodes)
    gradient = np.array([hazard * exprel(-shape * hazard), np.exp(-shape * hazard) / scale])
    return (gradient * half * weights * np.exp(-hazard)) @ gradient.T


def profile_likelihood(shape: Floats, theta: Floats, censored: Floats | float = 0.0) -> Floats:
    """The log-likelihood for each exact excess, at θ = shape / scale.

    `shape` is Σ log(1 + θ × excess) over the number of exact excesses, and `censored` the part of
    it that comes from the others. Below a shape of −1 the likelihood has no maximum, so such
    values are ruled out.
    """
    return np.where(shape > -1, -np.log(shape / theta) - shape - 1 + censored, -np.inf)


def censored_excess(amounts: Floats, threshold: float, limit: float | None) -> tuple[Floats, int]:
    """The sorted excesses, cut off at the limit, and how many of them lie below it."""
    large = np.sort(amounts[amounts > threshold])
    if limit is None:
        return large - threshold, len(large)
    exact = large < limit * _AT_LIMIT
    return np.where(exact, large, limit) - threshold, int(exact.sum())


def fit_pareto(amounts: Floats, threshold: float, limit: float | None = None) -> ParetoFit:
    """Fit the excess of the amounts that lie strictly above the threshold.

    An amount at or above `limit` is censored: it counts only as having reached the limit.
    """
    from scipy.optimize import minimize_scalar

    excess, exact = censored_excess(amounts, threshold, limit)
    censored = len(excess) - exact
    if exact < FEWEST_EXCEEDANCES:
        raise InputError(
            f"large claims: too few exceedances. {exact} claim(s) exceed the threshold "
            f"{amount_text(threshold)}{' and lie below the limit' if censored else ''}, and a "
            f"Pareto fit needs {FEWEST_EXCEEDANCES}. Lower the threshold."
        )
    relative = excess / excess[-1]

    def parameters(position: float) -> tuple[Floats, Floats, Floats]:
        theta = np.expm1(position or 1e-12)
        terms = np.log1p(theta * relative)
        return terms.sum() / exact, theta, terms[exact:].sum() / exact

    def likelihood(position: float) -> float:
        return float(profile_likelihood(*parameters(position)))

    values = np.array([likelihood(position) for position in PROFILE_GRID])
    before, middle, after = values[:-2], values[1:-1], values[2:]
    peaks = np.flatnonzero(np.isfinite(before) & (middle >= before) & (middle >= after))
    if not peaks.size:
        raise InputError(
            f"large claims: the {len(excess):,} claims above {amount_text(threshold)} have no "
            "Pareto tail: they are equal, or stop at a ceiling. Try another threshold."
        )
    peak = peaks[np.argmax(middle[peaks])]
    best = minimize_scalar(
        lambda position: -likelihood(position),
        bounds=PROFILE_GRID[[peak, peak + 2]],
        method="bounded",
        options={"xatol": 1e-10},
    )
    shape, theta, _ = parameters(best.x)
    scale = float(shape / theta * excess[-1])
    cover = float(excess[-1]) if censored else np.inf
    return ParetoFit(threshold, len(excess), float(shape), scale, censored, cover)


def amount_text(amount: float) -> str:
    """An amount for a message, such as 250,000 or 12.5."""
    return f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:.4g}"
