"""The Tweedie GLMM on the book's cells, with its zones held and its large accounts weighted."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from comptariff.credibility.hierarchy import nest
from comptariff.errors import FactorError
from comptariff.frames.arrays import Floats, Ints, total_by
from comptariff.frames.levels import Levels, renumber
from comptariff.glmm import GlmmFit
from comptariff.glmm.cells import CellRows, CellTotals, lay_grid
from comptariff.glmm.power import Likelihood, estimate_power
from comptariff.glmm.refits import Refits
from comptariff.rating.design import RatingDesign
from comptariff.rating.fitted import TESTS, Model, base_level, estimates_of, no_tests
from comptariff.rating.plan import YEAR, ZONE
from comptariff.rating.sample import LossMeasure
from comptariff.rating.variances import large_account_weights


class _Glmm:
    """One set of factors. `totals` are by cell of the design: payroll, losses, squares, rows."""

    def __init__(
        self, design: RatingDesign, factors: Sequence[str], hierarchy: Sequence[str], totals: Floats
    ) -> None:
        self.used = np.flatnonzero(design.payroll > 0)
        # The year comes first, so that a factor which is collinear with it takes the blame.
        ordinary, nested = (
            {name: _in_use(design.levels[name], self.used) for name in names}
            for names in ([YEAR, *factors], hierarchy)
        )
        self.grid = lay_grid(ordinary, {}, *nest(nested, len(self.used)))
        cells = self.cells(totals)
        self.refits = Refits(self.grid.book(cells, float(cells.losses.sum())), warm=True)

    def cells(self, totals: Floats) -> CellTotals:
        sums = (total_by(self.grid.cell, values[self.used]) for values in totals)
        return CellTotals(self.grid.group, self.grid.profile, *sums)


def _in_use(levels: pd.Categorical, cells: Ints) -> Levels:
    codes, kept = renumber(levels.codes[cells], len(levels.categories))
    return Levels(levels.categories[kept], codes)


class TweedieFits:
    """The fits of one measure of the losses. `weights` are by contract, and `offset` by cell.

    A derived zone's relativity is held at its mean of the smooth surface. The zones were cut where
    these same losses are high, so a free fit takes their noise for signal. The free fit still
    gives the power, the tests and the widths of the intervals.
    """

    def __init__(
        self,
        design: RatingDesign,
        amounts: LossMeasure,
        factors: Sequence[str],
        hierarchy: Sequence[str],
    ) -> None:
        self._design, self._amounts, self._hierarchy = design, amounts, hierarchy
        self._factors = [n for n in factors if n in design.levels and n not in design.unsupported]
        self._notes: list[str] = []
        self._hits = np.bincount(amounts.table.col, minlength=design.cells.count)
        self._weights: Floats | None = None
        self._totals = self._weigh(None)
        self._free = self._held = self._without_collinear_defaults()
        self.terms = design.terms(self._factors, hierarchy)
        self._surface: Floats | None = None
        if design.zone_surface is not None and ZONE in self._factors:
            zones = design.levels[ZONE].categories
            self._surface = design.zone_surface.reindex(zones, fill_value=1.0).to_numpy()
            others = [name for name in self._factors if name != ZONE]
            self._held = _Glmm(design, others, hierarchy, self._totals)

    def estimate_power(self) -> float:
        table, free = self._amounts.table, self._free
        cell = np.zeros(self._design.cells.count, dtype=np.int64)
        cell[free.used] = free.grid.cell
        payroll = self._design.sample.payroll[self._amounts.rows]
        return free.refits.estimate_power(CellRows(cell[table.col], payroll, table.data))

    def rates(self, power: float, weights: Floats | None) -> Floats:
        """Each fitted cell's rate, closely enough to weigh by; 0 for the others."""
        held, offset = self._held, self._zone_offset()
        rates = np.zeros(self._design.cells.count)
        cells = held.cells(self._offset_totals(power, weights, offset))
        rates[held.used] = held.refits.rates(cells, power)[held.grid.cell]
        return rates * offset

    def large_account_weights(self, power: float, rounds: int = 2) -> Floats | None:
        weights, sample = None, self._design.sample
        for _ in range(rounds):
            history = sample.history(self._amounts, self.rates(power, weights), power)
            weights = large_account_weights(history, sample.contracts)
            if weights is None:
                break
        return weights

    def model(
        self, power: float, weights: Floats | None, *, offset: Floats | float = 1.0, intervals: bool
    ) -> Model:
        """The fit beside the offset. Its years' rates give the weighted losses in total."""
        held, free = self._held, self._free
        totals = self._offset_totals(power, weights, offset * self._zone_offset())
        fit = held.refits.fit(power, held.cells(totals))
        model = self._as_model(fit, held is free and intervals)
        if self._surface is not None:
            model = self._with_zones(model, self._surface)
        if held is not free and intervals:
            totals = self._offset_totals(power, weights, offset)
            model = _widen(model, self._as_model(free.refits.fit(power, free.cells(totals)), True))
        payroll, losses = self._totals[:2]
        scale = losses.sum() / (payroll @ (offset * model.cell_rates))
        return replace(model, year_rates=model.year_rates * scale)

    def _without_collinear_defaults(self) -> _Glmm:
        try:
            return _Glmm(self._design, self._factors, self._hierarchy, self._totals)
        except FactorError as error:
            blamed = [n for n in self._factors if n in self._design.defaults and n in error.factors]
            if not blamed:
                raise
            self._factors.remove(blamed[-1])
            self._notes.append(
                f'"{blamed[-1]}" is not used as a factor, because of this error with it: {error}'
            )
            return self._without_collinear_defaults()

    def _weigh(self, weights: Floats | None) -> Floats:
        sample, amounts = self._design.sample, self._amounts
        sums = [sample.by_cell(t, weights) for t in (sample.table, amounts.table, amounts.squares)]
        return np.array([*sums, sample.freedom(weights), self._hits])

    def _offset_totals(
        self, power: float, weights: Floats | None, offset: Floats | float
    ) -> Floats:
        if weights is not self._weights:
            self._weights, self._totals = weights, self._weigh(weights)
        # In a Tweedie model, an offset is the same as this change of payroll and losses.
        totals, tilt = self._totals.copy(), offset**-power
        for moment in range(3):
            totals[2 - moment] *= tilt * offset**moment
        return totals

    def _zone_offset(self) -> Floats | float:
        return 1.0 if self._surface is None else self._surface[self._design.levels[ZONE].codes]

    def _as_model(self, fit: GlmmFit, intervals: bool) -> Model:
        design, table = self._design, fit.relativities if intervals else fit.estimates
        years = table[table["factor"] == YEAR].set_index("level")["relativity"]
        years = years.reindex(design.levels[YEAR].categories, fill_value=0.0)
        tests = fit.factor_tests if intervals else no_tests()
        return Model(
            design,
            self.terms,
            estimates_of(design, self.terms, table),
            fit.base_rate * years.to_numpy(dtype=np.float64),
            fit.power,
            tests.loc[tests["factor"] != YEAR, list(TESTS)].reset_index(drop=True),
            {name: value for name, value in fit.summary.items() if name != "base_rate"},
            (*self._notes, *fit.warnings),
        )

    def _with_zones(self, model: Model, surface: Floats) -> Model:
        place, estimates = self._factors.index(ZONE), list(model.estimates)
        base = np.argmax(model.terms[place].total(self._design.payroll))
        estimates[place] = estimates[place].assign(relativity=surface / surface[base])
        return replace(model, estimates=estimates)


