"""Dates, as people and programs write them."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.names import fold_name
from resources.readers.findings import shown
from resources.readers.grid import Mask, mask
from resources.readers.values.column_text import Converted, Distinct, Habit

DAY_FIRST, MONTH_FIRST = "day_first", "month_first"
FIRST_YEAR, LAST_YEAR = 1880, 2100

_OTHER = {DAY_FIRST: MONTH_FIRST, MONTH_FIRST: DAY_FIRST}
_MONTHS = (
    "january janvier januari",
    "february fevrier februari",
    "march mars maart mrt",
    "april avril",
    "may mai mei",
    "june juin juni",
    "july juillet juli",
    "august aout augustus",
    "september septembre",
    "october octobre oktober",
    "november novembre",
    "december decembre",
)
_TIME = (
    r"(?i)(?:,?\s+|[T:_])\d{1,2}[:hu]\d{2}(?::\d{2}(?:[.,]\d+)?)?"
    r"\s*(?:[ap]\.?m\.?)?\s*(?:Z|UTC|GMT|CES?T|[+-]\d{2}(?::?\d{2})?)?$"
)
_THREE_NUMBERS = re.compile(r"(\d{1,4})[-/. ] ?(\d{1,2})[-/. ] ?(\d{1,4})", re.ASCII)
_EXCEL_EPOCH = date(1899, 12, 30)
# Lower numbers are more likely a year or a zero than a day before 1908.
_SERIALS = range(3_000, 73_416)
_ENOUGH_TO_TELL = 8


@dataclass(frozen=True)
class _Reading:
    """What one text means with the day first and with the month first. None if it is no date."""

    day_first: date | None = None
    month_first: date | None = None
    short_year: bool = False

    def under(self, order: str) -> date | None:
        return self.day_first if order == DAY_FIRST else self.month_first

    def tells(self, order: str) -> bool:
        return self.under(order) is not None and self.under(_OTHER[order]) is None

    @property
    def is_open(self) -> bool:
        return None not in (self.day_first, self.month_first) and self.day_first != self.month_first


def _day(year: str, month: int | str, day: str, latest: int) -> date | None:
    number = int(year)
    if len(year) == 2:
        number = latest - (latest - number) % 100
    try:
        return date(number, int(month), int(day)) if len(year) in (2, 4) else None
    except (ValueError, OverflowError):
        return None


def _read(text: str, latest: int) -> _Reading:
    """`latest` is the last year that two digits can stand for."""
    if found := _THREE_NUMBERS.fullmatch(text):
        first, second, third = found.groups()
    elif re.fullmatch(r"\d{8}(\.0+|T?\d{6})?", text, re.ASCII):
        year_first = text[4:6] <= "12"
        cuts = (4, 6) if year_first else (2, 4)
        first, second, third = text[: cuts[0]], text[cuts[0] : cuts[1]], text[cuts[1] : 8]
    elif found := re.fullmatch(r"(\d{4,5})([.,]\d+)?", text, re.ASCII):
        day = _EXCEL_EPOCH + timedelta(int(found[1])) if int(found[1]) in _SERIALS else None
        return _Reading(day, day)
    else:
        return _read_named_month(text, latest)
    if len(first) == 4:
        day = _day(first, second, third, latest)
        return _Reading(day, day)
    day_first, month_first = _day(third, second, first, latest), _day(third, first, second, latest)
    return _Reading(day_first, month_first, len(third) == 2)


def _read_named_month(text: str, latest: int) -> _Reading:
    folded = re.sub(r"(?<=\d)(st|nd|rd|th|er|e)(?=_)", "", fold_name(text[:60]))
    numbers, words = re.findall(r"[0-9]+", folded), re.findall(r"[a-z]+", folded)
    # A weekday may come first, and "mar" is Tuesday in French: the month is the last word.
    if len(numbers) != 2 or len(words) not in (1, 2) or len(words[-1]) < 3:
        return _Reading()
    months = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(name.startswith(words[-1]) for name in names.split())
    ]
    if len(months) != 1 or (len(words) == 2 and not folded.startswith(words[0])):
        return _Reading()
    year, day_of_month = numbers if len(numbers[0]) == 4 else numbers[::-1]
    day = _day(year, months[0], day_of_month, latest)
    return _Reading(day, day, len(year) == 2)


class Dates:
    """A column of dates, each distinct one read both ways."""

    def __init__(self, text: pa.Array, *, is_birth: bool = False) -> None:
        if pc.any(pc.greater(pc.binary_length(text), len("2025-12-31"))).as_py():
            encoded = text.dictionary_encode()
            text = pc.replace_substring_regex(encoded.dictionary, _TIME, "").take(encoded.indices)
        self.distinct = Distinct(text)
        latest = date.today().year + (0 if is_birth else 10)
        self.readings = {value: _read(value, latest) for value in self.distinct.values}

    @property
    def shown_order(self) -> str | None:
        """The order that most of the telling dates have."""
        votes = {order: sum(r.tells(order) for r in self.readings.values()) for order in _OTHER}
        return max(votes, key=lambda order: votes[order]) if any(votes.values()) else None


def _choose_order(dates: Dates, habit: Habit) -> str | None:
    """The column's order: by its own values, the setting, or the rest of the file."""
    own, readings = dates.shown_order, dates.readings.values()
    if own is None:
        return habit.setting or habit.in_file
    # Three dates in five tell their order. One mistyped 01/13/2024 must not swap all the others.
    is_rare = 4 * sum(r.tells(own) for r in readings) < sum(r.is_open for r in readings)
    return habit.setting if is_rare and habit.contradicts(own) else own


