"""The Dagster entry point: `dagster dev -m pipelines.definitions`.

The project is the folder that COMPTARIFF_PROJECT names, or else the current one.
"""

import os
from functools import lru_cache
from pathlib import Path

import dagster as dg

from assets.inputs import input_assets
from assets.partitions import Calendar
from assets.quarterly import ASSETS
from pipelines.automation import (
    after_load_sensor,
    new_files_sensor,
    quarterly_schedule,
    retry_sensor,
)
from pipelines.executor import project_executor
from pipelines.jobs import load_job, tariff_job
from resources.ingest.extracts import last_read
from resources.project.folder import Project
from resources.project.resource import ProjectResource


def build_definitions(folder: Path | str, *, calendar: Calendar | None = None) -> dg.Definitions:
    """The assets, jobs, schedule and sensors of the project in a folder."""
    project = Project.at(folder)
    if calendar is None:
        extracts = last_read(project)
        calendar = Calendar.of(extracts.coverage if extracts else None)
    dates = calendar.valuation_dates
    quarterly = dg.map_asset_specs(lambda one: one.replace_attributes(partitions_def=dates), ASSETS)
    return dg.Definitions(
        assets=[*input_assets(calendar), *quarterly],
        jobs=[load_job, tariff_job],
        schedules=[quarterly_schedule(project, calendar, project.settings().schedule)],
        sensors=[
            new_files_sensor(project, calendar),
            after_load_sensor(project, calendar),
            retry_sensor(calendar),
        ],
        resources={"project": ProjectResource(folder=str(project.folder))},
        executor=project_executor(project),
    )


@lru_cache(maxsize=4)
def project_job(folder: str, name: str, first_year: int, last_year: int) -> dg.JobDefinition:
    """A job from plain values, from which a Dask worker can build it again. Dagster asks often."""
    definitions = build_definitions(folder, calendar=Calendar(first_year, last_year))
    return definitions.resolve_job_def(name)


@dg.definitions
def defs() -> dg.Definitions:
    return build_definitions(os.environ.get("COMPTARIFF_PROJECT", "."))
