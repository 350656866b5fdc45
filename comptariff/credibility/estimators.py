"""Jewell's recursion on the totals of the lowest groups, and its three variance estimators.

A group without weight takes no part in any estimate, and gets its parent's premium.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from comptariff.frames.arrays import Floats, Ints, divide, total_by

# Means that differ by less than this share differ by rounding alone.
ROUNDING = 1e-13


def credibility_weights(weight: Floats, within: float, between: float) -> Floats:
    """Z = w / (w + within / between); zero when the groups do not differ."""
    return divide(between * weight, within + between * weight, 0.0)


@dataclass(frozen=True)
class Siblings:
    """The groups of one level. About its true value, a group's mean has variance noise / weight."""

    parent: Ints
    weight: Floats
    mean: Floats
    noise: float

    def pooled(self, weight: Floats) -> tuple[Floats, Floats]:
        """Each parent's total weight, and the weighted mean of its groups."""
        total = total_by(self.parent, weight)
        return total, divide(total_by(self.parent, weight * self.mean), total, 0.0)

    def squares(self, weight: Floats) -> Floats:
        """Each parent's weighted sum of squares between its groups."""
        deviation = self.mean - self.pooled(weight)[1][self.parent]
        deviation[np.abs(deviation) <= ROUNDING * np.abs(self.mean)] = 0
        return total_by(self.parent, weight * deviation**2)

    def freedom(self) -> Floats:
        """Each parent's degrees of freedom: one less than its groups."""
        return np.maximum(total_by(self.parent, np.sign(self.weight)) - 1, 0)

    def moments(self) -> tuple[Floats, Floats]:
        """Each parent's squares beyond noise, and what a unit of variance adds to them."""
        freedom = self.freedom()
        total = total_by(self.parent, self.weight)
        share = divide(self.weight, total[self.parent], 0.0)
        scale = total_by(self.parent, self.weight * (1 - share))
        return self.squares(self.weight) - freedom * self.noise, scale


def _ohlsson(groups: Siblings) -> float:
    """Unbiased, pooled over the parents."""
    excess, scale = groups.moments()
    return float(excess.sum() / scale.sum()) if scale.any() else 0.0


def _buhlmann_gisler(groups: Siblings) -> float:
    """The mean of the parents' own estimates, each at least 0. An only child counts as 0."""
    own = divide(*groups.moments(), otherwise=0.0)[total_by(groups.parent, groups.weight) > 0]
    return float(np.maximum(own, 0).mean() if own.max() > 0 else own.mean())


def _iterative(groups: Siblings) -> float:
    """The fixed point of b = Σ Z(b)·(mean − parent's mean)² / degrees of freedom.

    The right side over b falls as b grows, so the root is unique. It is positive exactly when
    Ohlsson's estimate is.
    """
    from scipy.optimize import brentq

    unbiased = _ohlsson(groups)
    if unbiased <= 0:
        return unbiased
    freedom = groups.freedom().sum()
    largest = groups.squares(np.sign(groups.weight)).sum() / freedom

    def gap(share: float) -> float:
        precision = divide(groups.weight, groups.noise + share * largest * groups.weight, 0.0)
        return float(groups.squares(precision).sum() / freedom - 1)

    least = 1e-30
    return float(largest * brentq(gap, least, 2, xtol=least)) if gap(least) > 0 else 0.0


ESTIMATORS: dict[str, Callable[[Siblings], float]] = {
    "ohlsson": _ohlsson,
    "buhlmann-gisler": _buhlmann_gisler,
    "iterative": _iterative,
}


@dataclass(frozen=True)
class Credibility:
    """Jewell's model, level by level from the top."""

    estimates: list[float]
    """The variance between a parent's groups, before a negative estimate is set to 0."""
    means: list[Floats]
    weights: list[Floats]
    """The credibility weights Z."""
    premiums: list[Floats]
    """The collective premium, then those of each level."""

    @property
    def variances(self) -> list[float]:
        return [max(estimate, 0.0) for estimate in self.estimates]

    @property
    def collective(self) -> float:
        return float(self.premiums[0][0])


def estimate_credibility(
    parents: Sequence[Ints],
    weight: Floats,
    mean: Floats,
    within: float,
    estimator: str = "ohlsson",
    without_effect: Collection[int] = (),
) -> Credibility:
    """Variances and means from the bottom up, then premiums from the top down.

    The levels in `without_effect`, counted from 0 at the top, are given no variance.
    """
    estimates: list[float] = []
    means: list[Floats] = []
    weights: list[Floats] = []
    noise = within
    for depth in reversed(range(len(parents))):
        groups = Siblings(parents[depth], weight, mean, noise)
        between = 0.0 if depth in without_effect else ESTIMATORS[estimator](groups)
        estimates.insert(0, between)
        means.insert(0, mean)
        weights.insert(0, credibility_weights(weight, noise, max(between, 0.0)))
        # A level passes up its credibility weights; one without variance, those it was given.
        if between > 0:
            weight, noise = weights[0], between
        weight, mean = groups.pooled(weight)
    premiums = [mean]
    for parent, own, credibility in zip(parents, means, weights, strict=True):
        premiums.append(credibility * own + (1 - credibility) * premiums[-1][parent])
    return Credibility(estimates, means, weights, premiums)
