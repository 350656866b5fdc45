"""Dates, as people and programs write them."""

import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.names import fold_name
from resources.readers.findings import shown
from resources.readers.grid import Mask, mask
from resources.readers.settings import DEFAULT_TIME_ZONE
from resources.readers.values.column_text import Converted, Distinct, Habit
from resources.readers.values.times import Times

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
_THREE_NUMBERS = re.compile(r"(\d{1,4})[-/. ] ?(\d{1,2})[-/. ] ?(\d{1,4})", re.ASCII)
_DAY_NUMBER = re.compile(r"(-?\d{1,5})(?:[.,]\d+)?", re.ASCII)
# Each system's day 0, and the numbers taken for days. Excel's lower ones are more likely a year.
_DAY_NUMBERS = {
    "excel": (date(1899, 12, 30), range(3_000, 73_416)),
    "excel_1904": (date(1904, 1, 1), range(3_000, 71_954)),
    "sas": (date(1960, 1, 1), range(-29_000, 51_500)),
}
# Read as Excel's, the SAS days of a book are 60 years early, and so all before these years.
_EARLY_BIRTH, _EARLY_EVENT = 1950, 1985
_PERIOD = re.compile(r"(?P<year>(?:19|20)\d\d)_?(?P<part>m?\d\d|[qtk][1-4]|[a-z]{3,9})")
# The columns in which a month or a quarter stands for its last day, and for its first.
_ENDS, _STARTS = (
    ("valuation_date", "reference_date", "period_end"),
    ("accident_date", "period_start"),
)
_ENOUGH_TO_TELL = 8


@dataclass(frozen=True)
class Clock:
    """How a file counts days, if that is known; and the zone in which its instants get a day."""

    day_numbers: str | None = None
    time_zone: str = DEFAULT_TIME_ZONE
    setting_name: str = "day_numbers"


@dataclass(frozen=True)
class _Reading:
    """What one text means with the day first and with the month first. None if it is no date."""

    day_first: date | None = None
    month_first: date | None = None
    short_year: bool = False
    is_period: bool = False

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


def _read(text: str, latest: int, day_numbers: str) -> _Reading:
    """`latest` is the last year that two digits can stand for."""
    if found := _THREE_NUMBERS.fullmatch(text):
        first, second, third = found.groups()
    elif re.fullmatch(r"\d{8}(\.0+)?", text, re.ASCII):
        year_first = text[4:6] <= "12"
        cuts = (4, 6) if year_first else (2, 4)
        first, second, third = text[: cuts[0]], text[cuts[0] : cuts[1]], text[cuts[1] : 8]
    elif found := _DAY_NUMBER.fullmatch(text):
        epoch, numbers = _DAY_NUMBERS[day_numbers]
        day = epoch + timedelta(int(found[1])) if int(found[1]) in numbers else None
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
    month = _month(words[-1])
    if month is None or (len(words) == 2 and not folded.startswith(words[0])):
        return _Reading()
    year, day_of_month = numbers if len(numbers[0]) == 4 else numbers[::-1]
    day = _day(year, month, day_of_month, latest)
    return _Reading(day, day, len(year) == 2)


def _month(word: str) -> int | None:
    months = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(name.startswith(word) for name in names.split())
    ]
    return months[0] if len(months) == 1 else None


def _read_period(text: str, *, is_an_end: bool) -> _Reading | None:
    """202512, 12/2025, Dec 2025 or 2025Q4, as its first or its last day."""
    folded = fold_name(text[:20].removesuffix(".0"))
    found = _PERIOD.fullmatch(folded) or _PERIOD.fullmatch(f"{folded[-4:]}{folded[:-4]}".strip("_"))
    # 12025 is a day number, and 122025 is as likely 12/20/25.
    if found is None or (folded.isdigit() and not folded.startswith(found["year"])):
        return None
    year, part = int(found["year"]), found["part"]
    if part.isalpha():
        month = _month(part) or 0
    elif part[0] in "qtk":
        month = 3 * int(part[1]) - (0 if is_an_end else 2)
    else:
        month = int(part[-2:])
    if not 1 <= month <= 12:
        return None
    day = date(year, month, monthrange(year, month)[1] if is_an_end else 1)
    return _Reading(day, day, is_period=True)


