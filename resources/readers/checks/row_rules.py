"""What must hold between the columns of one row."""

from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from resources.readers.findings import Findings, shown
from resources.readers.formats.any_file import Source
from resources.readers.grid import Mask, mask
from resources.readers.values.typed_columns import Part
from warehouse.dictionary import Table
from warehouse.tables.inputs import CLAIMS, EXPOSURE

_FIRST_YEAR = 1900
_YEARS_AHEAD = 2
# A few annuitants are orphans or old widows. A column in which many are is misread.
_USUAL_AGES = (14, 85)
_MOST_UNUSUAL = 0.25
_POSSIBLE_AGES = (-1, 100)


def check_rows(part: Part, table: Table, source: Source, findings: Findings) -> None:
    """Refuse rows that contradict themselves. A claim's accident year is filled in."""
    _check_either(part, table, findings)
    if table.name == CLAIMS.name:
        _check_claim_dates(part, findings)
        _check_ages(part, source, findings)
    if table.name in (CLAIMS.name, EXPOSURE.name):
        _warn_of_the_future(part, findings)


def _refuse(part: Part, rows: Mask, name: str, what: str, advice: str, findings: Findings) -> None:
    rows = rows & ~part.faulty
    if rows.any():
        part.faulty |= rows
        header, values = part.headers[name], part.values[name]
        findings.problems.append(
            part.place.describe(np.flatnonzero(rows), what, advice, header, values)
        )


def _check_either(part: Part, table: Table, findings: Findings) -> None:
    groups = [group for group in table.either if set(group) <= set(part.values)]
    if not groups:
        return
    if any(column.may_be_blank for column in table.columns):
        return
    complete = np.logical_or.reduce(
        [np.logical_and.reduce([mask(part.values[n].is_valid()) for n in g]) for g in groups]
    )
    if len(rows := np.flatnonzero(~complete & ~part.faulty)):
        part.faulty[rows] = True
        needed = ", or ".join(" and ".join(shown(part.headers[n]) for n in g) for g in groups)
        findings.problems.append(
            part.place.describe(rows, f"a value is required for {needed}", "Fill it in.")
        )


def _check_claim_dates(part: Part, findings: Findings) -> None:
    values = part.values
    day, year = values.get("accident_date"), values.get("accident_year")
    if day is not None:
        of_day = pc.year(day).cast(pa.int32())
        if year is not None:
            what, advice = (
                "is not the year of the accident date",
                "Correct the wrong one. If this is a policy year, rename the column.",
            )
            _refuse(part, mask(pc.not_equal(year, of_day)), "accident_year", what, advice, findings)
        early = mask(pc.less(of_day, _FIRST_YEAR))
        _refuse(part, early, "accident_date", f"is before {_FIRST_YEAR}", "Correct it.", findings)
        year = values["accident_year"] = of_day if year is None else pc.coalesce(of_day, year)
    valued = values.get("valuation_date")
    if valued is not None and year is not None:
        before = mask(pc.less(pc.year(valued), year))
        if day is not None:
            before |= mask(pc.less(valued, day))
        what = "is a valuation before the accident"
        _refuse(part, before, "valuation_date", what, "Correct one of the dates.", findings)


def _check_ages(part: Part, source: Source, findings: Findings) -> None:
    values = part.values
    if not {"birth_date", "accident_year"} <= set(values):
        return
    ages = pc.subtract(values["accident_year"], pc.year(values["birth_date"]))

    def outside(youngest: int, oldest: int) -> Mask:
        return mask(pc.or_(pc.less(ages, youngest), pc.greater(ages, oldest))) & ~part.faulty

    def described(rows: Mask) -> str:
        return f"gives an age of {ages[int(rows.argmax())].as_py()} in the year of the accident"

    # Where there is no annuity, a placeholder such as 1900-01-01 changes no price.
    used = np.zeros(len(ages), bool)
    for name in {"annuity", "legal_reserve", "disability_degree"} & set(values):
        used |= mask(pc.not_equal(values[name].cast(pa.float64()), 0))
    dated = used & mask(ages.is_valid())
    impossible, unusual = outside(*_POSSIBLE_AGES) & dated, outside(*_USUAL_AGES)
    advice = "Check that this is the birth date, and that its century and day numbers are right."
    if impossible.any():
        _refuse(part, impossible, "birth_date", described(impossible), advice, findings)
    elif not unusual.any() or source.file_format.unusual_ages:
        return
    elif (rows := unusual & dated).sum() > _MOST_UNUSUAL * dated.sum():
        advice += f" If these are orphans, say, set {source.setting('unusual_ages')} to true."
        _refuse(part, rows, "birth_date", described(rows), advice, findings)
    else:
        youngest, oldest = _USUAL_AGES
        findings.warn(
            part.place.of(int(unusual.argmax())),
            f"the birth date {described(unusual)} ({unusual.sum():,} in all are under {youngest} "
            f"or over {oldest}). {advice}",
        )


def _warn_of_the_future(part: Part, findings: Findings) -> None:
    for name in ("accident_year", "valuation_date"):
        if (values := part.values.get(name)) is None:
            continue
        years = pc.year(values) if name == "valuation_date" else values
        rows = np.flatnonzero(mask(pc.greater(years, date.today().year + _YEARS_AHEAD)))
        if len(rows):
            findings.warn(
                part.place.of(int(rows[0])),
                f"the {name.replace('_', ' ')} {values[int(rows[0])].as_py()} lies years ahead "
                f"({len(rows):,} in all). Check that it is not mistyped.",
            )
