"""Ohlsson's GLMC as one system of equations in the coefficients β.

With γ = exp(xβ), the group rates V are Jewell's premiums for Y/γ with weights wγ^(2−p). A cell's
rate is μ = c·γ·V, and β and the intercept c solve the GLM's score equations
Σ x·w·μ^(1−p)·(Y − μ) = 0. V and c have closed forms given β, which leaves only β to solve for.

The balanced equations leave V out of the weight: Σ x·w·γ^(1−p)·(Y − μ) = 0. They are linear in V,
so a group above its parent offsets one as far below. See `solution.py` for when they are used.
"""

from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from comptariff.credibility.estimators import Credibility, estimate_credibility
from comptariff.credibility.hierarchy import Hierarchy
from comptariff.frames.arrays import Floats, Ints, divide, total_by
from comptariff.glmm.cells import CellTotals

# The least share of the sum of squares that is put down to chance. In data without noise it keeps
# credibility just below 1, where a factor nested in the hierarchy would have no unique value.
_LEAST_NOISE = 1e-8
TOLERANCE = 1e-10
"""The largest step still to go in any log relativity, at a solution."""


@dataclass(frozen=True)
class State:
    """The model at one value of β."""

    coefficients: Floats
    relativity: Floats
    """γ, by profile."""
    credibility: Credibility
    within: float
    intercept: float
    score: Floats
    rounding: Floats
    """The size of a score that rounding alone could give."""

    def rates(self, cells: CellTotals) -> Floats:
        groups = self.credibility.premiums[-1]
        return self.intercept * self.relativity[cells.profile] * groups[cells.group]


@dataclass(frozen=True)
class Information:
    """Fisher information in β and in the log rates of the groups at one level."""

    coefficients: Floats
    mixed: Floats
    """Groups by coefficients."""
    groups: Floats

    def absorb(self, parent: Ints, credibility: Floats) -> "Information":
        """What is left for β and the parents once each group has its own random effect."""
        taken = (self.mixed.T * divide(credibility, self.groups, 0.0)) @ self.mixed
        up = sparse.csc_array((1 - credibility, parent, np.arange(len(parent) + 1)))
        return Information(self.coefficients - taken, up @ self.mixed, up @ self.groups)


def _scale_rows(matrix: sparse.csr_array, factors: Floats) -> sparse.csr_array:
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


class Equations:
    """The score of β, at the cost of four sparse products over the cells."""

    def __init__(
        self,
        cells: CellTotals,
        matrix: sparse.csr_array,
        hierarchy: Hierarchy,
        power: float,
        without_effect: Collection[int],
        tolerance: float = TOLERANCE,
    ) -> None:
        self.cells, self.matrix, self.hierarchy = cells, matrix, hierarchy
        self.power, self.without_effect = power, without_effect
        self.tolerance, self.is_balanced = tolerance, False
        self._starts = np.searchsorted(cells.group, np.arange(hierarchy.lowest_groups + 1))
        self._payroll, self._losses = self.by_group(cells.payroll), self.by_group(cells.losses)
        self._squares = total_by(cells.profile, cells.squares, matrix.shape[0])
        self._sizes = abs(matrix)
        # Chance is measured about the lowest level that has an effect.
        rows = hierarchy.roll_up(total_by(cells.group, cells.rows, hierarchy.lowest_groups))
        self._depth = max({0, *(d + 1 for d in range(len(rows) - 1) if d not in without_effect)})
        self._freedom = max(rows[0][0] - np.count_nonzero(rows[self._depth]), 1)

    def balanced(self) -> "Equations":
        other = copy(self)
        other.is_balanced = True
        return other

    def by_group(self, values: Floats) -> sparse.csr_array:
        """A figure of the cells as a matrix of lowest groups by profiles."""
        shape = (self.hierarchy.lowest_groups, self.matrix.shape[0])
        return sparse.csr_array((values, self.cells.profile, self._starts), shape=shape)

    def at(self, coefficients: Floats) -> State:
        power = self.power
        linear = self.matrix @ coefficients
        relativity, on_losses = np.exp(linear), np.exp((1 - power) * linear)
        on_payroll = relativity * on_losses
        weight, amount = self._payroll @ on_payroll, self._losses @ on_losses

        squares = self._squares @ (on_losses / relativity)
        pooled_weight = self.hierarchy.roll_up(weight)[self._depth]
        pooled = self.hierarchy.roll_up(amount)[self._depth]
        unexplained = squares - pooled @ divide(pooled, pooled_weight, 0.0)
        within = float(max(unexplained, _LEAST_NOISE * squares) / self._freedom)
        credibility = estimate_credibility(
            self.hierarchy.parents,
            weight,
            divide(amount, weight, 0.0),
            within,
            without_effect=self.without_effect,
        )

        rate = np.maximum(credibility.premiums[-1], 1e-30 * credibility.collective)
        tilt = np.ones_like(rate) if self.is_balanced else rate ** (1 - power)
        intercept = float(amount @ tilt / (weight @ (rate * tilt)))
        actual = on_losses * (tilt @ self._losses)
        expected = intercept * on_payroll * ((rate * tilt) @ self._payroll)
        score = (actual - expected) @ self.matrix
        rounding = 1e-14 * (actual @ self._sizes)
        return State(coefficients, relativity, credibility, within, intercept, score, rounding)

    def information(self, weights: Floats) -> Information:
        """The information from the cells' working weights, before any random effect."""
        by_profile = total_by(self.cells.profile, weights, self.matrix.shape[0])
        return Information(
            (self.matrix.T @ _scale_rows(self.matrix, by_profile)).toarray(),
            (self.by_group(weights) @ self.matrix).toarray(),
            total_by(self.cells.group, weights, self.hierarchy.lowest_groups),
        )

    def curvature(self, state: State) -> Floats:
        """About minus the derivative of the score, allowing for how the group rates follow β."""
        rates = state.rates(self.cells)
        tilted = (
            state.relativity[self.cells.profile] if self.is_balanced else rates / state.intercept
        )
        information = self.information(self.cells.payroll * rates * tilted ** (1 - self.power))
        floor = 1e-13 * np.diag(np.diag(information.coefficients))
        for parent, credibility in _upward(self.hierarchy.parents, state.credibility.weights):
            information = information.absorb(parent, credibility)
        return information.coefficients + floor

    def freedom(self, state: State) -> float:
        """The rows that are left to measure chance by."""
        # The lowest level with an effect uses up about the sum of its credibility weights.
        used = max([1.0, *(weights.sum() for weights in state.credibility.weights)])
        return float(self.cells.rows.sum() - len(state.coefficients) - used)

    def dispersion(self, state: State) -> float:
        """Pearson's φ."""
        cells, rates = self.cells, state.rates(self.cells)
        squares = cells.squares - rates * (2 * cells.losses - rates * cells.payroll)
        return float(np.maximum(squares, 0) @ rates**-self.power / max(self.freedom(state), 1))


def _upward(parents: Sequence[Ints], weights: Sequence[Floats]) -> list[tuple[Ints, Floats]]:
    """The levels from the bottom up, ending with the intercept: an effect of full credibility."""
    intercept = (np.zeros(1, dtype=np.int64), np.ones(1))
    return [*zip(parents[::-1], weights[::-1], strict=True), intercept]
