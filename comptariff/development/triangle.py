"""One triangle as a matrix."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comptariff.errors import InputError
from comptariff.frames.arrays import Floats, Ints

AgeUnit = Literal["months", "quarters", "half-years", "years"]


@dataclass(frozen=True)
class Triangle:
    """Cumulative amounts, years down and ages in months across. NaN is missing or future."""

    years: Ints
    """The origins. Those shorter than a year are counted from the year 0: `labels` names them."""
    ages: Ints
    amounts: Floats
    origin_months: int = 12
    offset: int = 0
    """The months by which the origins start late: 6 for years from July to June."""
    numbered: bool = False
    """Whether the origins are only numbered, with no place on the calendar."""

    @classmethod
    def from_cells(
        cls,
        years: Ints,
        ages: Ints,
        amounts: Floats,
        *,
        origin_months: int = 12,
        offset: int = 0,
        numbered: bool = False,
    ) -> "Triangle":
        all_years, down = np.unique(years, return_inverse=True)
        all_ages, across = np.unique(ages, return_inverse=True)
        matrix = np.full((len(all_years), len(all_ages)), np.nan)
        matrix[down, across] = amounts
        triangle = cls(all_years, all_ages, matrix, origin_months, offset, numbered)
        repeated = pd.Index(down * len(all_ages) + across).duplicated()
        if repeated.any():
            cell = repeated.argmax()
            raise InputError(
                f"triangle: the origin {triangle.labels[down[cell]]} has two amounts at "
                f"{ages[cell]} months. Add them up if they are parts of one, or else keep one."
            )
        return triangle

    @property
    def starts(self) -> Ints:
        """Each origin's first month, counted from the year 0."""
        return self.origin_months * self.years + self.offset

    @property
    def times(self) -> Ints:
        """The month at which each cell is valued. It is the same along a diagonal."""
        return self.starts[:, None] + self.ages

    @property
    def diagonal(self) -> int:
        """The time of the latest amount."""
        return int(self.times[np.isfinite(self.amounts)].max())

    @property
    def labels(self) -> NDArray[Any]:
        """The origins as users name them: 2024, or else "2024H2", "2024Q4" or "2024-12"."""
        if self.origin_months == 12 or self.numbered:
            return self.years
        length = 1 if self.offset else self.origin_months
        form = {6: "{}H{}", 3: "{}Q{}", 1: "{}-{:02}"}[length]
        return np.array([form.format(at // 12, at % 12 // length + 1) for at in self.starts])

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
        """The ages between which link ratios run: all but those of a mid-period last diagonal."""
        known = np.isfinite(self.amounts)
        on_diagonal = known & (self.times == self.diagonal)
        latest, earlier = on_diagonal.any(axis=0), (known & ~on_diagonal).any(axis=0)
        if earlier.any() and not (latest & earlier).any():
            regular = self.ages[earlier]
            step = regular[1] - regular[0] if len(regular) > 1 else self.origin_months
            off_step = (self.ages[latest] - regular[0]) % step != 0
            if off_step.all() and len(self.ages) > 2:
                return self.ages[~latest]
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
