"""A Tweedie GAM on coordinates: a smooth surface through ratios of actual to expected losses.

The surface is a low-rank Matérn smoother (Kammann and Wand 2003). Its range and its smoothness
maximise the restricted likelihood of the working model at each step of the fit.
"""

from dataclasses import dataclass

import numpy as np

from comptariff.arrays import Floats
from comptariff.errors import ConvergenceError
from comptariff.rating.levels import total_by

RANGES = (0.05, 0.15, 0.45)  # as shares of the radius that holds nearly all the business
PENALTIES = np.logspace(-7, 3, 81)  # as multiples of the basis's largest eigenvalue
CHOOSING_STEPS = 6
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
    if len(np.unique(points, axis=0)) < FEWEST_POINTS or not (ratio > 0).any():
        return None
    distance = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    radius = float(np.quantile(distance[distance > 0], 0.95))
    if len(points) > MOST_POINTS:
        points, ratio, weight = _pooled(points, ratio, weight, radius / 50)
    chosen = _spread_out(points, knots)
    fits = [_fit(points, ratio, weight / weight.mean(), power, chosen, r * radius) for r in RANGES]
    return max(fits, key=lambda fit: fit.evidence)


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


def _fit(
    points: Floats, ratio: Floats, weight: Floats, power: float, knots: Floats, reach: float
) -> Surface:
    """Penalised scoring. The penalty is chosen afresh in the first steps, and then held."""
    values, vectors = np.linalg.eigh(_matern(knots, knots, reach))
    kept = values > 1e-10 * values[-1]
    whitening = vectors[:, kept] / np.sqrt(values[kept])
    basis = _matern(points, knots, reach) @ whitening
    score = np.full(len(ratio), np.log(weight @ ratio / weight.sum()))
    for step in range(MOST_STEPS):
        mean = np.exp(score)
        # Scoring can cycle where one postcode has a very large ratio; Newton's steps do not.
        bend = 1.0 if step < CHOOSING_STEPS else 2 - power + (power - 1) * ratio / mean
        working = score + (ratio / mean - 1) / bend
        working_weight = weight * mean ** (2 - power) * bend
        share = working_weight / working_weight.sum()
        centre, level = share @ basis, float(share @ working)
        design = (basis - centre) * np.sqrt(working_weight)[:, None]
        response = (working - level) * np.sqrt(working_weight)
        strengths, directions = np.linalg.eigh(design.T @ design)
        strengths, loads = np.maximum(strengths, 0), directions.T @ (design.T @ response)
        if step < CHOOSING_STEPS:
            penalty, gain = _choose_penalty(strengths, loads, response)
            # Only the first step's response is the same for every range, and so comparable.
            if step == 0:
                evidence = gain
        effects = directions @ (loads / (strengths + penalty))
        intercept = level - float(centre @ effects)
        change = intercept + basis @ effects - score
        size = np.abs(change).max()
        if step >= CHOOSING_STEPS and size < 1e-8:
            freedom = float((strengths / (strengths + penalty)).sum())
            return Surface(knots, reach, whitening @ effects, intercept, freedom, evidence)
        score = score + change / max(size, 1.0)
    raise ConvergenceError(
        'The surface for the zones did not converge. Lower [model.zones] knots, or leave "zone" '
        "out of [model] factors."
    )


def _choose_penalty(strengths: Floats, loads: Floats, response: Floats) -> tuple[float, float]:
    """The penalty with the highest restricted likelihood, and twice its gain over no surface."""
    penalties = (PENALTIES * strengths[-1])[:, None]
    total = max(float(response @ response), 1e-20)
    unexplained = np.maximum(1 - (loads**2 / (strengths + penalties)).sum(axis=1) / total, 1e-12)
    gain = -(len(response) - 1) * np.log(unexplained) - np.log1p(strengths / penalties).sum(axis=1)
    best = int(np.argmax(gain))
    return float(penalties[best, 0]), float(gain[best])
