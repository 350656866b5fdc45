"""The names of origins, valuations and ages, as people write them."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc

from comptariff.names import fold_name
from resources.readers.values.column_text import Converted, Distinct, Habit
from resources.readers.values.dates import DAY_FIRST, MONTH_FIRST, Dates, to_dates

Unit = Literal["months", "quarters", "half-years", "years"]

_UNIT_WORDS: dict[Unit, str] = {
    "months": "m|mo|months?|mths?|mois|maand|maanden|mnd|dm",
    "quarters": "q|quarters?|qtrs?|trim|trimestres?|kw|kwartaal|kwartalen|dq",
    "half-years": "h|half|half_years?|semesters?|semestres?",
    "years": "y|dy|years?|yrs?|ans?|annees?|jaar|jaren",
}
_AGE_WORD = f"(?:x|v|n|t|d|dev|devt|development|lag|age|period|{'|'.join(_UNIT_WORDS.values())})"
_AGE = re.compile(rf"(?:{_AGE_WORD}_?){{0,2}}(\d{{1,4}})(?:_0+)?(?:_?{_AGE_WORD})?")
_YEAR = r"(?P<year>1[89]\d\d|2[01]\d\d)"
_PREFIX = re.compile(
    r"^(?:x|ay|uy|uwy|py|cy|fy|ry|year|annee|jaar|exercice|(?:accident|calendar)_year|as_at|as_of)"
    r"_?(?=\d)"
)
_PARTS = {"Q": "q|qtr|quarter|t|trim|k|kw", "H": "h|s", "-": "m"}
_IN_A_YEAR = [
    (letter, re.compile(form.format(year=year, word=f"(?:{words})", part=r"(?P<part>\d\d?)")))
    for letter, words in _PARTS.items()
    for year in (_YEAR, r"(?P<year>\d\d)")
    for form in ("{year}_?{word}_?{part}", "{word}{part}_{year}", "{part}_?{word}_?{year}")
]
_PLAIN = re.compile(_YEAR + r"(?:[1-4]|0[1-9]|1[0-2])?")
_LAST_PART = {"Q": 4, "H": 2, "-": 12}


@lru_cache(maxsize=4096)
def age_of(label: str) -> int | None:
    """The number in "12", "12 months", "Dev 3", "Q5" or "N+2"."""
    folded = fold_name(label[:40])
    if folded == "n":
        return 0
    found = _AGE.fullmatch(folded)
    return int(found[1]) if found and not label.lstrip().startswith("-") else None


def unit_of(labels: Iterable[str]) -> Unit | None:
    """The unit that headers such as "Q1" or "dev_month" name, if they agree."""
    words = {
        word
        for label in labels
        for word in re.findall(r"half_years?|[a-z]+", fold_name(_spaced(label[:60])))
    }
    named = [
        unit for unit, form in _UNIT_WORDS.items() if any(re.fullmatch(form, w) for w in words)
    ]
    return named[0] if len(named) == 1 else None


def _spaced(label: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)


@lru_cache(maxsize=16384)
def period_of(label: str) -> str | None:
    """A year, half-year, quarter or month in one spelling: "Q4 2024" is "2024Q4"."""
    if re.search("[<>≤≥+]", label):
        return None
    folded = _PREFIX.sub("", fold_name(re.sub(r"[.,]0+$", "", label.strip()[:40])))
    if _PLAIN.fullmatch(folded):
        return folded
    if re.fullmatch(r"[12][.,\s]\d{3}", label) and _PLAIN.fullmatch(folded.replace("_", "")):
        return folded.replace("_", "")
    for letter, form in _IN_A_YEAR:
        if (found := form.fullmatch(folded)) and 0 < int(found["part"]) <= _LAST_PART[letter]:
            year, part = _full_year(found["year"]), int(found["part"])
            return f"{year}-{part:02}" if letter == "-" else f"{year}{letter}{part}"
    for form_text in (_YEAR + r"_(?P<part>\d\d?)", r"(?P<part>\d\d?)_" + _YEAR):
        if (found := re.fullmatch(form_text, folded)) and 0 < int(found["part"]) <= 12:
            return f"{found['year']}-{int(found['part']):02}"
    if re.fullmatch(r"[a-z]{3,9}_?\d\d(\d\d)?|\d{4}_[a-z]{3,9}", folded):
        word, year_text = re.findall("[a-z]+", folded)[0], re.findall(r"\d+", folded)[0]
        day = _date_of(f"1 {word} {_full_year(year_text)}")
        return day and day[:7]
    return None


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year > 60 else 2000)


def _date_of(label: str) -> str | None:
    readings = Dates(pa.array([label], pa.string())).readings.values()
    day = next((day for r in readings for day in (r.day_first, r.month_first) if day), None)
    return day.isoformat() if day else None


def _split_year(label: str) -> str | None:
    """The first year of "2021/22" or "2021-2022"."""
    found = re.fullmatch(_YEAR + r"_(\d\d)?(?P<next>\d\d)", _PREFIX.sub("", fold_name(label[:40])))
    return found["year"] if found and (int(found["year"]) + 1) % 100 == int(found["next"]) else None


@lru_cache(maxsize=4096)
def calendar_key(label: str) -> str | None:
    """A label that is a period or a date, in a spelling that sorts; else None.

    A bare number is not taken for Excel's count of days: in a search for the header it is far
    more often an amount.
    """
    if key := period_of(label) or _split_year(label):
        return key
    is_like_a_date = re.fullmatch(
        r"\d{8}|\w+[-/. ]+\w+[-/., ]+\d.*|\d\d[A-Za-z]{3}\d+", label.strip()
    )
    return _date_of(label.strip()) if is_like_a_date else None


def _to_dates(text: pa.Array, order: Habit) -> Converted:
    """01/04/2024 and 01/07/2024 begin quarters. They are not the 4th and 7th of January."""
    dates = to_dates(text, None, "date", order)
    for way in (DAY_FIRST, MONTH_FIRST) if dates.faults and not order.setting else ():
        other = to_dates(text, None, "date", replace(order, setting=way))
        if not other.faults and pc.max(pc.day(other.values)).as_py() == 1:
            return other
    return dates


def to_labels(text: pa.Array, order: Habit, *, are_ages: bool) -> Converted:
    """A column of origins or of development, as periods, dates or plain numbers.

    The whole column is read one way: "2011-12" is a month among months, and a year among
    "2012-13".
    """
    distinct = Distinct(text)

    def number(label: str) -> str | None:
        age = age_of(label)
        is_plain = are_ages or re.fullmatch(r"\d+([.,]0+)?", label)
        return str(age) if age is not None and is_plain else None

    readings = [
        {label: read(label) for label in distinct.values}
        for read in (_split_year, period_of, number)
    ]
    best = max(readings, key=lambda reading: sum(map(bool, reading.values())))
    if not all(best.values()):
        dates = _to_dates(text, order)
        if len(dates.values.drop_null().unique()) > sum(map(bool, best.values())):
            dates.values = dates.values.cast(pa.string())
            return dates
    result = Converted(distinct.spread(list(best.values()), pa.string()))
    what = "is not an age or a period like the others" if are_ages else "is not an origin period"
    forms = f"{'12, ' if are_ages else ''}2024, 2024Q4, 2024-12 or 2024-12-31"
    advice = f"Write them all one way, such as {forms}."
    if not are_ages:
        advice += " Leave out a row that pools several origins: it has no single age."
    result.refuse(distinct.rows(lambda label: best[label] is None), what, advice)
    return result
