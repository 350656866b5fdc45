"""The last step: the quarter's folder, with its report, workbook and database."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dagster as dg

from assets.step import Outcome, step
from assets.steps import commercial, development, market, rating
from comptariff.report import write_report
from comptariff.results import Results
from resources.ingest.extracts import describe_extracts
from resources.ingest.loading import require_fresh
from resources.project.live_warehouse import transaction
from resources.publishing.publisher import publish
from resources.publishing.versions import REPORT_FILE, WORKBOOK_FILE
from resources.quarter import Quarter


@step(
    "tariff",
    after=[
        commercial.tariff,
        commercial.impact_segments,
        development.level_change,
        market.solvency_margins,
        market.quote_comparison,
        rating.validation,
    ],
)
def published_tariff(quarter: Quarter) -> Outcome:
    """The quarter's report, workbook and database, in a folder that never changes afterwards."""
    from assets.steps import STEPS

    # Files may have arrived while the run was under way.
    extracts = describe_extracts(quarter.project)
    with transaction(quarter.project) as connection:
        require_fresh(connection, extracts)
    publication = publish(
        quarter.project,
        quarter.as_of,
        settings=quarter.settings,
        steps=[one.name for one in STEPS],
        run_id=quarter.run_id,
        write_documents=_write_documents,
    )
    folder = publication.version.folder
    figures = {
        "version": str(publication.version),
        "published": "now" if publication.is_new else "before: nothing has changed",
        "changes": " ".join(publication.changes) or None,
    }
    links = {
        "report": dg.MetadataValue.url((folder / REPORT_FILE).as_uri()),
        "folder": dg.MetadataValue.path(folder),
    }
    return Outcome(figures=figures, links=links)


def _write_documents(results: Results, folder: Path) -> None:
    from comptariff.workbook import tariff_sheets, write_sheets

    # Filling and compressing sheets leaves the interpreter free to draw the charts.
    with ThreadPoolExecutor(1) as pool:
        workbook = pool.submit(write_sheets, tariff_sheets(results), folder / WORKBOOK_FILE)
        write_report(results, folder / REPORT_FILE)
        workbook.result()
