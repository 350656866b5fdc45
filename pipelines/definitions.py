"""The Dagster entry point, for `dg dev` or a deployment of your own.

The project is the folder that COMPTARIFF_PROJECT names, or else the current one.
"""

import os
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import dagster as dg

from assets.inputs import input_assets
from assets.partitions import Calendar, ValuationDates
from assets.quarterly import ASSETS
from pipelines import jobs
from pipelines.alerts.sensor import send_alerts
from pipelines.automation import Automation, Decision
from pipelines.executor import project_executor
from resources.ingest.extracts import last_read
from resources.project.folder import Project
from resources.project.resource import ProjectResource
from resources.publishing.versions import versions

_SECONDS_BETWEEN_LOOKS = 15


def build_definitions(folder: Path | str, *, calendar: Calendar | None = None) -> dg.Definitions:
    """The assets, jobs, schedule and sensors of the project in a folder."""
    project = Project.at(folder)
    settings, read = project.settings(), last_read(project)
    calendar = calendar or Calendar.of(read.coverage if read else None)
    dates = ValuationDates.of(
        [*(one.as_of for one in versions(project)), *([read.coverage.latest] if read else [])]
    )
    quarterly = dg.map_asset_specs(lambda one: one.replace_attributes(partitions_def=dates), ASSETS)
    by_name = jobs.project_jobs(project, [dg.AssetKey(["files", one]) for one in settings.sources])
    automation = Automation(project, settings)
    return dg.Definitions(
        assets=[*input_assets(calendar, settings.sources), *quarterly],
        jobs=list(by_name.values()),
        schedules=[_schedule(automation, by_name.get(jobs.PULL, by_name[jobs.LOAD]))],
        sensors=_sensors(automation, by_name),
        resources={"project": ProjectResource(folder=str(project.folder))},
        executor=project_executor(project),
    )


def _schedule(automation: Automation, job: Any) -> dg.ScheduleDefinition:
    settings = automation.settings.schedule

    @dg.schedule(
        job=job,
        description=Automation.every_quarter.__doc__,
        cron_schedule=f"0 {settings.hour} {settings.day} 1,4,7,10 *",
        execution_timezone=settings.time_zone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def every_quarter(context: dg.ScheduleEvaluationContext) -> Decision:
        return automation.every_quarter(context)

    return every_quarter


def _sensors(automation: Automation, by_name: dict[str, Any]) -> list[dg.SensorDefinition]:
    loads = [job for name, job in by_name.items() if name != jobs.TARIFF]
    schedule = automation.settings.schedule
    seconds = min(_SECONDS_BETWEEN_LOOKS, schedule.settle_seconds, schedule.retry_seconds)
    running = dg.DefaultSensorStatus.RUNNING

    def sensor(
        decide: Callable[..., Decision], every: int, targets: list[Any]
    ) -> dg.SensorDefinition:
        return dg.sensor(
            jobs=targets or None,
            description=decide.__doc__,
            minimum_interval_seconds=every,
            default_status=running,
        )(decide)

    @dg.run_status_sensor(
        run_status=dg.DagsterRunStatus.SUCCESS,
        request_job=by_name[jobs.TARIFF],
        description=Automation.after_load.__doc__,
        minimum_interval_seconds=seconds // 3 or 1,
        default_status=running,
    )
    def after_load(context: dg.RunStatusSensorContext) -> Decision:
        return automation.after_load(context)

    def alerts(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        """Tells those named under [alerts] how each unattended run ended."""
        return send_alerts(automation.project, automation.current_settings().alerts, context)

    return [
        sensor(automation.new_files, seconds, [by_name[jobs.LOAD]]),
        sensor(automation.late_extract, 4 * seconds, loads),
        after_load,
        sensor(automation.retry, 4 * seconds, loads),
        sensor(alerts, 4 * seconds, []),
    ]


@lru_cache(maxsize=4)
def project_job(folder: str, name: str, first_year: int, last_year: int) -> dg.JobDefinition:
    """A job from plain values, from which a Dask worker can build it again. Dagster asks often."""
    definitions = build_definitions(folder, calendar=Calendar(first_year, last_year))
    return definitions.resolve_job_def(name)


@dg.definitions
def defs() -> dg.Definitions:
    return build_definitions(os.environ.get("COMPTARIFF_PROJECT", "."))
