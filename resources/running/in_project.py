"""A run on a project's live warehouse."""

from datetime import date
from functools import partial

from comptariff.run.reads import Delivery, EarlierTariffs
from resources.ingest.extracts import describe_extracts
from resources.project.folder import Project
from resources.project.live_warehouse import transaction
from resources.publishing.versions import versions
from resources.running.outside import delivery, earlier_tariffs
from warehouse.quarter import Quarter
from warehouse.running import Run


def project_run(project: Project, as_of: date, run_id: str = "") -> Run:
    """The run of a quarter, on the project's files and settings as they are now."""
    quarter = Quarter(partial(transaction, project), as_of, project.working("shares"))
    outside = {
        Delivery: delivery(quarter, describe_extracts(project), project.warnings),
        EarlierTariffs: earlier_tariffs(versions(project), as_of),
    }
    return Run(quarter, project.settings(), outside, run_id)
