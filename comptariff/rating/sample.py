"""The fitted rows as tables of contract-years by cells, so that a refit need not read the rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from comptariff.frames.arrays import Bools, Floats, Ints, total_by
from comptariff.frames.levels import renumber
from comptariff.rating.plan import YEAR
from comptariff.rating.rows import RatingRows, RiskCells
from comptariff.rating.variances import History


@dataclass(frozen=True, eq=False)
class LossMeasure:
    """One measure of the losses, in the rows that have any. Negative rows count as none."""

    rows: Ints
    """Their positions among the fitted rows."""
    table: sparse.coo_array
    squares: sparse.coo_array
    """Of amount² / payroll."""
    by_period: Floats
    """Net of the contract-year's negative rows, but at least 0."""


class Sample:
    """A period is a contract-year with a fitted row. `weights` always has one for each contract."""

    def __init__(self, rows: RatingRows, cells: RiskCells, fitted: Bools) -> None:
        self.fitted = slice(None) if fitted.all() else np.flatnonzero(fitted)
        self.cell, self.payroll = cells.of_row[self.fitted], rows.payroll[self.fitted]
        self.period, kept = renumber(rows.period[self.fitted], len(rows.period_row))
        example = rows.period_row[kept]
        self.owner, self.year = rows.contract[example], rows.year[example]
        self.year_code = cells.levels[YEAR].codes[cells.of_row[example]].astype(np.int64)
        self.contracts = int(rows.contract.max()) + 1
        self.table = sparse.coo_array(
            (self.payroll, (self.period, self.cell)), shape=(len(kept), cells.count)
        )
        """The payroll."""

    def amounts(self, by_row: Floats) -> LossMeasure:
        values = by_row[self.fitted]
        hit = np.flatnonzero(values > 0)
        places, positive = (self.period[hit], self.cell[hit]), values[hit]
        return LossMeasure(
            hit,
            sparse.coo_array((positive, places), shape=self.table.shape),
            sparse.coo_array((positive**2 / self.payroll[hit], places), shape=self.table.shape),
            self.by_period(by_row),
        )

    def by_period(self, by_row: Floats) -> Floats:
        return np.maximum(total_by(self.period, by_row[self.fitted]), 0)

    def by_cell(self, table: sparse.coo_array, weights: Floats | None = None) -> Floats:
        """A table's total in each cell."""
        by_period = np.ones(len(self.owner)) if weights is None else weights[self.owner]
        return np.atleast_1d(table.T @ by_period)

    def freedom(self, weights: Floats | None) -> Floats:
        """Each cell's rows, as a measure of chance.

        The weights shrink a contract's squares too, of which only one is its own effect's.
        """
        if weights is None:
            return np.bincount(self.cell, minlength=self.table.shape[1]).astype(np.float64)
        share = weights + (1 - weights) / self._rows_of_contract
        return total_by(self.cell, share[self.owner][self.period], self.table.shape[1])

    def expected(self, rates: Floats) -> Floats:
        """Each period's payroll times its cells' rates."""
        return np.atleast_1d(self.table @ rates)

    def history(self, amounts: LossMeasure, rates: Floats, power: float) -> History:
        expected = self.expected(rates)
        volume = expected**2 / self.expected(rates**power)
        return History(self.owner, amounts.by_period / expected, volume)

    @property
    def contract(self) -> Ints:
        """Each row's."""
        return self.owner[self.period]

    @cached_property
    def _rows_of_contract(self) -> Ints:
        return np.maximum(np.bincount(self.contract, minlength=self.contracts), 1)
