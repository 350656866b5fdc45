"""The rows of a book as codes: described once, for every model and every held-out year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import InputError
from comptariff.frames.arrays import Floats, Ints
from comptariff.frames.columns import finite_column
from comptariff.frames.levels import as_levels, combine, combine_all
from comptariff.rating import bands
from comptariff.rating.derive import derive_levels
from comptariff.rating.plan import WAGE_CLASS, YEAR, ZONE, ModelPlan

WHAT = "exposure"


@dataclass(frozen=True, eq=False)
class RiskCells:
    """A cell is one combination of levels, the accident year among them. Its rows share a rate."""

    of_row: Ints
    levels: dict[str, pd.Categorical]
    """By cell."""

    @property
    def count(self) -> int:
        return len(self.levels[YEAR])

    def split(self, by_row: dict[str, pd.Categorical]) -> "RiskCells":
        """Finer cells, which differ in these factors too."""
        if not by_row:
            return self
        columns = [(levels.codes, len(levels.categories)) for levels in by_row.values()]
        cell, example = combine_all([(self.of_row, self.count), *columns], len(self.of_row))
        old = self.of_row[example]
        kept = {name: levels[old] for name, levels in self.levels.items()}
        return RiskCells(cell, kept | {name: levels[example] for name, levels in by_row.items()})


@dataclass(frozen=True, eq=False)
class RatingRows:
    payroll: Floats
    year: Floats
    contract: Ints
    period: Ints
    """Each row's contract-year."""
    period_row: Ints
    """One row of each contract-year."""
    cells: RiskCells
    """By the factors that price and need no fit: neither bands nor zones."""
    barred: dict[str, pd.Categorical]
    """Each row's level of the barred ones among those."""
    numbers: dict[str, Floats]
    """What each banded factor is cut from."""


def is_derived(name: str, plan: ModelPlan) -> bool:
    """Whether a banded factor is the wage class that is cut from the contract's payroll."""
    return name == WAGE_CLASS and name not in plan.columns


def read_rows(risks: pd.DataFrame, plan: ModelPlan) -> RatingRows:
    payroll, year = (finite_column(risks, name, WHAT) for name in ("payroll", YEAR))
    if (payroll < 0).any():
        row = int(np.argmax(payroll < 0)) + 1
        raise InputError(f'{WHAT}, row {row}, column "payroll": it is negative. Correct it.')
    years, contract = as_levels(pd.Series(year)), bands.contract_codes(risks)
    period, period_row = combine(contract, years.codes)
    numbers = {
        name: bands.contract_payroll(risks, period, WHAT)
        if is_derived(name, plan)
        else bands.parse_numbers(risks, name, WHAT)
        for name in plan.bands
    }
    names = [*plan.factors, *plan.barred_factors, *plan.hierarchy, *plan.unbarred_hierarchy]
    plain = [n for n in dict.fromkeys(names) if n not in numbers and not (n == ZONE and plan.zoned)]
    by_year = RiskCells(
        years.codes.astype(np.int64), {YEAR: pd.Categorical(years.categories, years.categories)}
    )
    levels = derive_levels(risks, plain, None, None, WHAT)[0]
    barred = {name: levels.pop(name) for name in plan.barred if name in levels}
    return RatingRows(
        payroll, year, contract, period, period_row, by_year.split(levels), barred, numbers
    )
