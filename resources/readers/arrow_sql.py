"""DuckDB over Arrow tables in memory: exact decimals, hashing and grouping."""

from functools import cache
from typing import TYPE_CHECKING

import pyarrow as pa

from warehouse.memory import release_memory

if TYPE_CHECKING:
    import duckdb


@cache
def _database() -> "duckdb.DuckDBPyConnection":
    import duckdb

    return duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            # Reading must write nothing, not even spilled pages.
            "temp_directory": "",
        }
    )


def query(sql: str, rows: pa.Table, **others: pa.Table) -> pa.Table:
    """The result of a query on the table `rows`, and any others. Safe in several threads."""
    release_memory()
    with _database().cursor() as cursor:
        cursor.execute("SET enable_progress_bar = false")
        for name, table in {"rows": rows, **others}.items():
            cursor.register(name, table)
        return cursor.sql(sql).to_arrow_table()
