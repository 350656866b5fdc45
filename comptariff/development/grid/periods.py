"""Origins and valuations on the calendar. Time is counted in months from the year 0."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import InputError
from comptariff.frames.arrays import Bools, Ints

LENGTHS = (12, 6, 3, 1)
"""The months in a year, a half-year, a quarter and a month."""

_YEAR = r"(?P<year>1[89]\d\d|2[01]\d\d)"
# Each form with the months that it spans. A month or a day may stand for a longer period.
_FORMS = (
    (re.compile(_YEAR), 12),
    (re.compile(_YEAR + r"[-_ ]?[HS](?P<part>[12])"), 6),
    (re.compile(_YEAR + r"[-_ ]?Q?(?P<part>[1-4])"), 3),
    (re.compile(_YEAR + r"-?(?P<part>0[1-9]|1[0-2])(?:-?(?P<day>[0-3]\d)(?:[ T].*)?)?"), 1),
)
_MID_MONTH, _MONTH_END = 15, 28


@dataclass(frozen=True)
class Periods:
    """The period that each cell's label names."""

    starts: Ints
    span: int
    days: Ints
    """The day of the month; 0 where the label has none."""

    @property
    def step(self) -> int:
        """The longest usual period that the distances between the labels are multiples of."""
        common = np.gcd.reduce(self.starts - self.starts.min())
        return 1 if self.are_events else next(n for n in LENGTHS if common % n == 0)

    @property
    def are_events(self) -> bool:
        """Whether these are the days of accidents or payments, and not names of periods."""
        days = np.unique(32 * self.starts + self.days)
        is_inside = (days % 32 > 3) & (days % 32 < _MONTH_END - 3)
        return len(days) > len(np.unique(self.starts)) and bool(is_inside.any())


def read_periods(labels: pd.Series) -> Periods | None:
    """Years, half-years, quarters, months or dates. None if any label is something else."""
    codes, distinct = pd.factorize(labels)
    texts = [str(label).strip().upper().removesuffix(".0") for label in distinct]
    for form, span in _FORMS:
        found = [match.groupdict() for text in texts if (match := form.fullmatch(text))]
        if len(found) < len(texts) or (codes < 0).any():
            continue
        years, parts, days = (
            np.array([int(each.get(name) or blank) for each in found])
            for name, blank in (("year", 0), ("part", 1), ("day", 0))
        )
        # 202404 followed by 202501: the last two digits count quarters.
        if span == 1 and not days.any() and years.max() > years.min() and parts.max() == 4:
            span = 3 if {1, 2} <= set(parts) or {3, 4} <= set(parts) else 1
        return Periods((12 * years + span * (parts - 1))[codes], span, days[codes])
    return None


def origin_periods(periods: Periods) -> tuple[Ints, int]:
    """The first month of each cell's origin, and the length of an origin in months.

    Dates a year apart name years, by their first day (2021-07-01) or their last (2021-12-31).
    """
    if periods.span > 1:
        return periods.starts, periods.span
    length = periods.step
    if periods.days.any():
        by_its_end = (periods.days >= _MONTH_END).all()
    else:
        by_its_end = ((periods.starts + 1) % length == 0).all()
    return periods.starts - (length - 1) * int(by_its_end), length


def ages_at(valuations: Periods, starts: Ints, filled: Bools | None = None) -> Ints:
    """The months from each origin's start to its valuation. `filled` cells have an amount."""
    ages = valuations.starts - starts
    if valuations.span == 12 and len(set(starts % 12)) == 1:
        # The years of a book that runs from July to June end in June too.
        return ages + starts % 12 + 12
    if valuations.span > 1 or valuations.are_events:
        return ages + valuations.span
    step = valuations.step
    if not valuations.days.any():
        return ages + (step if (ages % step == 0).all() else 1)
    if (valuations.days == 1).all() and np.any(ages == 0, where=True if filled is None else filled):
        # 1 January names the period that it opens, if an origin is valued on its first day.
        return ages + step
    return ages + (valuations.days >= _MID_MONTH)


def origin_numbers(labels: pd.Series) -> Ints:
    """Origins that are only numbered, such as 1 to 10, or 98, 99, 00."""
    numbers = pd.to_numeric(labels, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    wrong = ~((numbers >= 0) & (numbers < 10_000) & (numbers == np.rint(numbers)))
    if wrong.any():
        raise InputError(
            f'triangle: the origin "{labels.iloc[wrong.argmax()]}" is not a period like the '
            "others. Write them all one way: as 2024, 2024H2, 2024Q4, 2024-12 or 2024-12-31."
        )
    whole = numbers.astype(np.int64)
    if whole.max() == 99 and whole.min() == 0 and 50 not in whole:
        return whole + np.where(whole > 50, 1900, 2000)
    return whole


def month_name(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02}"
