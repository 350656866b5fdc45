"""What every pricing model gives: a relativity for each level in the book."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats
from comptariff.rating.design import RatingDesign, RatingTerm
from comptariff.rating.plan import YEAR
from comptariff.rating.steps import FACTOR
from comptariff.results import Summary

ESTIMATES = ["relativity", "lower", "upper", "credibility"]
TESTS = {"factor": "str", "degrees_of_freedom": "int64", "statistic": float, "p_value": float}


@dataclass(frozen=True, eq=False)
class Model:
    design: RatingDesign
    terms: list[RatingTerm]
    estimates: list[pd.DataFrame]
    """For each term, the `ESTIMATES` of its levels, in the order of their codes."""
    year_rates: Floats
    """Each accident year's rate at a relativity of 1; 0 for a year that was not fitted."""
    power: float
    factor_tests: pd.DataFrame
    summary: Summary
    warnings: tuple[str, ...]
    typical: dict[str, Floats] = field(default_factory=dict)
    """By layer, each cell's rate for a typical contract: without the large accounts' own luck.

    The modifiers are measured against these. Empty where they are just the `cell_rates`.
    """

    @cached_property
    def cell_relativity(self) -> Floats:
        """Every cell's product of relativities, whether it was fitted or not."""
        product = np.ones(self.design.cells.count)
        for term, estimates in zip(self.terms, self.estimates, strict=True):
            product *= estimates["relativity"].to_numpy()[term.codes]
        return product

    @cached_property
    def cell_rates(self) -> Floats:
        """Every cell's rate, at the maturity of its year."""
        return self.cell_relativity * self.year_rates[self.design.levels[YEAR].codes]

    @cached_property
    def relativity(self) -> Floats:
        """By row."""
        return self.cell_relativity[self.design.cells.of_row]

    def rates(self) -> Floats:
        """By row."""
        return self.cell_rates[self.design.cells.of_row]


def no_tests() -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in TESTS.items()})


def estimates_of(
    design: RatingDesign, terms: list[RatingTerm], table: pd.DataFrame
) -> list[pd.DataFrame]:
    """A fit's rows for each term. An unseen level gets the average, or its parent's."""
    keys = zip(*(table[name].tolist() for name in ("factor", "parent", "level")), strict=True)
    known, estimates = {key: row for row, key in enumerate(keys)}, []
    stored = np.vstack([table[ESTIMATES].to_numpy(np.float64), [1, np.nan, np.nan, 0]])
    for term in terms:
        row = np.array([known.get((term.name, *key), -1) for key in term.labels])
        values, unseen = stored[row], row < 0
        if term.kind == FACTOR and 0 < unseen.sum() < len(row):
            payroll = term.total(design.payroll)
            values[unseen, 0] = np.average(values[~unseen, 0], weights=payroll[~unseen])
        estimates.append(pd.DataFrame(values, columns=ESTIMATES))
    return estimates


def base_level(design: RatingDesign, term: RatingTerm, estimates: pd.DataFrame) -> int:
    """The level of a factor that the others are measured against."""
    return int(np.argmax(term.total(design.payroll) * (estimates["relativity"] == 1)))
