"""CSV for other programs: every digit, and no text that a spreadsheet would run."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

import pandas as pd
from duckdb import DuckDBPyConnection

from warehouse.connection import connect_in_memory
from warehouse.dictionary import Table, quote
from warehouse.rows import ordering

_FORMULA = r"'^(\s*[=+\-@]|[\t\r])'"
_NUMBER = r"'[+-]?[0-9][0-9.,]*([eE][+-]?[0-9]+)?'"


def export_table(connection: DuckDBPyConnection, table: Table, to: BinaryIO, *, raw: bool) -> None:
    _copy(connection, quote(table.name), ordering(table), to, raw=raw)


def export_frame(frame: pd.DataFrame, to: BinaryIO, *, raw: bool) -> None:
    """The frame's rows in order, under its own headers, whatever they are."""
    headers = pd.DataFrame([[str(name) for name in frame.columns]])
    with connect_in_memory() as connection:
        for rows in (headers, frame):
            connection.register(
                "rows", rows.set_axis([f"c{n}" for n in range(rows.shape[1])], axis=1)
            )
            _copy(connection, "rows", "", to, raw=raw, header=False)


def _copy(
    connection: DuckDBPyConnection,
    source: str,
    order: str,
    to: BinaryIO,
    *,
    raw: bool,
    header: bool = True,
) -> None:
    columns = [
        quote(name) if raw or kind != "VARCHAR" else f"{_guarded(quote(name))} AS {quote(name)}"
        for name, kind, *_ in connection.execute(f"DESCRIBE {source}").fetchall()
    ]
    query = f"SELECT {', '.join(columns)} FROM (FROM {source} {order})"
    with TemporaryDirectory() as folder:
        path = Path(folder) / "rows.csv"
        connection.sql(query).write_csv(str(path), header=header)
        with path.open("rb") as written:
            shutil.copyfileobj(written, to)


def _guarded(text: str) -> str:
    is_formula = f"regexp_matches({text}, {_FORMULA}) AND NOT regexp_full_match({text}, {_NUMBER})"
    return f"CASE WHEN {is_formula} THEN '''' || {text} ELSE {text} END"
