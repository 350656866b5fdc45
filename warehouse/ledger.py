"""The record of which steps have finished for a quarter, on what basis, and what they found."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd
from duckdb import DuckDBPyConnection

from warehouse.dictionary import Table
from warehouse.rows import delete_rows, equal, insert_rows, valued_at
from warehouse.tables.run import BY_STEP, CHECKS, FIGURES, STEPS, WARNINGS


@dataclass(frozen=True)
class Finding:
    """The result of one check."""

    check: str
    blocking: bool
    passed: bool
    finding: str


def finished_steps(connection: DuckDBPyConnection, as_of: date, basis: str) -> set[str]:
    query = "SELECT step FROM steps WHERE as_of = ? AND basis = ?"
    return {step for (step,) in connection.execute(query, [as_of, basis]).fetchall()}


def warnings_of(connection: DuckDBPyConnection, as_of: date, steps: list[str]) -> list[str]:
    """The steps' warnings in order, each once."""
    query = "SELECT message FROM warnings WHERE as_of = ? ORDER BY list_position(?, step), position"
    found = connection.execute(query, [as_of, steps]).fetchall()
    return list(dict.fromkeys(message for (message,) in found))


def withdraw_step(connection: DuckDBPyConnection, as_of: date, step: str) -> None:
    for table in BY_STEP:
        delete_rows(connection, table, valued_at(as_of) & equal("step", step))


def record_step(
    connection: DuckDBPyConnection,
    as_of: date,
    step: str,
    *,
    basis: str,
    run_id: str,
    skipped: str | None,
    figures: Mapping[str, object],
    warnings: Sequence[str],
    findings: Sequence[Finding],
) -> None:
    """Record a step. One that failed a blocking check does not count as finished."""

    def add(table: Table, rows: Sequence[Sequence[object]]) -> None:
        frame = pd.DataFrame([(step, *row) for row in rows], columns=table.names)
        insert_rows(connection, table, frame, as_of)

    withdraw_step(connection, as_of, step)
    add(FIGURES, [(n, name, _json(value)) for n, (name, value) in enumerate(figures.items())])
    add(WARNINGS, list(enumerate(warnings)))
    add(CHECKS, [(one.check, one.blocking, one.passed, one.finding) for one in findings])
    if all(one.passed or not one.blocking for one in findings):
        add(STEPS, [(basis, skipped, run_id)])


def plain(value: object) -> object:
    """A figure as a Python value that JSON can hold."""
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.isoformat() if isinstance(value, date) else value


def _json(value: object) -> str:
    return json.dumps(plain(value), ensure_ascii=False)
