"""A life table with a second side: years of birth, or calendar years."""

import re
from datetime import date
from typing import TYPE_CHECKING

import numpy as np

from comptariff.errors import InputError
from comptariff.names import fold_name
from resources.readers.findings import Findings

if TYPE_CHECKING:
    import pandas as pd

_BIRTH = re.compile(r"birth|born|cohort|generati|naissance|geboorte|ltcoh|(^|_)tg[hf]")
_CALENDAR = re.compile(r"calend|kalender|period|ltper")
# No pensioner was born this recently, and no period table in use is this old.
_RECENT_YEARS = 15


def are_birth_years(years: "pd.Series", words: list[str], in_a_column: bool, where: str) -> bool:
    """What the years are, by the first of the file's `words` that says so, or by their range."""
    for text in map(fold_name, words):
        if bool(_BIRTH.search(text)) != bool(_CALENDAR.search(text)):
            return bool(_BIRTH.search(text))
    recent = date.today().year - _RECENT_YEARS
    if in_a_column or years.nunique() == 1 or years.min() >= recent:
        return False
    if years.max() < recent:
        return True
    raise InputError(
        f"{where}: the years {years.min():.0f} to {years.max():.0f} could be years of birth or "
        'calendar years. Head the ages "age / birth year" or "age / calendar year".'
    )


def from_calendar_years(rows: "pd.DataFrame", where: str, findings: Findings) -> "pd.DataFrame":
    """Of past years, the latest. A projection is followed along each year of birth."""
    import pandas as pd

    if rows["year"].nunique() == 1:
        return rows
    if rows["year"].max() <= date.today().year + 1:
        latest = rows["year"] == rows.groupby(["table", "sex"])["year"].transform("max")
        year = rows["year"].max()
        findings.warn(where, f"there are tables for several years; that of {year:.0f} is used.")
        return rows[latest]
    findings.warn(
        where,
        "read as a projection by calendar year: at age x, a person has the qx of the year of "
        "birth plus x. The first and last years also serve for those before and after them.",
    )
    first, last = int(rows["year"].min()), int(rows["year"].max())
    births = np.arange(first - int(rows["age"].max()), min(last, first + 50) + 1)
    cohorts = []
    for (table, sex, age), by_year in rows.sort_values("year").groupby(["table", "sex", "age"]):
        if by_year["year"].duplicated().any():
            raise InputError(f"{where}: the age {age:.0f} has two rows for one year. Keep one.")
        qx = np.interp(births + age, by_year["year"], by_year["qx"])
        same = {"table": table, "sex": sex, "age": age, "row": by_year["row"].iloc[0]}
        cohorts.append(pd.DataFrame({"birth_year": births, "qx": qx, **same}))
    return pd.concat(cohorts, ignore_index=True)
