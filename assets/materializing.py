"""What every step's asset shares: its place in the graph, and how it is materialized."""

from collections.abc import Container, Iterator
from datetime import date
from typing import Any, TypedDict

import dagster as dg

from assets import metadata
from assets.failures import explained
from assets.partitions import VALUATION_DATES
from comptariff.quarters import quarter_name
from comptariff.report.page import draw_ahead
from comptariff.report.studio import Drawing
from comptariff.run.graph import STEPS, WRITER, parents
from comptariff.run.reads import Delivery
from comptariff.run.step import Step
from resources.project.resource import ProjectResource
from resources.running.in_project import project_run
from warehouse.catalogue import RESULTS
from warehouse.checks import Check, checks_of
from warehouse.ledger import Finding, Record
from warehouse.quarter import Quarter
from warehouse.tables.inputs import BY_YEAR, INPUTS

Events = Iterator[Any]

_STEPS = {step.name: step for step in STEPS}
_ASSET_OF = {name: dg.AssetKey(name) for name in INPUTS} | {
    table: dg.AssetKey(step.name) for table, step in WRITER.items()
}


class AssetArguments(TypedDict):
    name: str
    description: str
    group_name: str
    deps: list[dg.AssetDep | str]
    kinds: set[str]
    partitions_def: dg.PartitionsDefinition
    backfill_policy: dg.BackfillPolicy
    metadata: dict[str, Any]
    check_specs: list[dg.AssetCheckSpec]


def declared(step: Step, *checks: Check) -> AssetArguments:
    """The arguments of `dg.asset` that follow from a step's declaration."""
    table, own = RESULTS[step.writes[0]], dg.AssetKey(step.name)
    return {
        "name": step.name,
        "description": step.description,
        "group_name": step.group,
        "deps": [*input_deps(step.reads), *(parent.name for parent in parents(step))],
        "kinds": {"duckdb"},
        "partitions_def": VALUATION_DATES,
        "backfill_policy": dg.BackfillPolicy.multi_run(1),
        "metadata": {
            "dagster/table_name": table.name,
            "dagster/column_schema": metadata.column_schema(table),
            "dagster/column_lineage": metadata.column_lineage(table, _ASSET_OF, own),
            "tables": ", ".join(step.writes),
        },
        "check_specs": [
            dg.AssetCheckSpec(
                c.name,
                asset=c.step,
                description=c.description,
                blocking=c.blocking,
                partitions_def=VALUATION_DATES,
            )
            for c in checks
        ],
    }


def input_deps(reads: Container[object]) -> list[dg.AssetDep]:
    # The default mapping would give a valuation date only the accident year that overlaps it.
    return [
        dg.AssetDep(name, partition_mapping=dg.AllPartitionMapping() if table in BY_YEAR else None)
        for name, table in INPUTS.items()
        if name in reads or Delivery in reads
    ]


def materialize(
    context: dg.AssetExecutionContext, project: ProjectResource, chart: str | None = None
) -> Events:
    """Bring the asset's step up to date for its quarter, and report on it and its checks.

    `chart` is the title of a chart in the report's section on the step.
    """
    step, as_of = _STEPS[context.asset_key.path[-1]], date.fromisoformat(context.partition_key)
    with explained():
        run = project_run(project.open(), as_of, context.run.run_id)
        record = run.step(step)
        shown = _shown(step, record, run.quarter)
        if not record.skipped:
            drawings = draw_ahead(step.name, run.results, first=chart)
            shown |= _plot(context, record, drawings[chart]) if chart in drawings else {}
    for warning in record.warnings:
        context.log.warning(warning)
    yield dg.MaterializeResult(metadata=shown, data_version=dg.DataVersion(record.basis))
    passed_over = [Finding(c.name, c.blocking, True, "Skipped.") for c in checks_of(step.name)]
    for finding in passed_over if record.skipped else record.findings:
        yield _check_result(finding, as_of)


def _shown(step: Step, record: Record, quarter: Quarter) -> dict[str, Any]:
    shown: dict[str, Any] = {"reused": record.reused}
    if record.skipped:
        return shown | {"dagster/row_count": 0, "skipped": record.skipped}
    shown |= metadata.key_figures(record.figures)
    if rows := quarter.rows(step.writes[0]):
        preview = metadata.preview(rows.first(metadata.PREVIEW_ROWS))
        shown |= {"dagster/row_count": rows.count, "preview": preview}
    if record.warnings:
        shown["warnings"] = metadata.bullets(list(record.warnings))
    return shown


def _plot(context: dg.AssetExecutionContext, record: Record, drawing: Drawing) -> dict[str, Any]:
    """Drawing takes longer than most steps, so a reused step keeps the plot that it had."""
    if record.reused:
        own = dg.AssetRecordsFilter(context.asset_key, asset_partitions=[context.partition_key])
        for event in context.instance.fetch_materializations(own, limit=1).records:
            last = event.asset_materialization
            if last and (last.tags or {}).get("dagster/data_version") == record.basis:
                return {name: value for name, value in last.metadata.items() if name == "plot"}
    return metadata.plot(drawing)


def _check_result(finding: Finding, as_of: date) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        check_name=finding.check,
        passed=finding.passed,
        description=finding.finding,
        metadata={"quarter": quarter_name(as_of)},
        severity=dg.AssetCheckSeverity.ERROR if finding.blocking else dg.AssetCheckSeverity.WARN,
    )
