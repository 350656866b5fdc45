"""A Tweedie GAM on coordinates: a smooth surface through ratios of actual to expected losses.

The surface is a low-rank Matérn smoother (Kammann and Wand 2003). Its range and its smoothness
maximise the restricted likelihood of the working model.
"""

from dataclasses import dataclass

import numpy as np

from comptariff.errors import ConvergenceError
from comptariff.frames.arrays import Floats, total_by
from comptariff.glmm import tweedie_deviance

RANGES = (0.05, 0.15, 0.45)  # as shares of the radius that holds nearly all the business
PENALTIES = np.logspace(-7, 3, 81)  # as multiples of the basis's largest eigenvalue
PLACES_A_FREEDOM = 4  # places with losses, for each degree of freedom
LEAST_EVIDENCE = 2.71  # the 5% point of the likelihood ratio test that a variance is zero
MOST_STEPS = 200
MOST_POINTS = 10_000
FEWEST_POINTS = 8
CHUNK = 20_000


@dataclass(frozen=True)
class Surface:
    knots: Floats
    reach: float
    coefficients: Floats
    intercept: float
    degrees_of_freedom: float
    evidence: float
    """Twice the gain in restricted log-likelihood over a flat surface."""
    beyond_chance: bool
    """Whether that gain is significant, and each place is also better predicted from the others.

    The likelihood alone is too easily convinced by one large loss.
    """

    def at(self, points: Floats) -> Floats:
        """The fitted ratio at each point. Far from all business it returns to the mean."""
        chunks = np.array_split(points, len(points) // CHUNK + 1)
        scores = [_matern(chunk, self.knots, self.reach) @ self.coefficients for chunk in chunks]
        return np.exp(self.intercept + np.concatenate(scores))


def project(latitude: Floats, longitude: Floats) -> Floats:
    """Points on the unit sphere, where a degree east is rightly shorter than a degree north."""
    north, east = np.radians(latitude), np.radians(longitude)
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def fit_surface(
    points: Floats, ratio: Floats, weight: Floats, power: float, knots: int
) -> Surface | None:
    """Smooth the ratios, whose variances are φ μ^power / weight. None if there are too few."""
    if len(np.unique(points[ratio > 0], axis=0)) < FEWEST_POINTS:
        return None
    distance = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    radius = float(np.quantile(distance[distance > 0], 0.95))
    if len(points) > MOST_POINTS:
        points, ratio, weight = _pooled(points, ratio, weight, radius / 50)
    chosen = _spread_out(points, knots)
    weight = weight / weight.mean()
    level = weight @ ratio / weight.sum()
    ratio = ratio / level
    smoothers = [_choose_penalty(points, ratio, weight, chosen, r * radius) for r in RANGES]
    best = max(smoothers, key=lambda smoother: smoother.evidence)
    coefficients, leverage, without_own = _fit(best, ratio, weight, power)
    flat_without_own = (weight.sum() - weight * ratio) / (weight.sum() - weight)
    ours, flat = (
        tweedie_deviance(ratio, fitted.clip(1e-12), weight, power)
        for fitted in (without_own, flat_without_own)
    )
    return Surface(
        knots=chosen,
        reach=best.reach,
        coefficients=best.whitening @ coefficients[1:],
        intercept=float(coefficients[0] + np.log(level)),
        degrees_of_freedom=float(leverage.sum() - 1),
        evidence=best.evidence,
        beyond_chance=best.evidence >= LEAST_EVIDENCE and ours < flat,
    )


def _pooled(
    points: Floats, ratio: Floats, weight: Floats, step: float
) -> tuple[Floats, Floats, Floats]:
    """Neighbours pooled on a grid far finer than the surface, to bound the work."""
    cell = np.unique(np.round(points / step), axis=0, return_inverse=True)[1].ravel()
    total = total_by(cell, weight)
    means = np.column_stack([total_by(cell, weight * x) / total for x in (ratio, *points.T)])
    return means[:, 1:], means[:, 0], total


def _spread_out(points: Floats, count: int) -> Floats:
    """Knots that fill the map: each is the point farthest from those before it."""
    points = np.unique(points, axis=0)
    chosen = [int(np.argmin(np.linalg.norm(points - points.mean(axis=0), axis=1)))]
    gap = np.full(len(points), np.inf)
    while len(chosen) < min(count, len(points)):
        gap = np.minimum(gap, np.linalg.norm(points - points[chosen[-1]], axis=1))
        chosen.append(int(np.argmax(gap)))
    return points[chosen]


def _matern(points: Floats, knots: Floats, reach: float) -> Floats:
    from scipy.spatial.distance import cdist

    distance = cdist(points, knots) / reach
    return (1 + distance) * np.exp(-distance)


@dataclass(frozen=True)
class _Smoother:
    """A basis whose coefficients have equal prior variance, and the best penalty for it."""

    reach: float
    whitening: Floats
    basis: Floats
    penalty: float
    evidence: float


def _choose_penalty(
    points: Floats, ratio: Floats, weight: Floats, knots: Floats, reach: float
) -> _Smoother:
    """By the restricted likelihood of the working model about a flat surface.

    Choosing again about the fitted surface would chase the postcodes without losses toward 0.
    """
    values, vectors = np.linalg.eigh(_matern(knots, knots, reach))
    kept = values > 1e-10 * values[-1]
    whitening = vectors[:, kept] / np.sqrt(values[kept])
    basis = _matern(points, knots, reach) @ whitening
    design = (basis - weight @ basis / weight.sum()) * np.sqrt(weight)[:, None]
    response = (ratio - 1) * np.sqrt(weight)
    strengths, directions = np.linalg.eigh(design.T @ design)
    strengths, loads = np.maximum(strengths, 0), directions.T @ (design.T @ response)

    penalties = (PENALTIES * strengths[-1])[:, None]
    total = max(float(response @ response), 1e-20)
    unexplained = np.maximum(1 - (loads**2 / (strengths + penalties)).sum(axis=1) / total, 1e-12)
    gain = -(len(ratio) - 1) * np.log(unexplained) - np.log1p(strengths / penalties).sum(axis=1)
    freedom = (strengths / (strengths + penalties)).sum(axis=1)
    allowed = freedom <= np.count_nonzero(ratio) / PLACES_A_FREEDOM
    best = int(np.argmax(np.where(allowed, gain, -np.inf)))
    return _Smoother(reach, whitening, basis, float(penalties[best, 0]), float(gain[best]))


def _fit(
    smoother: _Smoother, ratio: Floats, weight: Floats, power: float
) -> tuple[Floats, Floats, Floats]:
    """Penalised Newton steps: the coefficients, the leverages, and each ratio's fit without it."""
    design = np.column_stack([np.ones(len(ratio)), smoother.basis])
    ridge = np.append(0, np.full(design.shape[1] - 1, smoother.penalty))
    coefficients = np.zeros(design.shape[1])
    for _ in range(MOST_STEPS):
        mean = np.exp(design @ coefficients)
        slope = weight * mean ** (1 - power) * (ratio - mean)
        bend = weight * mean ** (1 - power) * ((2 - power) * mean + (power - 1) * ratio)
        curvature = (design.T * bend) @ design + np.diag(ridge)
        step = np.linalg.solve(curvature, slope @ design - ridge * coefficients)
        size = np.abs(design @ step).max()
        coefficients += step / max(size, 1.0)
        if size < 1e-8:
            spread = (np.linalg.solve(curvature, design.T).T * design).sum(axis=1)
            leverage = bend * spread
            shift = slope * spread / np.maximum(1 - leverage, 1e-6)
            return coefficients, leverage, mean * np.exp(-shift.clip(-30, 30))
    raise ConvergenceError(
        'The surface for the zones did not converge. Lower [model.zones] knots, or leave "zone" '
        "out of [model] factors."
    )
