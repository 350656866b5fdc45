"""The input files, and the assets that load them into the warehouse."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import dagster as dg

from assets import metadata
from assets.failures import explained
from assets.partitions import AccidentYears, Calendar
from assets.sources import source_assets
from resources.ingest.extracts import current_extracts, describe_extracts
from resources.ingest.loading import Load, load
from resources.project.folder import Project
from resources.project.live_warehouse import transaction
from resources.project.resource import ProjectResource
from resources.project.unattended import SourceSettings
from warehouse.dictionary import Table
from warehouse.loading import Year
from warehouse.rows import first_rows
from warehouse.tables.inputs import BY_YEAR, EXPOSURE, INPUTS, LOOKUPS

GROUP = "inputs"
EVERY_YEAR_TAG = "comptariff/every_year"
"""On a load that takes every year, even one whose files came after the run was asked for."""
_CHECK = "files_reconcile"


def input_assets(
    calendar: Calendar, sources: Mapping[str, SourceSettings]
) -> list[dg.AssetsDefinition | dg.AssetSpec]:
    return [
        *source_assets([_files(table) for table in INPUTS.values()], sources),
        *(_loader(table.name, [table], calendar) for table in BY_YEAR),
        _loader("lookups", LOOKUPS, None),
    ]


def _files(table: Table) -> dg.AssetSpec:
    need = "Required" if table is EXPOSURE else "Optional"
    return dg.AssetSpec(
        ["files", table.name],
        description=f"`inputs/{table.name}*`: CSV, TSV, xlsx or Parquet. {need}.",
        group_name="files",
        kinds={"csv"},
        metadata={"dagster/column_schema": metadata.column_schema(table)},
    )


def _loader(name: str, tables: Sequence[Table], calendar: Calendar | None) -> dg.AssetsDefinition:
    """One step that loads these tables: by accident year if there is a calendar, else whole."""

    @dg.multi_asset(
        name=name,
        specs=[_spec(table, calendar) for table in tables],
        check_specs=[
            dg.AssetCheckSpec(
                _CHECK,
                asset=table.name,
                description="The warehouse holds the files' rows and money, to the cent.",
                blocking=True,
            )
            for table in tables
        ],
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def loader(context: dg.AssetExecutionContext, project: ProjectResource) -> Iterator[Any]:
        chosen = [t for t in tables if dg.AssetKey(t.name) in context.selected_asset_keys]
        keys, unasked = list(context.partition_keys) if calendar else [], []
        with explained():
            now = Calendar.of(describe_extracts(project.open()).coverage)
            AccidentYears.add(context.instance, now.years)
            if calendar and EVERY_YEAR_TAG in context.run.tags:
                unasked = [str(year) for year in now.years if str(year) not in keys]

            def wanted(year: Year) -> bool:
                return calendar is None or now.covers(keys + unasked, year)

            loads = _load(project.open(), chosen, wanted, context.run.run_id)
        for table, result, shown in loads:
            for year in unasked:
                yield dg.AssetMaterialization(table.name, partition=year, metadata=shown)
            yield dg.MaterializeResult(asset_key=table.name, metadata=shown)
            yield _check(table, result)

    return loader


def _spec(table: Table, calendar: Calendar | None) -> dg.AssetSpec:
    files = dg.AssetKey(["files", table.name])
    lineage = {name: [dg.TableColumnDep(files, name)] for name in table.names}
    return dg.AssetSpec(
        table.name,
        deps=[files],
        description=table.description,
        group_name=GROUP,
        kinds={"duckdb"},
        partitions_def=calendar.accident_years if calendar else None,
        metadata={
            "dagster/table_name": table.name,
            "dagster/column_schema": metadata.column_schema(table),
            "dagster/column_lineage": dg.TableColumnLineage(lineage),
        },
    )


def _load(
    project: Project, tables: Sequence[Table], wanted: Callable[[Year], bool], run_id: str
) -> list[tuple[Table, Load, dict[str, Any]]]:
    loads = []
    with current_extracts(project) as extracts:
        for table in tables:
            with transaction(project) as connection:
                result = load(connection, extracts, table, wanted, run_id)
                rows = first_rows(connection, table)
            files = [file.file for file in extracts.files if file.input == table.name]
            reloaded = ", ".join("all" if year is None else str(year) for year in result.changed)
            shown = {
                "dagster/row_count": int(result.in_warehouse["rows"]),
                "files": ", ".join(files) or "none",
                "reloaded": reloaded or "nothing: unchanged",
                "preview": metadata.preview(rows),
            }
            loads.append((table, result, shown))
    return loads


def _check(table: Table, result: Load) -> dg.AssetCheckResult:
    totals = [
        f"{name} {result.in_files[name]:,.2f} in the files, {total:,.2f} in the warehouse"
        for name, total in result.in_warehouse.items()
        if total != result.in_files[name]
    ]
    return dg.AssetCheckResult(
        asset_key=table.name,
        check_name=_CHECK,
        passed=result.reconciles,
        description=(
            "The totals agree."
            if result.reconciles
            else f"{table.name}: {'; '.join(totals)}. If the warehouse was edited by hand, delete "
            "warehouse/tariff.duckdb: the next run rebuilds it from the files."
        ),
        metadata={name: float(total) for name, total in result.in_warehouse.items()},
    )