def power_around(design: RatingDesign, rates: Floats) -> float:
    """The likeliest Tweedie power of the losses, about these rates of the cells."""
    sample, table, fitted = design.sample, design.amounts.table, design.payroll > 0
    rates = rates[fitted] * (table.data.sum() / (design.payroll @ rates))
    rows = CellRows(table.col, sample.payroll[design.amounts.rows], table.data)
    return estimate_power(Likelihood(rows, design.payroll, fitted), lambda _: rates)[0]


def _widen(held: Model, free: Model) -> Model:
    """The held fit, with the free one's intervals, tests and findings."""
    design, estimates = held.design, []
    for term, new, old in zip(held.terms, held.estimates, free.estimates, strict=True):
        own = new.copy()
        if term.name == ZONE:
            own["relativity"] /= own["relativity"][base_level(design, term, old)]
            payroll = term.total(design.payroll)
            own["credibility"] = _kept_share(own["relativity"], old["relativity"], payroll)
        move = own["relativity"] / old["relativity"]
        estimates.append(own.assign(lower=old["lower"] * move, upper=old["upper"] * move))
    return replace(free, estimates=estimates, year_rates=held.year_rates)


def _kept_share(held: pd.Series, free: pd.Series, payroll: Floats) -> float:
    """How much of the free fit's spread is kept: the slope of one's logarithm on the other's."""
    spread = np.cov(np.log(free), np.log(held), aweights=payroll, ddof=0)[0]
    return float(np.clip(spread[1] / spread[0], 0, 1)) if spread[0] > 0 else 1.0
