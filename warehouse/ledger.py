"""The record of which steps have finished for a quarter, on what basis, and what they found."""

import json
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from datetime import date
from typing import Any

from duckdb import DuckDBPyConnection

from comptariff.errors import Aside, aside_if
from warehouse.dictionary import Table, quote
from warehouse.rows import EVERY_ROW, delete_rows, equal, ordering, valued_at
from warehouse.tables.run import BY_STEP, CHECKS, FIGURES, STEPS, WARNINGS


@dataclass(frozen=True)
class Finding:
    """The result of one check."""

    check: str
    blocking: bool
    passed: bool
    finding: str

    @property
    def stops_the_run(self) -> bool:
        return self.blocking and not self.passed

    def failure(self, step: str) -> str:
        return f"The check {self.check} of {step} failed, so nothing is published. {self.finding}"


@dataclass(frozen=True)
class Record:
    """What one step worked from, and what it found."""

    basis: str
    result: str
    """A hash of the rows that it wrote."""
    skipped: str | None
    figures: Mapping[str, Any]
    warnings: Sequence[str]
    findings: Sequence[Finding]
    reused: bool = False


def read_records(connection: DuckDBPyConnection, as_of: date | None) -> dict[str, Record]:
    """The steps that finished and passed. A published file has one quarter, and needs no date."""
    where = EVERY_ROW if as_of is None else valued_at(as_of)

    def by_step(table: Table) -> dict[str, list[Any]]:
        columns, found = ", ".join(map(quote, table.names)), defaultdict(list)
        query = f"SELECT {columns} FROM {table.name} WHERE {where.sql} {ordering(table)}"
        for step, *row in connection.execute(query, where.parameters).fetchall():
            found[step].append(row)
        return found

    figures, warnings, checks = map(by_step, (FIGURES, WARNINGS, CHECKS))
    return {
        step: Record(
            basis,
            result,
            skipped,
            {name: json.loads(value) for _, name, value in figures[step]},
            [aside_if(aside, message) for _, message, aside in warnings[step]],
            [Finding(*row) for row in checks[step]],
        )
        for step, [(basis, skipped, _, result)] in by_step(STEPS).items()
    }


def withdraw_step(connection: DuckDBPyConnection, as_of: date, step: str) -> None:
    for table in BY_STEP:
        delete_rows(connection, table, valued_at(as_of) & equal("step", step))


def write_record(
    connection: DuckDBPyConnection, as_of: date, step: str, record: Record, run_id: str
) -> None:
    """Record a step that was withdrawn. One that failed a blocking check is not finished."""

    def add(table: Table, rows: Sequence[Sequence[object]]) -> None:
        if rows:
            names = ["as_of", *table.names]
            blanks = ", ".join([f"({', '.join('?' * len(names))})"] * len(rows))
            connection.execute(
                f"INSERT INTO {table.name} ({', '.join(map(quote, names))}) VALUES {blanks}",
                [value for row in rows for value in (as_of, step, *row)],
            )

    figures = record.figures.items()
    add(FIGURES, [(n, name, _json(value)) for n, (name, value) in enumerate(figures)])
    add(
        WARNINGS,
        [(n, str(text), isinstance(text, Aside)) for n, text in enumerate(record.warnings)],
    )
    add(CHECKS, [astuple(finding) for finding in record.findings])
    if not any(finding.stops_the_run for finding in record.findings):
        add(STEPS, [(record.basis, record.skipped, run_id, record.result)])


def plain(value: object) -> object:
    """A figure as a Python value that JSON can hold."""
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.isoformat() if isinstance(value, date) else value


def _json(value: object) -> str:
    return json.dumps(plain(value), ensure_ascii=False)
