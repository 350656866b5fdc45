"""What a fit leaves unexplained in each level of a term, weighted by Bühlmann and Straub."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from comptariff.credibility.estimators import credibility_weights
from comptariff.frames.arrays import Floats, Ints, divide, total_by
from comptariff.frames.levels import combine_all
from comptariff.rating.design import RatingDesign, RatingTerm
from comptariff.rating.sample import LossMeasure

# A level without losses keeps a rate, even in data that leave nothing to chance.
_LOWEST = 0.1
# The levels must differ by this many standard errors beyond chance: the normal 5% point.
_EVIDENCE = 1.645


@dataclass(frozen=True)
class Shrunk:
    """One value for each level of the term."""

    multiplier: Floats
    credibility: Floats
    error: Floats
    """The variance of the multiplier's error."""


class Units:
    """A unit is one contract's rows, of all years, that share their level of every term."""

    def __init__(self, design: RatingDesign, terms: list[RatingTerm]) -> None:
        self.sample = sample = design.sample
        columns = [(term.codes, len(term.labels)) for term in terms]
        kind, example = combine_all(columns, design.cells.count)
        self.of_row, keys = pd.factorize(sample.contract * len(example) + kind[sample.cell])
        self.contract, self.cell = keys // len(example), example[keys % len(example)]
        self._observations: dict[str, tuple[Any, Any, Any]] = {}

    def forget(self) -> None:
        """Free the observations found so far."""
        self._observations.clear()

    def total(self, amounts: LossMeasure, by_cell: Floats) -> Floats:
        """Each unit's amounts, times a factor for each cell."""
        table = amounts.table
        return total_by(self.of_row[amounts.rows], table.data * by_cell[table.col], len(self.cell))

    def observations(self, term: RatingTerm) -> tuple[Ints, Ints, Ints]:
        """Each unit's level and observation, and each observation's level.

        A contract is one observation in a level, since its rows share its own effect.
        """
        if term.name not in self._observations:
            level = term.codes[self.cell].astype(np.int32)
            of_unit, keys = pd.factorize(self.contract * len(term.labels) + level)
            self._observations[term.name] = (
                level,
                of_unit.astype(np.int32),
                (keys % len(term.labels)).astype(np.int32),
            )
        return self._observations[term.name]


class Residuals:
    """One layer's actual over expected by unit, with the volume k·wμ^(2−p).

    With a `neighbour` layer's amounts and rates, at a power of 1, the losses that are due follow
    from that layer's actual amounts. Luck in the number of claims then cancels, and sizes remain.
    """

    def __init__(
        self,
        units: Units,
        amounts: LossMeasure,
        rates: Floats,
        power: float,
        weights: Floats | None,
        neighbour: tuple[LossMeasure, Floats] | None = None,
    ) -> None:
        sample, count = units.sample, len(units.cell)
        tilt = divide(np.ones(len(rates)), rates ** (power - 1), 0.0)
        weight = 1.0 if weights is None else weights[units.contract]
        self._units, self._power = units, power
        self._volume = weight * total_by(
            units.of_row, sample.payroll * (rates * tilt)[sample.cell], count
        )
        self._amount = weight * units.total(amounts, tilt)
        self._due = self._volume
        if neighbour is not None:
            self._due = weight * units.total(neighbour[0], divide(rates, neighbour[1], 0.0))

    def shrink(self, term: RatingTerm) -> Shrunk:
        """Each level's multiplier: 1 + z × (its actual over expected / the overall one − 1)."""
        _, of_unit, level = self._units.observations(term)
        surplus = self._amount * (self._due.sum() / self._amount.sum()) - self._due
        size, volume = len(term.labels), total_by(of_unit, self._volume)
        surplus = total_by(of_unit, surplus)
        weight, total = total_by(level, volume, size), total_by(level, surplus, size)
        each, seen = divide(np.ones(size), weight, 0.0), int(np.count_nonzero(weight))
        if seen < 2 or len(level) == seen:
            return Shrunk(np.ones(size), np.zeros(size), np.zeros(size))
        # The variance between levels comes from products of different contracts. The textbook's
        # squares would take one grave claim in a small level for proof that the levels differ.
        squares = surplus**2
        own, fourth, sizes = (total_by(level, x, size) for x in (squares, squares**2, volume**2))
        others = 1 - weight / weight.sum()
        products, pairs = total**2 - own * others, (weight**2 - sizes) * others
        excess, scale = float(products @ each), float(pairs @ each)
        chance = float(np.sqrt(2 * np.maximum(own**2 - fourth, 0) @ (each * others) ** 2))
        kept = 1 - (_EVIDENCE * chance / excess) ** 2 if excess > _EVIDENCE * chance else 0.0
        between, scatter = kept * excess / scale, float((squares / volume).sum())
        within = max(
            (scatter - between * float(weight @ others)) / (len(level) - 1),
            max(scatter - float(total**2 @ each), 0) / (len(level) - seen),
        )
        if between:
            # Once more, with levels that are well known counting alike. The largest set the fit
            # and so lie near it, and by volume they would hide how far the others lie.
            precision = divide(np.ones(size), within + between * weight, 0.0) ** 2
            between = max(kept * float(products @ precision / (pairs @ precision)), between)
        credibility = credibility_weights(weight, within, between)
        # An estimate of 0 does not show that the levels are alike.
        doubt = max(excess, chance) / scale
        error = (1 - credibility) ** 2 * doubt + credibility**2 * within * each
        return Shrunk(np.maximum(1 + credibility * total * each, _LOWEST), credibility, error)

    def apply(self, term: RatingTerm, multiplier: Floats) -> None:
        """Take the multipliers into what is expected."""
        if (multiplier != 1).any():
            level = self._units.observations(term)[0]
            growth = (multiplier ** (2 - self._power))[level]
            self._volume, self._due = self._volume * growth, self._due * growth
            if self._power != 1:
                self._amount *= (multiplier ** (1 - self._power))[level]
