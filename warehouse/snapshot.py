"""One valuation date of the live warehouse, as a file of its own."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection

from warehouse.catalogue import PUBLISHED, RESULTS
from warehouse.dictionary import Table, quote
from warehouse.known import known_at
from warehouse.rows import Where, further_columns, valued_at
from warehouse.schema import FORMAT_VERSION


def rows_at(table: Table, as_of: date) -> Where:
    """The rows of any table of the live warehouse that belong to a valuation date."""
    return valued_at(as_of) if table.name in RESULTS else known_at(table, as_of)


def write_snapshot(
    connection: DuckDBPyConnection,
    as_of: date,
    path: Path,
    tables: Iterable[Table] = PUBLISHED.values(),
) -> None:
    """Copy the inputs known at `as_of`, and its results, to a new file; or only some `tables`.

    The connection must be in a transaction that has written nothing, and is left in a new one.
    """
    # So that an analyst's older DuckDB opens the file too.
    connection.execute("ATTACH ? AS snapshot (STORAGE_VERSION 'v1.2.0')", [str(path)])
    for table in tables:
        where = rows_at(table, as_of)
        columns = ", ".join(map(quote, [*table.names, *further_columns(connection, table, where)]))
        name = quote(table.name)
        connection.execute(
            f"CREATE TABLE snapshot.{name} AS SELECT {columns} FROM {name} WHERE {where.sql}",
            where.parameters,
        )
    connection.execute(
        "CREATE TABLE snapshot.warehouse_format AS SELECT ?::INTEGER AS version", [FORMAT_VERSION]
    )
    connection.commit()
    # Closing would hide a failure to write the file out.
    connection.execute("CHECKPOINT snapshot")
    connection.execute("DETACH snapshot")
    connection.begin()
