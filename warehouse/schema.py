"""The layout of a warehouse file, its format version, and the migrations between versions."""

from collections.abc import Callable, Mapping

from duckdb import CatalogException, DuckDBPyConnection

from comptariff.errors import InputError
from warehouse.catalogue import RESULTS
from warehouse.dictionary import Table, quote
from warehouse.tables.inputs import INPUTS
from warehouse.tables.run import LOADS

FORMAT_VERSION = 1

Migration = Callable[[DuckDBPyConnection], None]

MIGRATIONS: Mapping[int, Migration] = {}
"""By version, what turns a live or published file of that version into the next."""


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
    """Create the tables of an empty file, or migrate an older one. All of it happens, or none."""
    version = format_version(connection, where)
    if version == FORMAT_VERSION:
        return
    connection.begin()
    if version is None:
        for table in (*INPUTS.values(), LOADS):
            create_table(connection, table)
        for table in RESULTS.values():
            create_table(connection, table, dated=True)
    else:
        for older in range(version, FORMAT_VERSION):
            MIGRATIONS[older](connection)
    stamp(connection)
    connection.commit()
