"""A run on a project's live warehouse."""

from contextvars import ContextVar
from datetime import date
from functools import partial

from comptariff.run.reads import Delivery, EarlierTariffs
from resources.ingest.extracts import Extracts, describe_extracts
from resources.project.folder import Project
from resources.project.live_warehouse import transaction
from resources.project.settings import Settings
from resources.publishing.sign_off import quarterly_tariffs
from resources.running.outside import delivery, earlier_tariffs
from warehouse.quarter import Quarter
from warehouse.running import Given, Run
from warehouse.shares import Spread, in_threads

spreading: ContextVar[Spread] = ContextVar("spreading", default=in_threads)
"""Where a step's accident years are worked on. A cluster's worker sets it."""


def project_run(project: Project, as_of: date, run_id: str = "") -> Run:
    """The run of a quarter, on the project's files and settings as they are now."""
    quarter = Quarter(
        partial(transaction, project), as_of, project.working("shares"), spreading.get()
    )
    settings = project.settings()
    outside = project_outside(project, quarter, describe_extracts(project), settings)
    return Run(quarter, settings, outside, run_id)


def project_outside(
    project: Project, quarter: Quarter, extracts: Extracts, settings: Settings
) -> dict[type, Given]:
    """What the steps may ask of the project: its files, and the tariffs that it has published."""
    standing = quarterly_tariffs(project, prefer_approved=settings.publishing.require_approval)
    return {
        Delivery: delivery(quarter, extracts, project.warnings),
        EarlierTariffs: earlier_tariffs(standing, quarter.as_of),
    }
