"""Loading checked input rows, and the record of what each accident year holds."""

import glob
import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from duckdb import DuckDBPyConnection

from warehouse.dictionary import Table, quote
from warehouse.rows import EVERY_ROW, Where, add_columns, delete_rows, ordering, stored_columns
from warehouse.tables.inputs import BY_YEAR, EXPOSURE

Year = int | None
"""An accident year, or None for the whole of an input that is not loaded by year."""


@dataclass(frozen=True)
class Content:
    """What one accident year of an input holds."""

    rows: int
    fingerprint: str


def _year_of(table: Table) -> str:
    return "accident_year" if table in BY_YEAR else "NULL::INTEGER"


def _in_years(table: Table, years: Collection[Year]) -> Where:
    if table not in BY_YEAR:
        return EVERY_ROW
    return Where("list_contains($years, accident_year)", {"years": list(years)})


def attach_rows(connection: DuckDBPyConnection, table: Table, folder: Path) -> str:
    """Make an input's Parquet file in `folder` readable under the returned name."""
    # DuckDB reads a path as a pattern, and a folder's name as a column.
    literally = glob.escape(str(folder / f"{table.name}.parquet")).replace("'", "''")
    view = quote(f"staged_{table.name}")
    connection.execute(
        f"""CREATE OR REPLACE TEMPORARY VIEW {view} AS
        SELECT * FROM read_parquet('{literally}', hive_partitioning = false)"""
    )
    return view


def contents(
    connection: DuckDBPyConnection,
    table: Table,
    source: str,
    further: Sequence[str],
    where: Where = EVERY_ROW,
) -> dict[Year, Content]:
    """The size and fingerprint of each year of `source`. Row order plays no part."""
    row = ", ".join(map(quote, [*table.names, *sorted(further)]))
    query = f"""SELECT {_year_of(table)} AS which, count(*), sum(hash({row}))
        FROM {source} WHERE {where.sql} GROUP BY which"""
    return {
        year: Content(rows, hashlib.sha256(repr((row, rows, total)).encode()).hexdigest())
        for year, rows, total in connection.execute(query, where.parameters).fetchall()
    }


def loaded(connection: DuckDBPyConnection, table: Table) -> dict[Year, Content]:
    query = "SELECT accident_year, rows, fingerprint FROM loads WHERE input = ?"
    records = connection.execute(query, [table.name]).fetchall()
    return {year: Content(rows, fingerprint) for year, rows, fingerprint in records}


def replace_years(
    connection: DuckDBPyConnection, table: Table, years: Collection[Year], source: str | None
) -> None:
    """Put the rows of `source` in the place of those years; with no source, withdraw them."""
    where = _in_years(table, years)
    if source is not None:
        add_columns(connection, table, stored_columns(connection, source))
    delete_rows(connection, table, where)
    if source is not None:
        # A run reads the exposure in key order many times.
        order = ordering(table) if table is EXPOSURE else ""
        connection.execute(
            f"INSERT INTO {quote(table.name)} BY NAME FROM {source} WHERE {where.sql} {order}",
            where.parameters,
        )


def record_load(
    connection: DuckDBPyConnection, table: Table, year: Year, content: Content | None, run_id: str
) -> None:
    connection.execute(
        "DELETE FROM loads WHERE input = ? AND accident_year IS NOT DISTINCT FROM ?",
        [table.name, year],
    )
    if content is not None:
        record = [table.name, year, content.rows, content.fingerprint, run_id]
        connection.execute("INSERT INTO loads VALUES (?, ?, ?, ?, ?)", record)


def money_totals(
    connection: DuckDBPyConnection,
    table: Table,
    source: str,
    columns: Collection[str],
    years: Collection[Year] | None = None,
) -> dict[str, Decimal]:
    """The exact sum of each money column of `source`, over all rows or some years."""
    where = EVERY_ROW if years is None else _in_years(table, years)
    sums = "".join(f", coalesce(sum({quote(name)}), 0)" for name in columns)
    query = f"SELECT count(*){sums} FROM {source} WHERE {where.sql}"
    [totals] = connection.execute(query, where.parameters).fetchall()
    return dict(zip(["rows", *columns], map(Decimal, totals), strict=True))


def input_fingerprints(connection: DuckDBPyConnection) -> dict[str, str]:
    """For each input that is loaded, a text that changes when its rows do."""
    query = "SELECT input, string_agg(fingerprint ORDER BY accident_year) FROM loads GROUP BY input"
    return dict(connection.execute(query).fetchall())
