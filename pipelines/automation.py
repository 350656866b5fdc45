"""What starts a run unattended: the schedule, new files, a finished load, and a failure."""

import hashlib
import json
import time
from datetime import date

import dagster as dg

from assets.partitions import Calendar
from comptariff.errors import ComptariffError
from comptariff.quarters import previous_quarter_end
from pipelines.executor import close_killed_run
from pipelines.jobs import AS_OF_TAG, COMMAND_TAG, RETRIES_TAG, load_job, load_tags, tariff_job
from resources.ingest.extracts import describe_extracts, folder_state
from resources.ingest.loading import describe_stale, stale_inputs
from resources.project.folder import Project
from resources.project.live_warehouse import transaction
from resources.project.settings import ScheduleSettings
from warehouse.loading import Year
from warehouse.tables.inputs import INPUTS

_SECONDS_BETWEEN_LOOKS = 15
_FIRST_RETRY, _SLOWEST_RETRY = 15 * 60, 24 * 60 * 60
_UNATTENDED = {"dagster/schedule_name", "dagster/sensor_name"}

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
            if (coverage := describe_extracts(project).coverage).latest < as_of:
                return dg.SkipReason(coverage.not_arrived(as_of))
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
            coverage = describe_extracts(project).coverage
        except ComptariffError as error:
            return dg.SkipReason(f"The inputs have changed again, and cannot be read. {error}")
        try:
            if stale := _stale(project):
                return dg.SkipReason(f"Still to be loaded: {describe_stale(stale)}.")
        except ComptariffError:
            context.log.warning("The warehouse cannot be read. The run will say why.")
        as_of = (
            date.fromisoformat(run.tags[AS_OF_TAG]) if AS_OF_TAG in run.tags else coverage.latest
        )
        if gaps := coverage.gaps(as_of):
            return dg.SkipReason(f"{' '.join(gaps)} `comptariff run` prices it all the same.")
        if not calendar.valuation_dates.has_partition_key(as_of.isoformat()):
            return dg.SkipReason(f"{as_of} is not a partition yet. Reload the definitions.")
        tags = {RETRIES_TAG: run.tags.get(RETRIES_TAG, "0")}
        return dg.RunRequest(run_key=run.run_id, partition_key=as_of.isoformat(), tags=tags)

    return after_load


def retry_sensor(calendar: Calendar) -> dg.SensorDefinition:
    @dg.sensor(
        job=load_job, minimum_interval_seconds=60, default_status=dg.DefaultSensorStatus.RUNNING
    )
    def retry(context: dg.SensorEvaluationContext) -> Decision:
        """Tries again, ever less often, while the latest run is a failed unattended one."""
        records = [
            record
            for job in (load_job, tariff_job)
            for record in context.instance.get_run_records(
                dg.RunsFilter(job_name=job.name), limit=1
            )
        ]
        last = max(records, key=lambda record: record.storage_id, default=None)
        if (
            last is None
            or not last.dagster_run.is_failure
            or not _UNATTENDED & {*last.dagster_run.tags}
        ):
            return dg.SkipReason("No unattended run has failed since the last run.")
        run = last.dagster_run
        retries = int(run.tags.get(RETRIES_TAG, 0))
        if time.time() - (last.end_time or 0) < min(_FIRST_RETRY * 2**retries, _SLOWEST_RETRY):
            return dg.SkipReason(f"Waiting to try run {run.run_id} again.")
        tags = load_tags(calendar.years) | {RETRIES_TAG: str(retries + 1)}
        if AS_OF_TAG in run.tags:
            tags[AS_OF_TAG] = run.tags[AS_OF_TAG]
        return dg.RunRequest(run_key=run.run_id, tags=tags)

    return retry


def _stale(project: Project) -> dict[str, list[Year]]:
    # One lock at a time: a run that holds the warehouse goes on to ask for the extracts.
    extracts = describe_extracts(project)
    with transaction(project) as connection:
        return stale_inputs(connection, extracts)