class Dates:
    """A column of dates, each distinct one read both ways."""

    def __init__(self, text: pa.Array, name: str = "", day_numbers: str | None = None) -> None:
        self.times = Times(text)
        self.distinct = Distinct(self.times.days)
        latest = date.today().year + (0 if name == "birth_date" else 10)
        self.readings = {}
        for value in self.distinct.values:
            reading = _read(value, latest, day_numbers or "excel")
            if reading == _Reading() and name in (*_ENDS, *_STARTS):
                reading = _read_period(value, is_an_end=name in _ENDS) or reading
            self.readings[value] = reading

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


def to_dates(
    text: pa.Array, native: Mask | None, name: str, habit: Habit, clock: Clock | None = None
) -> Converted:
    clock = clock or Clock()
    dates = Dates(text, name, clock.day_numbers)
    distinct, readings = dates.distinct, dates.readings
    order = _choose_order(dates, habit)
    days = {value: reading.under(order or DAY_FIRST) for value, reading in readings.items()}
    written = distinct.spread(list(days.values()), pa.date32())
    result = Converted(dates.times.in_zone(written, clock.time_zone, is_an_end=name in _ENDS))
    doubtful = set() if clock.day_numbers else _like_sas_days(readings, name)
    result.refuse(
        distinct.rows(doubtful.__contains__),
        "is a day number that could count from 1960, as in SAS, or from 1900, as in Excel",
        f'Give "sas" or "excel" with {clock.setting_name}, or extract the column as dates.',
    )
    unread = {v for v, r in readings.items() if not (r.day_first or r.month_first)} - doubtful
    result.refuse(distinct.rows(unread.__contains__), "is not a date", "Write it as 2025-12-31.")
    result.refuse(
        mask(written.is_valid()) & mask(result.values.is_null()),
        "has a time zone that does not exist",
        "Write the zone as +01:00 or Europe/Brussels.",
    )
    if order is None:
        result.refuse(
            distinct.rows(lambda value: readings[value].is_open),
            "is ambiguous: the day or the month could come first",
            f"Give the order with {habit.setting_name}: 01/02/2024 is 1 February under "
            f'"{DAY_FIRST}", and 2 January under "{MONTH_FIRST}".',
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
        "Correct it. If it stands for an unknown date, leave the cell empty.",
    )
    if dates.shown_order is None and any(reading.is_open for reading in readings.values()):
        habit.note_if_overruled(result)
    if short := next((v for v in days if readings[v].short_year and days[v]), None):
        result.notes.append(f"years have two digits; {shown(short)} was read as {days[short]}.")
    if period := next((v for v in days if readings[v].is_period), None):
        result.notes.append(
            f"it holds months or quarters: {shown(period)} was read as {days[period]}."
        )
    if native is not None:
        _refuse_half_converted(result, native)
    return result


def _like_sas_days(readings: dict[str, _Reading], name: str) -> set[str]:
    """The column's day numbers, if they are all too low to be Excel's."""
    found = {value: _DAY_NUMBER.fullmatch(value) for value in readings}
    numbers = {value: int(number[1]) for value, number in found.items() if number}
    # A zero stands for a blank, and 2024 is a year.
    telling = [n for n in numbers.values() if n and not FIRST_YEAR <= n <= LAST_YEAR]
    if not telling:
        return set()
    latest = _DAY_NUMBERS["excel"][0] + timedelta(max(telling))
    is_early = latest.year < (_EARLY_BIRTH if name == "birth_date" else _EARLY_EVENT)
    return set(numbers) if is_early else set()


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
            "is stored as text, like every date after the 12th of a month, while the earlier days "
            "are stored as dates",
            "Excel has probably swapped their days and months, as when it takes 01/02/2024 for 2 "
            "January. Use the original extract.",
        )
