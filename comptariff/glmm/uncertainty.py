"""Intervals and tests that allow for the random effects, and for not knowing their spread."""

import numpy as np
from scipy.special import fdtrc, stdtrit

from comptariff.frames.arrays import Bools, Floats, Ints, total_by
from comptariff.glmm.equations import Equations, State
from comptariff.glmm.linearised import Linearised, Posterior

UNKNOWN = 100.0
"""With no rows left to measure chance by, an interval runs this many times either way."""
_FEWEST_DEGREES = 2.0
_NUDGE = 0.1


class Uncertainty:
    """Margins are the half-widths of 95% intervals for log relativities."""

    def __init__(self, equations: Equations, state: State) -> None:
        model, freedom = Linearised(equations, state), equations.freedom(state)
        self._state, self._freedom = state, freedom
        spreads, alternatives = _estimate_spreads(model, _varying_levels(equations))
        self._best = model.posterior(spreads)
        self._influences = model.influences(self._best)

        # The coefficients, then the groups of each level, in one vector.
        self._ends = np.cumsum([len(state.coefficients), *map(len, self._best.means)])
        self._mean, self._variance = _moments(self._best)
        relative = np.zeros(len(self._mean))
        for pair in alternatives:
            (low, low_variance), (high, high_variance) = (
                _moments(model.posterior(other)) for other in pair
            )
            self._variance += ((high - low) / 2) ** 2
            relative += (np.log(high_variance / low_variance) / 2) ** 2
        # Satterthwaite: a variance on d degrees of freedom has a relative variance of 2/d.
        self._degrees = np.maximum(1 / (relative / 2 + 1 / max(freedom, 1)), _FEWEST_DEGREES)

    def coefficient_margins(self) -> Floats:
        # Rows of one employer move together, which the scatter between groups reveals.
        clustered = (self._influences**2).sum(axis=0)
        return self._margins(slice(self._ends[0]), self._state.coefficients, clustered)

    def group_margins(self, depth: int, logs: Floats) -> Floats:
        return self._margins(slice(self._ends[depth], self._ends[depth + 1]), logs, 0.0)

    def _margins(self, part: slice, logs: Floats, least_variance: Floats | float) -> Floats:
        """About `logs`, the values that are priced with, so their distance counts as error."""
        if self._freedom < 1:
            return np.full(len(logs), np.log(UNKNOWN))
        variance = np.maximum(self._variance[part], least_variance)
        quantile = stdtrit(self._degrees[part], 0.975)
        return quantile * np.sqrt(variance + (logs - self._mean[part]) ** 2)

    def test(self, columns: Ints) -> tuple[int, float, float]:
        """The degrees of freedom, Wald's F and its p-value for these coefficients being 0."""
        count = len(columns)
        if not count or self._freedom < 1:
            return count, 0.0, 1.0
        values, influences = self._best.coefficients[columns], self._influences[:, columns]
        precision = np.linalg.inv(self._best.covariance[np.ix_(columns, columns)])
        design_effect = max(((influences @ precision) * influences).sum() / count, 1)
        statistic = float(values @ precision @ values / count / design_effect)
        degrees = 1 / np.mean(1 / self._degrees[columns])
        return count, statistic, float(fdtrc(count, degrees, statistic))


def _moments(posterior: Posterior) -> tuple[Floats, Floats]:
    variance = np.concatenate([np.diag(posterior.covariance), *posterior.variances])
    return np.concatenate([posterior.coefficients, *posterior.means]), np.maximum(variance, 1e-100)


def _varying_levels(equations: Equations) -> Bools:
    """The levels of the hierarchy that have an effect, and two groups under one parent."""
    tree, cells = equations.hierarchy, equations.cells
    payroll = tree.roll_up(total_by(cells.group, cells.payroll, tree.lowest_groups))
    varying = [
        depth not in equations.without_effect and total_by(parent, np.sign(size)).max() > 1
        for depth, (parent, size) in enumerate(zip(tree.parents, payroll[1:], strict=True))
    ]
    return np.array(varying, dtype=bool)


def _estimate_spreads(
    model: Linearised, varying: Bools
) -> tuple[Floats, list[tuple[Floats, Floats]]]:
    """The likeliest spreads, and pairs one standard error either side along each axis of doubt.

    REML, with a gamma(2, 1) penalty on each spread: an estimate of exactly 0 would claim that the
    groups are known to be alike.
    """
    from scipy.optimize import minimize

    def spreads(logs: Floats) -> Floats:
        every = np.zeros(len(varying))
        every[varying] = np.exp(logs)
        return every

    def loss(logs: Floats) -> float:
        return model.restricted_deviance(spreads(logs)) / 2 + float(np.sum(np.exp(logs) - logs))

    axes = np.eye(int(varying.sum()))
    if not len(axes):
        return np.zeros(len(varying)), []
    start = np.full(len(axes), np.log(0.3))
    options = {"xatol": 1e-3, "fatol": 1e-3, "initial_simplex": [start, *(start + axes / 2)]}
    bounds = [(-10, 2)] * len(axes)
    best = minimize(loss, start, method="Nelder-Mead", bounds=bounds, options=options).x

    def bend(a: Floats, b: Floats) -> float:
        corners = loss(best + a + b) + loss(best - a - b) - loss(best + a - b) - loss(best - a + b)
        return corners / (2 * _NUDGE) ** 2

    curvatures, directions = np.linalg.eigh(
        [[bend(a, b) for a in _NUDGE * axes] for b in _NUDGE * axes]
    )
    errors = directions.T / np.sqrt(np.maximum(curvatures, 1))[:, None]
    return spreads(best), [(spreads(best - error), spreads(best + error)) for error in errors]
