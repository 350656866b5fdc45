"""What starts a run unattended: the quarterly schedule, new files, and a finished load."""

import hashlib
import json
import time
from datetime import date

import dagster as dg

from assets.partitions import Calendar
from comptariff.errors import ComptariffError
from comptariff.quarters import previous_quarter_end
from pipelines.executor import close_killed_run
from pipelines.jobs import AS_OF_TAG, COMMAND_TAG, load_job, load_tags, tariff_job
from resources.extracts import describe_extracts, folder_state
from resources.live_warehouse import transaction
from resources.loader import describe_stale, stale_inputs
from resources.project import Project
from resources.settings import ScheduleSettings
from warehouse.loading import Year
from warehouse.tables.inputs import INPUTS

_SECONDS_BETWEEN_LOOKS = 15

Decision = dg.RunRequest | dg.SkipReason


def quarterly_schedule(
    project: Project, calendar: Calendar, settings: ScheduleSettings
) -> dg.ScheduleDefinition:
    @dg.schedule(
        job=load_job,
        cron_schedule=f"0 {settings.hour} {settings.day} 1,4,7,10 *",
        execution_timezone=settings.time_zone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def every_quarter(context: dg.ScheduleEvaluationContext) -> Decision:
        """Loads and prices the quarter that has just ended, if its extract has arrived."""
        as_of = previous_quarter_end(context.scheduled_execution_time.date())
        try:
            if (reach := describe_extracts(project).reach).latest < as_of:
                return dg.SkipReason(reach.not_arrived(as_of))
        except ComptariffError:
            context.log.warning("The inputs cannot be read. The load will fail, and say why.")
        return dg.RunRequest(tags=load_tags(calendar.years) | {AS_OF_TAG: as_of.isoformat()})

    return every_quarter


def new_files_sensor(project: Project, calendar: Calendar) -> dg.SensorDefinition:
    @dg.sensor(
        job=load_job,
        minimum_interval_seconds=_SECONDS_BETWEEN_LOOKS,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def new_files(context: dg.SensorEvaluationContext) -> Decision:
        """Loads the inputs once files have arrived, changed or gone, and are left alone."""
        close_killed_run(project, context.instance)
        settings = project.settings()
        if not settings.schedule.watch:
            return dg.SkipReason("watch is false under [schedule].")
        # A corrected column mapping makes the same files worth another try.
        looked_at = (folder_state(project), settings.columns, settings.inputs)
        state = hashlib.sha256(repr(looked_at).encode()).hexdigest()
        seen, since, handled = json.loads(context.cursor or "[null, 0, false]")
        if state != seen:
            since, handled = time.time(), False
            context.update_cursor(json.dumps([state, since, handled]))
        if handled:
            return dg.SkipReason("No file has changed.")
        if time.time() - since < settings.schedule.settle_seconds:
            return dg.SkipReason("Waiting until the files have stopped changing.")
        context.update_cursor(json.dumps([state, since, True]))
        try:
            if not _stale(project):
                return dg.SkipReason("The warehouse already holds these files.")
        except ComptariffError:
            context.log.warning("The inputs cannot be compared. The load will say why.")
        return dg.RunRequest(run_key=f"{state}/{since}", tags=load_tags(calendar.years))

    return new_files


def after_load_sensor(project: Project, calendar: Calendar) -> dg.SensorDefinition:
    @dg.run_status_sensor(
        run_status=dg.DagsterRunStatus.SUCCESS,
        request_job=tariff_job,
        minimum_interval_seconds=_SECONDS_BETWEEN_LOOKS // 3,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def after_load(context: dg.RunStatusSensorContext) -> Decision:
        """Prices the quarter after a load or a backfill, once no accident year is stale."""
        run = context.dagster_run
        chosen = {key.to_user_string() for key in run.asset_selection or ()}
        if COMMAND_TAG in run.tags or not (run.job_name == load_job.name or chosen & set(INPUTS)):
            return dg.SkipReason(f"Run {run.run_id} leaves nothing to price.")
        try:
            if stale := _stale(project):
                return dg.SkipReason(f"Still to be loaded: {describe_stale(stale)}.")
        except ComptariffError:
            context.log.warning("The inputs cannot be compared. The run will say why.")
        as_of = _quarter_after(project, run)
        if not calendar.valuation_dates.has_partition_key(as_of.isoformat()):
            return dg.SkipReason(f"{as_of} is not a partition yet. Reload the definitions.")
        return dg.RunRequest(run_key=run.run_id, partition_key=as_of.isoformat())

    return after_load


def _stale(project: Project) -> dict[str, list[Year]]:
    # One lock at a time: a run that holds the warehouse goes on to ask for the extracts.
    extracts = describe_extracts(project)
    with transaction(project) as connection:
        return stale_inputs(connection, extracts)


def _quarter_after(project: Project, run: dg.DagsterRun) -> date:
    if AS_OF_TAG in run.tags:
        return date.fromisoformat(run.tags[AS_OF_TAG])
    return describe_extracts(project).reach.latest
