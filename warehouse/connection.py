"""Opening a DuckDB file the same way everywhere."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from threading import Lock

import duckdb
from duckdb import DuckDBPyConnection

from comptariff.errors import ComptariffError
from warehouse.memory import is_tight

# Left alone, DuckDB keeps every table that it has read in memory. Beyond this it spills.
_MEMORY_LIMIT = f"{200 + 150 * (os.cpu_count() or 1)}MB"
_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    # Extensions come from the network.
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    # The quickest to write. Published files have an older one.
    "storage_compatibility_version": "v2.0.0",
    "memory_limit": _MEMORY_LIMIT,
}
_FULL = ("no space left", "not enough space", "quota exceeded", "file too large")
_HELD = ("conflicting lock", "used by another process", "already open", "different configuration")

_under_way, _counting = set[DuckDBPyConnection](), Lock()


class HeldOpenError(ComptariffError):
    """Another program has the file open."""


@contextmanager
def connect(path: Path, *, read_only: bool = False) -> Iterator[DuckDBPyConnection]:
    """A connection whose storage failures become messages. Closing it undoes uncommitted work."""
    # A reader takes the defaults, since one process cannot open a file in two ways.
    config = {} if read_only else _CONFIG
    with storage_errors(path), duckdb.connect(path, read_only=read_only, config=config) as opened:
        opened.execute("SET enable_progress_bar = false")
        yield opened


@contextmanager
def storage_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except duckdb.OutOfMemoryException as error:
        raise ComptariffError(f"{path}: out of memory. Close other programs.") from error
    except (duckdb.OperationalError, duckdb.FatalException) as error:
        cause = str(error).splitlines()[0]
        if any(sign in cause.lower() for sign in _HELD):
            raise HeldOpenError(f"{path} is open in another program.") from error
        advice = (
            "Free some disk space and run again."
            if any(sign in cause.lower() for sign in _FULL)
            else "Check the disk; if the file is damaged, restore it from a backup."
        )
        raise ComptariffError(f"{path}: {cause.rstrip('.')}. {advice}") from error


@contextmanager
def transaction_on(database: DuckDBPyConnection) -> Iterator[DuckDBPyConnection]:
    """Commits at the end of the block, and undoes everything if the block fails."""
    # A cursor is a connection of its own, and closing it undoes uncommitted work.
    with database.cursor() as connection, _counted(connection):
        connection.execute("SET enable_progress_bar = false")
        connection.begin()
        yield connection
        connection.commit()
        with _counting:
            # Another thread's query would fail for lack of memory meanwhile.
            if _under_way == {connection} and is_tight():
                _drop_cached_tables(connection)


@contextmanager
def _counted(connection: DuckDBPyConnection) -> Iterator[None]:
    with _counting:
        _under_way.add(connection)
    try:
        yield
    finally:
        _under_way.remove(connection)


def _drop_cached_tables(connection: DuckDBPyConnection) -> None:
    """DuckDB does so only to get under its limit."""
    with suppress(duckdb.OutOfMemoryException):
        connection.execute("SET memory_limit = '40MB'")
    connection.execute("SET memory_limit = ?", [_MEMORY_LIMIT])


def connect_in_memory() -> AbstractContextManager[DuckDBPyConnection]:
    return connect(Path(":memory:"))
