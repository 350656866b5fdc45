"""The exposure of all files in the standard shape: one row for each key."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.errors import counted, did_you_mean
from comptariff.frames.levels import BLANK
from resources.ingest.shapes.notes import ShapeFindings
from resources.ingest.shapes.periods import cut_at_year_ends, days_covered, with_whole_periods
from resources.ingest.shapes.recoding import ORIGIN
from resources.ingest.shapes.repeats import copied_declarations, numbered
from resources.readers.arrow_sql import query
from resources.readers.checks.keys import Joined, first_of_each_key
from resources.readers.findings import shown
from resources.readers.grid import Mask, mask
from warehouse.dictionary import quote
from warehouse.tables.inputs import AMOUNTS, EXPOSURE, PERIOD

_SUMS = {name: EXPOSURE[name].sql_type for name in AMOUNTS}


@dataclass(frozen=True)
class StandardExposure:
    rows: pa.Table
    spans: pa.Table | None = None
    """When each contract and line is on cover, if the exposure is by period."""


def standard_exposure(
    joined: Joined, lines: Sequence[str], are_copies: bool | None, findings: ShapeFindings
) -> StandardExposure:
    """Periods and merged contracts are added up. Otherwise rows that share a key are refused."""
    _check_lines(joined.rows, lines, findings)
    table = replace(EXPOSURE.given, key=(*EXPOSURE.given.key, *lines, ORIGIN))
    dated = np.zeros(len(joined.rows), bool)
    if all(_is_dated(joined.rows, name) for name in PERIOD):
        dated = mask(pc.or_(*(joined.rows[name].is_valid() for name in PERIOD)))
    keep = np.ones(len(dated), bool)
    if not dated.all():
        if PERIOD[0] in joined.rows.column_names:
            _refuse_negative(joined, ~dated, findings)
        annual = copy(joined)
        annual.sound = joined.sound & ~dated
        keep = first_of_each_key(annual, table, findings, repeats_are_copies=are_copies)
    is_recoded = ORIGIN in joined.rows.column_names
    if findings.problems or not (dated.any() or is_recoded):
        blank = [name for name in PERIOD if _is_dated(joined.rows, name)]
        rows = _kept(joined.rows.drop_columns(blank), keep)
        return StandardExposure(_with_line_key(rows, lines))

    rows = _with_line_key(numbered(joined), lines)
    if not is_recoded:
        rows = rows.append_column(ORIGIN, pa.nulls(len(rows), pa.string()))
    named = [n for n in ("contract_id", "category", "line_key") if n in rows.column_names]
    key = [*named, "accident_year"]
    if dated.any():
        rows = with_whole_periods(joined, rows, findings)
    period = list(PERIOD) if dated.any() else ["accident_year"]
    rows = _kept(rows, keep)
    # A later extract may repeat rows under the contract's new number.
    both = [*named, *period]
    rows = _kept(rows, ~copied_declarations(joined, rows, both, are_copies, findings)[rows["#"]])
    if findings.problems:
        return StandardExposure(rows)
    if not dated.any():
        return StandardExposure(_added_up(joined, rows, key, findings))
    _refuse_several_activities(joined, rows, both, findings)
    pieces = cut_at_year_ends(rows, key, findings)
    years = _added_up(joined, pieces.rows, key, findings)
    return StandardExposure(_annualised(years, pieces.spans), pieces.spans)


def _refuse_negative(joined: Joined, annual: Mask, findings: ShapeFindings) -> None:
    """A file with the columns of a period is read with corrections, but only periods have any."""
    for name in {"payroll", "claim_count"} & set(joined.rows.column_names):
        if len(rows := np.flatnonzero(mask(pc.less(joined.rows[name], 0)) & annual & joined.sound)):
            findings.problems.append(
                f"{joined.place_of(rows[0])}: the {name} is negative ({counted(len(rows), 'row')} "
                "in all). If it corrects another row, give both their period_start and period_end."
            )


def _is_dated(rows: pa.Table, name: str) -> bool:
    return name in rows.column_names and pa.types.is_date(rows[name].type)


def _kept(rows: pa.Table, keep: Mask) -> pa.Table:
    return rows if keep.all() else rows.filter(keep)


def _check_lines(rows: pa.Table, lines: Sequence[str], findings: ShapeFindings) -> None:
    usable = [f.name for f in rows.schema if f.type == pa.string() and f.name != ORIGIN]
    for name in lines:
        if name not in usable:
            findings.problems.append(
                f"tariff.toml, [inputs.exposure] lines: the exposure has no column {shown(name)} "
                f"that could tell lines apart.{did_you_mean(name, usable)} Correct the name."
            )


def _with_line_key(rows: pa.Table, lines: Sequence[str]) -> pa.Table:
    names = [n for n in lines if n in rows.column_names and rows[n].type == pa.string()]
    if not names:
        return rows
    parts = [rows[name].fill_null(BLANK) for name in names]
    return rows.append_column("line_key", pc.binary_join_element_wise(*parts, " / "))


def _refuse_several_activities(
    joined: Joined, rows: pa.Table, key: Sequence[str], findings: ShapeFindings
) -> None:
    if "nace_code" not in rows.column_names:
        return
    found = query(
        f"""SELECT min("#") AS first, max("#") AS last FROM (
            SELECT {", ".join(map(quote, [*key, ORIGIN]))}, nace_code, min("#") AS "#" FROM rows
            WHERE nace_code IS NOT NULL GROUP BY ALL HAVING sum(payroll) > 0)
        GROUP BY {", ".join(map(quote, [*key, ORIGIN]))} HAVING count(*) > 1 ORDER BY first""",
        rows,
    )
    if len(found):
        first, last = (found[name][0].as_py() for name in ("first", "last"))
        findings.problems.append(
            f"{joined.place_of(last)}: the contract has another nace_code for the same period in "
            f"{joined.place_of(first)} ({counted(len(found), 'case')} in all). To rate each "
            'activity, set lines = ["nace_code"] under [inputs.exposure] in tariff.toml.'
        )


def _added_up(
    joined: Joined, rows: pa.Table, key: Sequence[str], findings: ShapeFindings
) -> pa.Table:
    """Amounts are summed. Other columns are those of the contract's own latest, largest row."""
    by_period = "covered_to" in rows.column_names
    day = "dayofyear(covered_to)" if by_period else "0"
    rank = f"""((({quote(ORIGIN)} IS NULL)::HUGEINT * 1000 + {day})
        * 1000000000000 + greatest(payroll, 0)::BIGINT) * 1000000000 + "#" """
    totals = {name: f"sum({name})::{kind}" for name, kind in _SUMS.items()}
    if by_period:
        for name, end in (("covered_from", "min"), ("covered_to", "max")):
            totals[name] = f"coalesce({end}({name}) FILTER (payroll >= 0), {end}({name}))"
    others = [name for name in rows.column_names if name not in key and not name.startswith("#")]
    chosen = [f'{totals.get(n, f"""arg_max({quote(n)}, "#rank")""")} AS {quote(n)}' for n in others]
    activity = "min(nace_code) <> max(nace_code)" if "nace_code" in others else "false"
    names = ", ".join(map(quote, key))
    years = query(
        f"""SELECT {names}, {", ".join(chosen)}, max("#") AS "#", {activity} AS "#changed"
        FROM (SELECT *, {rank} AS "#rank" FROM rows) GROUP BY {names}
        ORDER BY "#", accident_year""",
        rows,
    )
    for name in {"payroll", "claim_count"} & set(others):
        if len(below := years.filter(pc.less(years[name], 0))):
            row = below.slice(0, 1).to_pylist()[0]
            findings.problems.append(
                f"{joined.place_of(row['#'])}: the {name} of contract {shown(row['contract_id'])} "
                f"adds up to {row[name]:,.2f} in {row['accident_year']} "
                f"({counted(len(below), 'case')} in all). Give a correction the period, category "
                "and line of the row that it corrects."
            )
    if changed := pc.sum(years["#changed"]).as_py():
        findings.understood.append(
            f"In {counted(changed, 'case')} a contract has several NACE codes within a year, and "
            'is rated on its own latest. lines = ["nace_code"] under [inputs.exposure] keeps them '
            "apart."
        )
    return years.drop_columns(["#", "#changed"])


def _annualised(years: pa.Table, spans: pa.Table) -> pa.Table:
    """The share of the year is the contract's, so that a change of line does not double it."""
    return query(
        f"""SELECT * EXCLUDE ("#"), CASE WHEN year_fraction < 1
            THEN try_cast(payroll::DOUBLE / year_fraction AS DECIMAL(18, 6))
            END AS annualised_payroll
        FROM (
            SELECT rows.*, coalesce(cover.days, covered_to - covered_from + 1)::DOUBLE
                / dayofyear(make_date(accident_year, 12, 31)) AS year_fraction
            FROM rows LEFT JOIN ({days_covered("contract_id, accident_year", "spans")}) AS cover
                USING (contract_id, accident_year))
        ORDER BY "#" """,
        years.append_column("#", pa.array(np.arange(len(years)))),
        spans=spans,
    )
