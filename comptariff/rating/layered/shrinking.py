"""What a fit leaves unexplained in each level of a term, weighted by Bühlmann and Straub."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.credibility.estimators import Siblings, credibility_weights
from comptariff.frames.arrays import Floats, Ints, divide, total_by
from comptariff.frames.levels import combine_all
from comptariff.rating.design import RatingDesign, RatingTerm
from comptariff.rating.sample import Amounts

# A level without losses keeps a rate, even in data that leave nothing to chance.
_LOWEST = 0.1
EVIDENCE = 0.0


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
        self._observations: dict[str, tuple[Ints, Ints, Ints]] = {}

    def observations(self, term: RatingTerm) -> tuple[Ints, Ints, Ints]:
        """Each unit's level and observation, and each observation's level.

        A contract is one observation in a level, since its rows share its own effect.
        """
        if term.name not in self._observations:
            level = term.codes[self.cell].astype(np.int64)
            of_unit, keys = pd.factorize(self.contract * len(term.labels) + level)
            self._observations[term.name] = level, of_unit, keys % len(term.labels)
        return self._observations[term.name]


class Residuals:
    """One layer's actual over expected by unit, with the volume k·wμ^(2−p)."""

    def __init__(
        self, units: Units, amounts: Amounts, rates: Floats, power: float, weights: Floats | None
    ) -> None:
        sample, count = units.sample, len(units.cell)
        tilt = divide(np.ones(len(rates)), rates ** (power - 1), 0.0)
        weight = 1.0 if weights is None else weights[units.contract]
        self._units, self._power = units, power
        self._volume = weight * total_by(
            units.of_row, sample.payroll * (rates * tilt)[sample.cell], count
        )
        self._amount = weight * total_by(
            units.of_row[amounts.rows], amounts.table.data * tilt[amounts.table.col], count
        )

    def shrink(self, term: RatingTerm) -> Shrunk:
        """Each level's multiplier: 1 + z × (its actual over expected / the overall one − 1)."""
        _, of_unit, level = self._units.observations(term)
        volume, amount = total_by(of_unit, self._volume), total_by(of_unit, self._amount)
        amount *= volume.sum() / amount.sum()
        size = len(term.labels)
        weight, total = total_by(level, volume, size), total_by(level, amount, size)
        mean, seen = divide(total, weight, 1.0), np.count_nonzero(weight)
        if seen < 2 or len(level) == seen:
            return Shrunk(np.ones(size), np.zeros(size), np.zeros(size))
        within = max(float(amount @ (amount / volume) - total @ mean), 0) / int(len(level) - seen)
        levels = Siblings(np.zeros(size, dtype=np.int64), weight, mean, within)
        excess, scale = (float(moment[0]) for moment in levels.moments())
        chance = np.sqrt(2 * (seen - 1)) * within
        between = excess / scale if excess > EVIDENCE * chance else 0.0
        credibility = credibility_weights(weight, within, between)
        # An estimate of 0 does not show that the levels are alike.
        doubt = max(excess, chance) / scale
        error = (1 - credibility) ** 2 * doubt + divide(credibility**2 * within, weight, 0.0)
        return Shrunk(np.maximum(1 + credibility * (mean - 1), _LOWEST), credibility, error)

    def apply(self, term: RatingTerm, multiplier: Floats) -> None:
        """Take the multipliers into what is expected."""
        if (multiplier != 1).any():
            level = self._units.observations(term)[0]
            self._volume *= (multiplier ** (2 - self._power))[level]
            if self._power != 1:
                self._amount *= (multiplier ** (1 - self._power))[level]
