"""Exposure by period, as one row for each contract, accident year, category and line."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.errors import counted
from comptariff.run.findings import Doubt
from resources.ingest.shapes.notes import ShapeFindings
from resources.readers.arrow_sql import query
from resources.readers.checks.keys import Joined
from resources.readers.grid import mask
from warehouse.dictionary import quote
from warehouse.tables.inputs import AMOUNTS, PERIOD

_LONGEST_DAYS = 3 * 366
_LONGEST_POLICY_YEAR_DAYS = 550
_OVERLAP = 0.03


@dataclass(frozen=True)
class Pieces:
    """Periods cut at the year ends, as `covered_from` and `covered_to`."""

    rows: pa.Table
    spans: pa.Table
    """The times for which each contract and line is on cover: not those of mere corrections."""


def with_whole_periods(joined: Joined, rows: pa.Table, findings: ShapeFindings) -> pa.Table:
    """Each row with both days of its period, which is its `accident_year` if it gives none."""
    start, end = (rows[name] for name in PERIOD)
    _refuse(joined, pc.less(end, start), "the period ends before it starts", findings)
    if "accident_year" in rows.column_names:
        rows = _beside_years(joined, rows, findings)
        start, end = (rows[name] for name in PERIOD)
    long = pc.greater(pc.days_between(start, end), _LONGEST_DAYS)
    _refuse(joined, long, "the period is longer than three years", findings)
    return rows


def _refuse(joined: Joined, wrong: pa.ChunkedArray, what: str, findings: ShapeFindings) -> None:
    if len(rows := np.flatnonzero(mask(wrong) & joined.sound)):
        findings.problems.append(
            f"{joined.place_of(rows[0])}: {what} ({counted(len(rows), 'row')} in all). Give the "
            "first and the last day of the time that the row's payroll is for."
        )


def _beside_years(joined: Joined, rows: pa.Table, findings: ShapeFindings) -> pa.Table:
    """Beside a year, a period is a policy year; or the contract's term, if years share it."""
    shared = query(
        f"""SELECT coalesce(bool_or(years > 1), false)
            OR coalesce(median(period_end - period_start) > {_LONGEST_POLICY_YEAR_DAYS}, false)
        FROM (SELECT period_start, period_end, count(DISTINCT accident_year) AS years FROM rows
            WHERE year(period_start) < year(period_end) AND payroll > 0
                AND accident_year IS NOT NULL
            GROUP BY contract_id, period_start, period_end)""",
        rows,
    )
    first, last = "make_date(accident_year, 1, 1)", "make_date(accident_year, 12, 31)"
    start, end = f"coalesce(period_start, {first})", f"coalesce(period_end, {last})"
    if shared.column(0)[0].as_py():
        start, end = f"greatest(period_start, {first})", f"least(period_end, {last})"
        findings.understood.append(
            "The periods are the contracts' terms, and span several rows. Each row's payroll is "
            "that of its accident_year."
        )
    days = query(
        f"""SELECT {start}, {end}, period_start > {last} OR period_end < {first} FROM rows""", rows
    )
    _refuse(joined, days.column(2), "the period lies outside the row's accident_year", findings)
    for name, values in zip(PERIOD, days.columns, strict=False):
        rows = rows.set_column(rows.column_names.index(name), name, values)
    return rows.drop_columns("accident_year")


