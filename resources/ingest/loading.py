"""Bringing the warehouse's inputs in line with the files."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from duckdb import DuckDBPyConnection

from comptariff.errors import InputError, joined
from resources.ingest.extracts import Extracts
from warehouse.dictionary import Table, quote
from warehouse.loading import Year, loaded, money_totals, record_load, replace_years
from warehouse.tables.inputs import INPUTS


@dataclass(frozen=True)
class Load:
    """What a load changed, and its totals: `rows`, and each money column."""

    changed: list[Year]
    in_files: dict[str, Decimal]
    in_warehouse: dict[str, Decimal]

    @property
    def reconciles(self) -> bool:
        return self.in_files == self.in_warehouse


def stale_years(connection: DuckDBPyConnection, extracts: Extracts, table: Table) -> list[Year]:
    """The years that are new, changed or withdrawn in the files since they were loaded."""
    in_files, in_warehouse = extracts.contents(table), loaded(connection, table)
    years = sorted(in_files.keys() | in_warehouse.keys(), key=lambda year: year or 0)
    return [year for year in years if in_files.get(year) != in_warehouse.get(year)]


def stale_inputs(connection: DuckDBPyConnection, extracts: Extracts) -> dict[str, list[Year]]:
    stale = {name: stale_years(connection, extracts, table) for name, table in INPUTS.items()}
    return {name: years for name, years in stale.items() if years}


def describe_stale(stale: dict[str, list[Year]]) -> str:
    return "; ".join(
        name if years == [None] else f"{name} of {joined(years)}" for name, years in stale.items()
    )


def require_fresh(connection: DuckDBPyConnection, extracts: Extracts) -> None:
    if stale := stale_inputs(connection, extracts):
        raise InputError(
            f"The warehouse does not hold what the files in inputs/ now say: "
            f"{describe_stale(stale)}. No tariff is built from missing or stale years. Backfill "
            "them, or use `comptariff run`, which loads them first."
        )


def load(
    connection: DuckDBPyConnection,
    extracts: Extracts,
    table: Table,
    wanted: Callable[[Year], bool],
    run_id: str,
) -> Load:
    """Reload the wanted years that changed. If the totals then differ, the load is undone."""
    stale = stale_years(connection, extracts, table)
    changed = [year for year in stale if wanted(year)]
    source = extracts.attach(connection, table)
    if changed:
        replace_years(connection, table, changed, source)
    contents = extracts.contents(table)
    for year in changed:
        record_load(connection, table, year, contents.get(year), run_id)

    read = extracts.staged.inputs.get(table.name)
    columns = list(read.totals) if read else []
    in_files = {"rows": Decimal(read.rows), **read.totals} if read else {"rows": Decimal(0)}
    waiting = [year for year in stale if year not in changed]
    in_warehouse = money_totals(connection, table, quote(table.name), columns)
    if waiting:
        # Years that this load leaves for later count on neither side.
        in_warehouse = _less(
            in_warehouse, money_totals(connection, table, quote(table.name), columns, waiting)
        )
        if source is not None:
            in_files = _less(in_files, money_totals(connection, table, source, columns, waiting))
    result = Load(changed, in_files, in_warehouse)
    if not result.reconciles:
        connection.rollback()
        connection.begin()
    return result


def _less(totals: dict[str, Decimal], part: dict[str, Decimal]) -> dict[str, Decimal]:
    return {name: total - part[name] for name, total in totals.items()}
