"""One book's cells, fitted again and again: at other powers, or with other weights."""

from contextlib import suppress
from dataclasses import replace

from comptariff.credibility.jewell import variance_warnings
from comptariff.errors import ConvergenceError
from comptariff.frames.arrays import Floats, total_by
from comptariff.glmm.cells import Book, CellRows, CellTotals
from comptariff.glmm.design import build_design
from comptariff.glmm.equations import TOLERANCE, Equations, State
from comptariff.glmm.power import Likelihood, estimate_power
from comptariff.glmm.result import GlmmFit, assemble, group_effects
from comptariff.glmm.solution import solve_balanced, solve_ohlsson
from comptariff.glmm.solver import solve

# Enough for a fit that only sets weights or a power.
ROUGH = 1e-4


class Refits:
    """The base levels, and which levels are merged, are settled once from the book's own totals.

    With `warm`, each fit starts from the one before.
    """

    def __init__(self, book: Book, *, warm: bool) -> None:
        self.book, self.design, self._warm = book, build_design(book), warm
        self._without_effect = self._levels_without_effect()
        self._power_notes: list[str] = []
        self._start: Floats | None = None

    def estimate_power(self, rows: CellRows) -> float:
        """The likeliest power for the book's own totals. Rows without losses may be left out."""

        def rates_at(power: float) -> Floats:
            equations, state = self._balanced(
                self.book.cells, power, ROUGH if self._warm else TOLERANCE
            )
            return state.rates(equations.cells)

        likelihood = Likelihood(rows, self.book.cells.payroll, self.design.fitted)
        power, self._power_notes = estimate_power(likelihood, rates_at)
        return power

    def rates(self, cells: CellTotals, power: float) -> Floats:
        """Every cell's rate, roughly, by the balanced equations on these totals."""
        equations, state = self._balanced(cells, power, ROUGH)
        rates = (
            state.relativity[cells.profile] * group_effects(equations, state)[0][-1][cells.group]
        )
        return rates * (cells.losses.sum() / (cells.payroll @ rates))

    def fit(self, power: float, cells: CellTotals | None = None) -> GlmmFit:
        """The whole fit, on the book's own totals or on others for the same cells."""
        book = self.book
        if cells is not None:
            book = replace(book, cells=cells, total_losses=float(cells.losses.sum()))
        equations, start = self._balanced(book.cells, power, ROUGH if self._warm else TOLERANCE)
        equations.tolerance = TOLERANCE
        equations, state, notes = solve_ohlsson(equations, start)
        if equations.is_balanced and self._warm:
            state = solve(equations, state.coefficients)
        notes = [
            *book.warnings,
            *self.design.warnings,
            *self._without_effect.values(),
            *self._power_notes,
            *notes,
            *variance_warnings(book.hierarchy, state.credibility, self._without_effect),
        ]
        return assemble(book, self.design, equations, state, notes)

    def _balanced(
        self, cells: CellTotals, power: float, tolerance: float
    ) -> tuple[Equations, State]:
        fitted = cells if self.design.fitted.all() else cells.where(self.design.fitted)
        equations = Equations(
            fitted, self.design.matrix, self.book.hierarchy, power, self._without_effect, tolerance
        )
        state = None
        if self._warm and self._start is not None:
            with suppress(ConvergenceError):
                state = solve(equations.balanced(), self._start)
        state = state or solve_balanced(equations)
        self._start = state.coefficients
        return equations, state

    def _levels_without_effect(self) -> dict[int, str]:
        """The levels of the hierarchy that can have no random effect, each with the reason."""
        tree, cells = self.book.hierarchy, self.book.cells
        rows = total_by(cells.group, cells.rows * self.design.fitted, tree.lowest_groups)
        reasons = {}
        for depth, (tier, sizes) in enumerate(zip(tree.tiers, tree.roll_up(rows)[1:], strict=True)):
            if tier.column in self.book.factors:
                reasons[depth] = (
                    f'"{tier.column}" is also an ordinary factor, so it has no further effect as '
                    "a level of the hierarchy."
                )
            elif sizes.max() == 1:
                reasons[depth] = (
                    f'Every group of "{tier.column}" has one row, so chance cannot be told from a '
                    "real difference. Each group gets the rate of the level above."
                )
        return reasons
