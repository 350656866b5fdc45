"""The tables of a warehouse at one valuation date."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pandas as pd
from duckdb import DuckDBPyConnection

from warehouse.catalogue import PUBLISHED
from warehouse.dictionary import Table, quote
from warehouse.known import in_latest_year
from warehouse.rows import Where, count_rows, filled_columns, read_rows
from warehouse.snapshot import rows_at

Transaction = Callable[[], AbstractContextManager[DuckDBPyConnection]]
"""Opens a transaction on a warehouse, wherever that is kept."""


@dataclass(frozen=True)
class Quarter:
    transaction: Transaction
    as_of: date

    def rows(self, name: str) -> "StoredRows":
        """An input's rows known at the valuation date, or a result's rows for it."""
        table = PUBLISHED[name]
        return StoredRows(self.transaction, table, rows_at(table, self.as_of))

    def table(self, name: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        return self.rows(name).read(columns)


@dataclass(frozen=True)
class StoredRows:
    """The `Rows` that a step gets. Each read takes the warehouse for a moment only."""

    _transaction: Transaction
    _table: Table
    _where: Where

    @property
    def key(self) -> tuple[str, ...]:
        return self._table.key

    @cached_property
    def filled(self) -> list[str]:
        with self._transaction() as connection:
            return filled_columns(connection, quote(self._table.name), self._where)

    @cached_property
    def count(self) -> int:
        with self._transaction() as connection:
            return count_rows(connection, self._table, self._where)

    def __bool__(self) -> bool:
        return self.count > 0

    def read(self, columns: Sequence[str] | None = None) -> pd.DataFrame:
        return self._read(self._where, columns)

    def optional(self, columns: Sequence[str] | None = None) -> pd.DataFrame | None:
        return self.read(columns) if self else None

    def latest_year(self, columns: Sequence[str] | None = None) -> pd.DataFrame:
        return self._read(in_latest_year(self._table, self._where), columns)

    def first(self, most: int) -> pd.DataFrame:
        """A few rows to look at."""
        with self._transaction() as connection:
            return read_rows(connection, self._table, self._where, self._table.names, most)

    def _read(self, where: Where, columns: Sequence[str] | None) -> pd.DataFrame:
        with self._transaction() as connection:
            return read_rows(connection, self._table, where, columns)