def to_dates(text: pa.Array, native: Mask | None, name: str, habit: Habit) -> Converted:
    dates = Dates(text, is_birth=name == "birth_date")
    distinct, readings = dates.distinct, dates.readings
    order = _choose_order(dates, habit)
    days = {value: reading.under(order or DAY_FIRST) for value, reading in readings.items()}
    result = Converted(distinct.spread(list(days.values()), pa.date32()))
    result.refuse(
        distinct.rows(lambda value: not (readings[value].day_first or readings[value].month_first)),
        "is not a date",
        "Write it as 2025-12-31.",
    )
    if order is None:
        result.refuse(
            distinct.rows(lambda value: readings[value].is_open),
            "is ambiguous: the day or the month could come first",
            f'Give the order, "{DAY_FIRST}" or "{MONTH_FIRST}", with {habit.setting_name}.',
        )
    else:
        result.refuse(
            distinct.rows(lambda value: readings[value].tells(_OTHER[order])),
            f"does not have the {order.replace('_', ' ')} like the rest of the column",
            "Write all its dates one way.",
        )
    result.refuse(
        distinct.rows(lambda v: (day := days[v]) and not FIRST_YEAR <= day.year <= LAST_YEAR),
        f"is not between {FIRST_YEAR} and {LAST_YEAR}",
        "Leave the cell empty if the date is unknown.",
    )
    if dates.shown_order is None and any(reading.is_open for reading in readings.values()):
        habit.note_if_overruled(result)
    if short := next((v for v in days if readings[v].short_year and days[v]), None):
        result.notes.append(f"years have two digits; {shown(short)} was read as {days[short]}.")
    if native is not None:
        _refuse_half_converted(result, native)
    return result


def _refuse_half_converted(result: Converted, native: Mask) -> None:
    """Excel swaps day and month in foreign dates where it can, and leaves the others as text."""
    present = mask(result.values.is_valid())
    late = mask(pc.greater(pc.day(result.values), 12))
    typed, stored = present & ~native, present & native
    if not typed.any() or not np.array_equal(late, typed):
        return
    if pc.count_distinct(result.values.filter(stored)).as_py() >= _ENOUGH_TO_TELL:
        result.refuse(
            typed,
            "is text, while only the dates up to the 12th of a month are stored as dates",
            "Excel has probably swapped their days and months: use the original extract.",
        )
