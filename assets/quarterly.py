"""The steps of the tariff run as Dagster assets, partitioned by valuation date."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import dagster as dg

from assets import metadata
from assets.failures import explained
from assets.partitions import Calendar
from assets.running import run_step
from assets.step import Outcome, Step
from assets.steps import STEPS
from resources.quarter import Quarter
from warehouse.ledger import Finding
from warehouse.tables.inputs import BY_YEAR, INPUTS

_ASSET_OF = {name: dg.AssetKey(name) for name in INPUTS} | {
    table.name: dg.AssetKey(step.name) for step in STEPS for table in step.tables
}


def quarterly_assets(calendar: Calendar) -> list[dg.AssetsDefinition]:
    return [_asset(step, calendar) for step in STEPS]


def _asset(step: Step, calendar: Calendar) -> dg.AssetsDefinition:
    # The default mapping would give a valuation date only the accident year that overlaps it.
    inputs = [
        dg.AssetDep(
            table.name, partition_mapping=dg.AllPartitionMapping() if table in BY_YEAR else None
        )
        for table in step.inputs
    ]

    @dg.asset(
        name=step.name,
        description=step.description,
        group_name=step.group,
        deps=[*inputs, *(earlier.name for earlier in step.after)],
        kinds={"duckdb"} if step.tables else None,
        partitions_def=calendar.valuation_dates,
        backfill_policy=dg.BackfillPolicy.multi_run(1),
        metadata=_definition(step),
        check_specs=[
            dg.AssetCheckSpec(
                c.name, asset=step.name, description=c.description, blocking=c.blocking
            )
            for c in step.checks
        ],
        required_resource_keys={"project"},
    )
    def materialize(context: dg.AssetExecutionContext) -> Iterator[Any]:
        project, as_of = context.resources.project, date.fromisoformat(context.partition_key)
        with explained():
            quarter = Quarter(project, as_of, project.settings(), context.run.run_id)
            result, findings = run_step(step, quarter)
        for warning in result.warnings:
            context.log.warning(warning)
        if result.skipped:
            findings = [Finding(c.name, c.blocking, True, "Skipped.") for c in step.checks]
        yield dg.MaterializeResult(metadata=_shown(step, result))
        yield from map(_check_result, findings)

    return materialize


def _definition(step: Step) -> Mapping[str, Any]:
    if not step.tables:
        return {}
    table, own = step.tables[0], dg.AssetKey(step.name)
    return {
        "dagster/table_name": table.name,
        "dagster/column_schema": metadata.column_schema(table),
        "dagster/column_lineage": metadata.column_lineage(table, _ASSET_OF, own),
        "tables": ", ".join(table.name for table in step.tables),
    }


def _shown(step: Step, result: Outcome) -> Mapping[str, Any]:
    if result.skipped:
        return {"dagster/row_count": 0, "skipped": result.skipped}
    shown = metadata.key_figures(result.figures) | dict(result.links)
    if step.tables and (rows := result.rows.get(step.tables[0])) is not None:
        shown |= {"dagster/row_count": len(rows), "preview": metadata.preview(rows)}
    if result.warnings:
        shown["warnings"] = metadata.bullets(list(result.warnings))
    if result.chart is not None:
        shown["plot"] = metadata.plot(result.chart)
    return shown


def _check_result(finding: Finding) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        check_name=finding.check,
        passed=finding.passed,
        description=finding.finding,
        severity=dg.AssetCheckSeverity.ERROR if finding.blocking else dg.AssetCheckSeverity.WARN,
    )
