"""The warehouse as one step sees it: at one valuation date."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from resources.project.folder import Project
from resources.project.live_warehouse import transaction
from resources.project.settings import Settings
from resources.publishing.versions import figures_in
from warehouse.catalogue import PUBLISHED
from warehouse.dictionary import Table, quote
from warehouse.known import in_force_at
from warehouse.loading import loads_fingerprint
from warehouse.rows import count_rows, equal, filled_columns, read_rows, valued_at
from warehouse.snapshot import rows_at
from warehouse.tables.inputs import EXPOSURE, NACE, POSTCODES
from warehouse.tables.run import FIGURES


@dataclass(frozen=True)
class Quarter:
    """Each read takes the warehouse for a moment only, so that steps compute outside its lock."""

    project: Project
    as_of: date
    settings: Settings
    run_id: str

    def read(self, table: Table, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """An input's rows known at the valuation date, or a result's rows for it."""
        with transaction(self.project) as connection:
            return read_rows(connection, table, rows_at(table, self.as_of), columns)

    def optional(self, table: Table, columns: Sequence[str] | None = None) -> pd.DataFrame | None:
        """As `read`, but None for an absent input or the table of a skipped step."""
        rows = self.read(table, columns)
        return None if rows.empty else rows

    def table(self, name: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """As `read`, by the table's name, for the library."""
        return self.read(PUBLISHED[name], columns)

    def in_force(self) -> pd.DataFrame:
        """The exposure rows of the latest year: those that the tariff prices."""
        with transaction(self.project) as connection:
            return read_rows(connection, EXPOSURE, in_force_at(self.as_of))

    def has(self, table: Table) -> bool:
        with transaction(self.project) as connection:
            return count_rows(connection, table, rows_at(table, self.as_of)) > 0

    def filled(self, table: Table) -> list[str]:
        """The columns that hold something: one that is blank throughout counts as absent."""
        with transaction(self.project) as connection:
            return filled_columns(connection, quote(table.name), rows_at(table, self.as_of))

    def rating_columns(self) -> list[str]:
        """The columns that can serve as a factor or a level of the hierarchy."""
        return [name for table in (EXPOSURE, NACE, POSTCODES) for name in self.filled(table)]

    def figures(self, step: str) -> dict[str, Any]:
        with transaction(self.project) as connection:
            where = valued_at(self.as_of) & equal("step", step)
            return figures_in(read_rows(connection, FIGURES, where))

    def basis(self, connection: DuckDBPyConnection) -> str:
        """A hash of all that a result depends on: the loaded rows, the settings, the release."""
        parts = [loads_fingerprint(connection), self.settings.for_pricing(), version("comptariff")]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
