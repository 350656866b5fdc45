"""The last asset: the quarter's folder, with its report, workbook and database."""

from datetime import date

import dagster as dg

from assets.failures import explained
from assets.materializing import input_deps
from assets.partitions import VALUATION_DATES
from comptariff.run.graph import STEPS
from resources.project.resource import ProjectResource
from resources.publishing.manifest import PUBLISHING
from resources.publishing.publisher import publish
from resources.publishing.versions import REPORT_FILE
from warehouse.tables.inputs import INPUTS


@dg.asset(
    name=PUBLISHING,
    group_name="tariff",
    # The published database holds every table.
    deps=[*input_deps(INPUTS), *(step.name for step in STEPS)],
    partitions_def=VALUATION_DATES,
    backfill_policy=dg.BackfillPolicy.multi_run(1),
)
def published_tariff(
    context: dg.AssetExecutionContext, project: ProjectResource
) -> dg.MaterializeResult[None]:
    """The quarter's report, workbook and database, in a folder that never changes afterwards."""
    as_of = date.fromisoformat(context.partition_key)
    with explained():
        publication = publish(project.open(), as_of, context.run.run_id)
    folder = publication.version.folder
    return dg.MaterializeResult(
        metadata={
            "version": str(publication.version),
            "published": "now" if publication.is_new else "before: nothing has changed",
            **({"changes": " ".join(publication.changes)} if publication.changes else {}),
            "report": dg.MetadataValue.url((folder / REPORT_FILE).as_uri()),
            "folder": dg.MetadataValue.path(folder),
        }
    )
