"""The layout of a warehouse file, its format version, and the migrations between versions."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from duckdb import CatalogException, DuckDBPyConnection

from comptariff.errors import InputError
from warehouse.catalogue import PUBLISHED, RESULTS
from warehouse.dictionary import Column, Table, quote
from warehouse.rows import stored_columns
from warehouse.tables.run import LOADS

FORMAT_VERSION = 2

_LIVE = (*PUBLISHED.values(), LOADS)

Migration = Callable[[DuckDBPyConnection], None]

MIGRATIONS: Mapping[int, Migration] = {}
"""By version, what turns a live or published file of that version into the next.

A version that only gained tables and columns needs none: they are added to any file, blank.
"""


def create_table(connection: DuckDBPyConnection, table: Table, *, dated: bool = False) -> None:
    columns = [f"{quote(column.name)} {column.sql_type}" for column in table.columns]
    if dated:
        columns.append("as_of DATE NOT NULL")
    connection.execute(f"CREATE TABLE {quote(table.name)} ({', '.join(columns)})")


def stamp(connection: DuckDBPyConnection) -> None:
    """Mark the file as being of the current format."""
    connection.execute("CREATE OR REPLACE TABLE warehouse_format (version INTEGER NOT NULL)")
    connection.execute("INSERT INTO warehouse_format VALUES (?)", [FORMAT_VERSION])


def format_version(connection: DuckDBPyConnection, where: object) -> int | None:
    """The file's format; None if it is empty. A foreign or newer file is refused."""
    try:
        [(version,)] = connection.execute("SELECT max(version) FROM warehouse_format").fetchall()
    except CatalogException:
        if not connection.execute("SHOW TABLES").fetchall():
            return None
        raise InputError(
            f"{where}: this database was not made by comptariff. Move it elsewhere."
        ) from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{where}: a newer comptariff wrote this file, in format {version}; this release reads "
            f"formats up to {FORMAT_VERSION}. Upgrade comptariff. The file was not changed."
        )
    return version


def bring_up_to_date(connection: DuckDBPyConnection, where: object) -> None:
    """Migrate an older file, and add the tables and columns it lacks: all of it, or none."""
    version = format_version(connection, where)
    if version == FORMAT_VERSION and not _lacking(connection, _LIVE):
        return
    connection.begin()
    for older in range(version or FORMAT_VERSION, FORMAT_VERSION):
        if older in MIGRATIONS:
            MIGRATIONS[older](connection)
    for table, columns in _lacking(connection, _LIVE):
        if len(columns) == len(table.columns):
            create_table(connection, table, dated=table.name in RESULTS)
            continue
        for column in columns:
            added = f"{quote(column.name)} {column.sql_type}"
            connection.execute(f"ALTER TABLE {quote(table.name)} ADD {added}")
    stamp(connection)
    connection.commit()


def needs_migration(connection: DuckDBPyConnection, where: object) -> bool:
    """Whether the file differs from today's format by more than what it lacks."""
    version = format_version(connection, where) or 0
    return any(version <= older < FORMAT_VERSION for older in MIGRATIONS)


def show_as_up_to_date(connection: DuckDBPyConnection) -> None:
    """Let a published file be read with the tables and columns that it lacks, unchanged."""
    [(database,)] = connection.execute("SELECT current_database()").fetchall()
    for table, columns in _lacking(connection, PUBLISHED.values()):
        name = quote(table.name)
        blanks = ", ".join(map(_blank, columns))
        absent = len(columns) == len(table.columns)
        rows = f"{blanks} LIMIT 0" if absent else f"*, {blanks} FROM {quote(database)}.main.{name}"
        connection.execute(f"CREATE TEMPORARY VIEW {name} AS SELECT {rows}")


def lay_over(connection: DuckDBPyConnection, path: Path, alias: str) -> None:
    """Let the tables of another file be read in the place of the connection's own."""
    connection.execute(f"ATTACH ? AS {alias} (READ_ONLY)", [str(path)])
    query = "SELECT table_name FROM duckdb_tables() WHERE database_name = ?"
    held = {name for (name,) in connection.execute(query, [alias]).fetchall()}
    for table in (PUBLISHED[name] for name in held & PUBLISHED.keys()):
        source = f"{alias}.{quote(table.name)}"
        stored = stored_columns(connection, source)
        columns = ["*", *(_blank(one) for one in table.columns if one.name not in stored)]
        connection.execute(
            f"CREATE OR REPLACE TEMPORARY VIEW {quote(table.name)} AS "
            f"SELECT {', '.join(columns)} FROM {source}"
        )


def _blank(column: Column) -> str:
    return f"NULL::{column.sql_type} AS {quote(column.name)}"


def _lacking(
    connection: DuckDBPyConnection, tables: Iterable[Table]
) -> list[tuple[Table, list[Column]]]:
    query = """SELECT table_name, column_name FROM duckdb_columns()
        WHERE database_name = current_database() AND NOT internal"""
    stored = set(connection.execute(query).fetchall())
    return [
        (table, columns)
        for table in tables
        if (columns := [one for one in table.columns if (table.name, one.name) not in stored])
    ]
