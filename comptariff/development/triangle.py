"""One triangle as a matrix, and how a user's frame becomes one."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from comptariff.errors import InputError, examples
from comptariff.frames.arrays import Floats, Ints
from comptariff.frames.columns import finite_column, require_columns

AgeUnit = Literal["months", "years"]


@dataclass(frozen=True)
class Triangle:
    """Cumulative amounts, years down and ages in months across. NaN is missing or future."""

    years: Ints
    ages: Ints
    amounts: Floats

    @classmethod
    def from_cells(cls, years: Ints, ages: Ints, amounts: Floats) -> "Triangle":
        all_years, down = np.unique(years, return_inverse=True)
        all_ages, across = np.unique(ages, return_inverse=True)
        repeated = pd.Index(down * len(all_ages) + across).duplicated()
        if repeated.any():
            cell = repeated.argmax()
            raise InputError(
                f"triangle: accident year {years[cell]} has two amounts at {ages[cell]} months. "
                "Keep one."
            )
        matrix = np.full((len(all_years), len(all_ages)), np.nan)
        matrix[down, across] = amounts
        return cls(all_years, all_ages, matrix)

    def at(self, ages: Ints) -> Floats:
        """The columns at these ages; NaN at an age that the triangle lacks."""
        places = pd.Index(self.ages).get_indexer(ages)
        return np.where(places >= 0, self.amounts[:, places], np.nan)

    @property
    def latest_columns(self) -> Ints:
        return len(self.ages) - 1 - np.isfinite(self.amounts[:, ::-1]).argmax(axis=1)

    @property
    def latest_ages(self) -> Ints:
        return self.ages[self.latest_columns]

    @property
    def latest(self) -> Floats:
        return self.amounts[np.arange(len(self.years)), self.latest_columns]

    def link_ages(self) -> Ints:
        """The ages between which link ratios run: all but those of a mid-year last diagonal."""
        between = self.ages % 12 != 0
        only_latest = np.isfinite(self.amounts[:, between]).sum() == len(self.years)
        if only_latest and (self.latest_ages % 12 != 0).all() and not between.all():
            return self.ages[~between]
        return self.ages


def in_months(ages: Floats, what: str, unit: AgeUnit | None = None) -> Ints:
    """Ages in months. Unless told, ages such as 1, 2, 3 or 0, 1, 2 are development years."""
    if (ages != np.rint(ages)).any() or (ages < 0).any():
        wrong = ages[(ages != np.rint(ages)) | (ages < 0)][0]
        raise InputError(f"{what}: the age {wrong:g} is not a whole number of months or years.")
    distinct = np.unique(ages)
    if unit is None:
        unit = "years" if distinct[-1] < 3 or (np.diff(distinct) == 1).any() else "months"
    if unit == "years":
        return 12 * (ages.astype(np.int64) + (distinct[0] == 0))
    if distinct[0] == 0:
        raise InputError(
            f"{what}: an age of 0 months. Count from the start of the accident year, so that "
            "its end is at 12."
        )
    return ages.astype(np.int64)


def parse_triangle(
    frame: pd.DataFrame, incremental: bool, unit: AgeUnit | None
) -> tuple[Triangle, list[str]]:
    """A triangle from a long or wide frame, and the rules that its blank cells called for."""
    cells = frame if {"age", "amount"} & set(frame.columns) else _lengthen(frame)
    require_columns(cells, ["accident_year", "age", "amount"], "triangle")
    cells = cells[cells["amount"].notna()]
    if cells.empty:
        raise InputError("triangle: no amounts. Give at least one accident year and one age.")
    triangle = Triangle.from_cells(
        finite_column(cells, "accident_year", "triangle").astype(np.int64),
        in_months(finite_column(cells, "age", "triangle"), "triangle", unit),
        finite_column(cells, "amount", "triangle"),
    )
    known = np.isfinite(triangle.amounts)
    months = 12 * triangle.years[:, None] + triangle.ages
    # Ages stop at the last column, so a full square has no blanks in its past.
    blank = ~known & (months <= months[known].max())
    if incremental:
        amounts = np.where(known | blank, np.nancumsum(triangle.amounts, axis=1), np.nan)
        triangle = Triangle(triangle.years, triangle.ages, amounts)
        rule = "count as no movement"
    else:
        blank &= np.isin(triangle.ages, triangle.link_ages())
        rule = "are missing, not zero, and give no link ratios"
    places = [f"{triangle.years[i]} at {triangle.ages[j]} months" for i, j in np.argwhere(blank)]
    warnings = [f"Blank cells up to the latest diagonal {rule}: {examples(places)}."]
    return triangle, warnings if places else []


def _lengthen(wide: pd.DataFrame) -> pd.DataFrame:
    """Cells from a frame with ages across, and years in its first column or its index."""
    ages = pd.to_numeric(pd.Series(wide.columns, dtype=object), errors="coerce").to_numpy(float)
    years = wide.index
    if len(ages) and np.isnan(ages[0]):
        years, wide, ages = wide.iloc[:, 0], wide.iloc[:, 1:], ages[1:]
    if np.isnan(ages).any():
        raise InputError(
            f'triangle: the column "{wide.columns[np.isnan(ages).argmax()]}" is not an age. Put '
            'years down and ages across, or give "accident_year", "age" and "amount".'
        )
    return pd.DataFrame(
        {
            "accident_year": np.repeat(np.asarray(years), len(ages)),
            "age": np.tile(ages, len(wide)),
            "amount": wide.to_numpy().ravel(),
        }
    )