def cut_at_year_ends(rows: pa.Table, key: Sequence[str], findings: ShapeFindings) -> Pieces:
    """Split each period's amounts by days, so that the pieces add up to them exactly."""

    def by(day: str, name: str) -> str:
        kind = "BIGINT" if name == "claim_count" else "DECIMAL(18, 6)"
        share = f"({day} - period_start + 1) / (period_end - period_start + 1)"
        return (
            f"CASE WHEN {day} = period_end THEN {name} ELSE ({name}::DOUBLE * {share})::{kind} END"
        )

    amounts = ", ".join(
        f"{by('covered_to', name)} - {by('(covered_from - 1)', name)} AS {name}"
        for name in AMOUNTS
        if name in rows.column_names
    )
    pieces = query(
        f"""SELECT * REPLACE ({amounts}) FROM (
            SELECT *, greatest(period_start, make_date(accident_year, 1, 1)) AS covered_from,
                least(period_end, make_date(accident_year, 12, 31)) AS covered_to
            FROM (SELECT *,
                unnest(range(year(period_start), year(period_end) + 1))::INTEGER AS accident_year
                FROM rows))""",
        rows,
    )
    names = ", ".join(map(quote, key))
    spans = query(
        f"""SELECT {names}, covered_from, covered_to, sum(payroll)::DOUBLE AS payroll
        FROM rows GROUP BY ALL HAVING min(payroll) >= 0 OR sum(payroll) > 0""",
        pieces,
    )
    crossing = len(pieces) - len(rows)
    findings.understood.append(
        f"The exposure is by period: {counted(len(rows), 'row')}, from "
        f"{pc.min(rows[PERIOD[0]])} to {pc.max(rows[PERIOD[1]])}."
        + f" {counted(crossing, 'year end')} within periods were split by days."
        * (crossing > 0)
    )
    _question_overlaps(pieces, spans, names, findings)
    return Pieces(pieces.drop_columns(list(PERIOD)), spans)


def days_covered(by: str, source: str) -> str:
    """A query of the `days` that the spans of each group cover, overlaps counted once."""
    return f"""SELECT {by},
            sum(greatest(0, covered_to - greatest(covered_from - 1, reached))) AS days
        FROM (SELECT *, max(covered_to) OVER (PARTITION BY {by} ORDER BY covered_from, covered_to
                ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS reached
            FROM {source})
        GROUP BY ALL"""


def _question_overlaps(
    pieces: pa.Table, spans: pa.Table, key: str, findings: ShapeFindings
) -> None:
    """A correction is small beside what it corrects. Two full declarations for one day are not."""
    overlaps = query(
        f"""WITH whole AS (
            SELECT *, hash({key}) AS which, covered_to - covered_from + 1 AS length FROM rows
            WHERE payroll > 0
            QUALIFY payroll / length >= 0.6 * max(payroll / length) OVER (PARTITION BY which)),
        totals AS (
            SELECT which, min(contract_id) AS contract_id, min(accident_year) AS accident_year,
                sum(payroll) AS payroll, sum(length) AS length
            FROM whole GROUP BY which HAVING count(*) > 1),
        nested AS (
            SELECT contract_id, accident_year, payroll * (1 - days / length) AS twice
            FROM totals JOIN ({days_covered("which", "whole")}) USING (which)),
        restated AS (
            SELECT min(contract_id), min(accident_year), sum(payroll) - max(payroll)
            FROM (SELECT {key}, covered_from, covered_to, "#file", sum(payroll)::DOUBLE AS payroll
                FROM pieces GROUP BY ALL)
            GROUP BY {key}, covered_from, covered_to
            HAVING count(*) > 1 AND min(payroll) > 0.8 * max(payroll))
        SELECT accident_year, sum(twice) AS twice, arg_max(contract_id, twice) AS example,
            any_value(payroll) AS payroll
        FROM (FROM nested UNION ALL FROM restated)
            JOIN (SELECT accident_year, sum(payroll) AS payroll FROM rows GROUP BY ALL)
            USING (accident_year)
        GROUP BY accident_year HAVING sum(twice) > {_OVERLAP} * any_value(payroll)
        ORDER BY accident_year""",
        spans,
        pieces=pieces,
    )
    findings.doubts += [
        Doubt(
            "periods_overlap",
            f"{year['twice'] / year['payroll']:.0%} of the payroll of {year['accident_year']} is "
            "for days that another declaration of the same size covers too, as for contract "
            f'"{year["example"]}". Periods add up, so payroll to date, or a declaration that '
            "replaces another, would count twice and lower every rate. Keep only the last of such "
            "rows. If they are different activities, name the column in lines under "
            "[inputs.exposure].",
            year["accident_year"],
        )
        for year in overlaps.to_pylist()
    ]
