"""The tables of a warehouse at one valuation date."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from comptariff.run.reads import Shares, YearWork
from warehouse.catalogue import PUBLISHED
from warehouse.dictionary import Table, quote
from warehouse.known import in_latest_year
from warehouse.rows import Where, count_rows, filled_columns, read_rows, rows_fingerprint
from warehouse.shares import Share, Spread, claim_years, frames_of, in_threads
from warehouse.snapshot import rows_at

Transaction = Callable[[], AbstractContextManager[DuckDBPyConnection]]
"""Opens a transaction on a warehouse, wherever that is kept."""


@dataclass(frozen=True)
class Quarter:
    transaction: Transaction
    as_of: date
    shares: Path | None = None
    """Where the work on each accident year is kept for the next run. Without it, in memory."""
    spread: Spread = in_threads

    def rows(self, name: str) -> "StoredRows":
        """An input's rows known at the valuation date, or a result's rows for it."""
        table = PUBLISHED[name]
        return StoredRows(self, table, rows_at(table, self.as_of))

    def table(self, name: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        return self.rows(name).read(columns)


@dataclass(frozen=True)
class StoredRows:
    """The `Rows` that a step gets. Each read takes the warehouse for a moment only."""

    _quarter: Quarter
    _table: Table
    _where: Where

    @property
    def key(self) -> tuple[str, ...]:
        return self._table.key

    @cached_property
    def filled(self) -> list[str]:
        with self._quarter.transaction() as connection:
            return filled_columns(connection, quote(self._table.name), self._where)

    @cached_property
    def count(self) -> int:
        with self._quarter.transaction() as connection:
            return count_rows(connection, self._table, self._where)

    def __bool__(self) -> bool:
        return self.count > 0

    def read(self, columns: Sequence[str] | None = None) -> pd.DataFrame:
        return self._read(self._where, columns)

    def optional(self, columns: Sequence[str] | None = None) -> pd.DataFrame | None:
        return self.read(columns) if self else None

    def latest_year(self, columns: Sequence[str] | None = None) -> pd.DataFrame:
        return self._read(in_latest_year(self._table, self._where), columns)

    def distinct(self, column: str) -> pd.Series:
        query = f"SELECT DISTINCT {quote(column)} FROM {self._table.name} WHERE {self._where.sql}"
        with self._quarter.transaction() as connection:
            return connection.execute(query, self._where.parameters).df()[column]

    def having(self, column: str) -> "StoredRows":
        return replace(self, _where=self._where & Where(f"{quote(column)} <> 0"))

    def by_year(
        self, work: YearWork, arguments: Callable[[list[int]], Mapping[str, Any]]
    ) -> Shares:
        with self._quarter.transaction() as connection:
            parts = claim_years(connection, self._where)
        folder = self._quarter.shares if len(parts) > 1 else None
        shares = [
            Share(years, replace(self, _where=where), work, arguments(years), folder)
            for years, where in parts
        ]
        return frames_of(self._quarter.spread(shares))

    @property
    def fingerprint(self) -> str:
        with self._quarter.transaction() as connection:
            return rows_fingerprint(connection, self._table, self._where)

    def first(self, most: int) -> pd.DataFrame:
        """A few rows to look at."""
        with self._quarter.transaction() as connection:
            return read_rows(connection, self._table, self._where, self._table.names, most)

    def _read(self, where: Where, columns: Sequence[str] | None) -> pd.DataFrame:
        with self._quarter.transaction() as connection:
            return read_rows(connection, self._table, where, columns)
