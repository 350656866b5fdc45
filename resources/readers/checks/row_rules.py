"""What must hold between the columns of one row."""

from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from resources.readers.findings import Findings, shown
from resources.readers.grid import Mask, mask
from resources.readers.values.typed_columns import Part
from warehouse.dictionary import Table
from warehouse.tables.inputs import CLAIMS, EXPOSURE

_FIRST_YEAR = 1900
_YEARS_AHEAD = 2


def check_rows(part: Part, table: Table, findings: Findings) -> None:
    """Refuse rows that contradict themselves. A claim's accident year is filled in."""
    _check_either(part, table, findings)
    if table.name == CLAIMS.name:
        _check_claim_dates(part, findings)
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
            what, advice = "is not the year of the accident date", "Correct one, or leave it out."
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
