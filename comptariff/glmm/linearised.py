"""The fit as a linear mixed model on the log scale, with one nested effect for each level.

Jewell's variances are the same under every parent, whereas a dear class also has groups that lie
further apart. That does little to the rates, but errors computed from those variances are too
small. So the errors come from this model of the working response log V + (Y − μ)/μ.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from comptariff.frames.arrays import Floats, divide, total_by
from comptariff.glmm.equations import Equations, State

# Keeps the information finite in data without noise.
_MOST_INFORMATION = 1e10


@dataclass(frozen=True)
class Posterior:
    """Log relativities, given the spread of the random effects."""

    coefficients: Floats
    covariance: Floats
    means: list[Floats]
    """By level of the hierarchy, each group's log relativity to its parent."""
    variances: list[Floats]
    loadings: Floats
    """Lowest groups by (coefficients, response): the part of each that the group effects take."""


@dataclass(frozen=True)
class _Level:
    """What the data below say about the groups of one level."""

    information: Floats
    mean: Floats
    """Groups by (coefficients, response)."""
    credibility: Floats


class Linearised:
    """`spreads` is the standard deviation of the log effects, for each level from the top."""

    def __init__(self, equations: Equations, state: State) -> None:
        cells = equations.cells
        rates = state.rates(cells)
        weights = cells.payroll * rates ** (2 - equations.power)
        weights /= max(equations.dispersion(state), weights.sum() / _MOST_INFORMATION)
        effects = rates / state.relativity[cells.profile] / state.credibility.collective
        response = np.log(effects) + cells.losses / (cells.payroll * rates) - 1
        self._equations, self._state = equations, state
        self._weights, self._response = weights, response

        information = equations.information(weights)
        weighted = equations.by_group(weights * response)
        across = weighted.sum(axis=0) @ equations.matrix
        self._squares = np.block(
            [[information.coefficients, across[:, None]], [across, weights @ response**2]]
        )
        self._mixed = np.column_stack([information.mixed, weighted.sum(axis=1)])
        self._groups = information.groups
        self._parents = equations.hierarchy.parents
        self._sums = [
            sparse.csr_array((np.ones(len(parent)), (parent, np.arange(len(parent)))))
            for parent in self._parents
        ]

    def _absorb(self, spreads: Floats) -> tuple[Floats, list[_Level], float]:
        """The squares left after all effects, the levels from the book down, and a log det."""
        squares, mixed, groups = self._squares.copy(), self._mixed, self._groups
        levels, log_determinant = [], 0.0
        for sums, spread in zip(self._sums[::-1], spreads[::-1], strict=True):
            ratio = groups * spread**2
            own = 1 / (1 + ratio)
            level = _Level(groups, divide(mixed, groups[:, None], 0.0), ratio * own)
            levels.append(level)
            squares -= mixed.T @ (level.mean * level.credibility[:, None])
            log_determinant += np.log1p(ratio).sum()
            mixed, groups = sums @ (mixed * own[:, None]), sums @ (groups * own)
        levels.append(_Level(groups, mixed / groups, np.ones(1)))
        squares -= mixed.T @ levels[-1].mean
        squares += 1e-13 * np.diag(np.diag(self._squares))
        return squares, levels[::-1], log_determinant + float(np.log(groups[0]))

    def restricted_deviance(self, spreads: Floats) -> float:
        """Minus twice the restricted log likelihood, less a constant."""
        squares, _, log_determinant = self._absorb(spreads)
        information, score = squares[:-1, :-1], squares[:-1, -1]
        residual = squares[-1, -1] - score @ np.linalg.solve(information, score)
        return float(log_determinant + np.linalg.slogdet(information)[1] + residual)

    def posterior(self, spreads: Floats) -> Posterior:
        squares, (book, *levels), _ = self._absorb(spreads)
        covariance = np.asarray(np.linalg.inv(squares[:-1, :-1]), dtype=np.float64)
        step = covariance @ squares[:-1, -1]
        # A group's log rate is loadings · (−step, 1), plus an error of variance `error`.
        loadings, error = book.mean, 1 / book.information
        means, variances = [], []
        for level, parent, spread in zip(levels, self._parents, spreads, strict=True):
            z = level.credibility
            own = z[:, None] * (level.mean - loadings[parent])
            through_coefficients = ((own[:, :-1] @ covariance) * own[:, :-1]).sum(axis=1)
            # Relativities average 1, so their logarithms average minus half their variance.
            means.append(own @ np.append(-step, 1) - spread**2 / 2)
            variances.append(spread**2 * (1 - z) + z**2 * error[parent] + through_coefficients)
            loadings = loadings[parent] + own
            error = spread**2 * (1 - z) + (1 - z) ** 2 * error[parent]
        return Posterior(self._state.coefficients + step, covariance, means, variances, loadings)

    def influences(self, posterior: Posterior) -> Floats:
        """Lowest groups by coefficients: how far each group's residuals move the estimates."""
        equations, cells = self._equations, self._equations.cells
        step = posterior.coefficients - self._state.coefficients
        fitted = (equations.matrix @ step)[cells.profile]
        fitted += (posterior.loadings @ np.append(-step, 1))[cells.group]
        residuals = self._weights * (self._response - fitted)
        scores = (equations.by_group(residuals) @ equations.matrix).toarray()
        by_group = total_by(cells.group, residuals, len(scores))
        return (scores - posterior.loadings[:, :-1] * by_group[:, None]) @ posterior.covariance
