"""What starts a run unattended: the schedule, new files, a finished load, and a failure."""

import hashlib
import json
import os
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import dagster as dg

from assets.partitions import AccidentYears, Calendar, ValuationDates
from assets.sources import AS_OF_TAG
from comptariff.errors import ComptariffError
from comptariff.quarters import previous_quarter_end, quarter_name
from pipelines import jobs
from pipelines.alerts import wording
from pipelines.alerts.outbox import Outbox
from pipelines.executor import close_killed_run
from pipelines.history import is_under_way, latest_runs, to_retry
from resources.ingest.coverage import Coverage
from resources.ingest.extracts import describe_extracts, folder_state, last_read
from resources.ingest.loading import describe_stale, stale_inputs
from resources.project.folder import Project
from resources.project.live_warehouse import transaction
from resources.project.settings import Settings
from resources.project.templates import templates
from resources.publishing.versions import versions
from warehouse.loading import Year
from warehouse.tables.inputs import INPUTS

_DAY = timedelta(days=1).total_seconds()
_NO_INPUTS = dg.SkipReason("There are no inputs yet.")
_UNDER_WAY = dg.SkipReason("A run is under way.")

Decision = dg.RunRequest | dg.SkipReason


@dataclass(frozen=True)
class Automation:
    """The decisions of the schedule and the sensors. Each looks at the project as it is now."""

    project: Project
    settings: Settings
    """As they were when the definitions were loaded."""

    def every_quarter(self, context: dg.ScheduleEvaluationContext) -> Decision:
        """Pulls, loads and prices the quarter that has just ended, if its extract has arrived."""
        as_of = previous_quarter_end(context.scheduled_execution_time.date())
        try:
            if not self.settings.sources and (coverage := self._coverage()).latest < as_of:
                return dg.SkipReason(coverage.not_arrived(as_of))
        except ComptariffError:
            if _is_blank(self.project):
                return _NO_INPUTS
            context.log.warning("The inputs cannot be read. The load will fail, and say why.")
        return self._load(context, as_of, pull=True)

    def new_files(self, context: dg.SensorEvaluationContext) -> Decision:
        """Loads the inputs once files have arrived, changed or gone, and are left alone."""
        close_killed_run(self.project, context.instance)
        settings = self.project.settings()
        schedule = settings.schedule
        due = previous_quarter_end(schedule.last_due(time.time()).date())
        # A corrected column mapping makes the same files worth another try.
        files = folder_state(self.project)
        state = _digest(files, settings.reading, schedule.watch, due)
        seen, since, handled = json.loads(context.cursor or "[null, 0, false]")
        if state != seen:
            since, handled = time.time(), False
            context.update_cursor(json.dumps([state, since, handled]))
        if handled:
            return dg.SkipReason("No file has changed.")
        left = since + schedule.settle_seconds - time.time()
        # A wait that is nearly over need not last until the next look.
        if 0 < left <= 1:
            time.sleep(left)
        if left > 1 or folder_state(self.project) != files:
            return dg.SkipReason("Waiting until the files have stopped changing.")
        if is_under_way(self.project, context.instance):
            return _UNDER_WAY
        context.update_cursor(json.dumps([state, since, True]))
        if not schedule.watch and self._is_published(due):
            return dg.SkipReason(f"watch is false, and {quarter_name(due)} is published.")
        try:
            if reason := self._reason_to_wait(context.instance, schedule.watch, due):
                return dg.SkipReason(reason)
        except ComptariffError:
            if _is_blank(self.project):
                return _NO_INPUTS
            context.log.warning("The inputs cannot be compared. The load will say why.")
        return self._load(context, None if schedule.watch else due, key=f"{state}/{since}")

    def _reason_to_wait(self, instance: dg.DagsterInstance, watch: bool, due: date) -> str | None:
        coverage, stale = self._coverage(), _stale(self.project)
        list_partitions(instance, coverage)
        owed = not self._is_published(min(coverage.latest, due))
        if stale:
            return None if watch or owed else coverage.not_arrived(due)
        if owed and not to_retry(self.project, instance):
            return None
        return "The warehouse already holds these files."

    def late_extract(self, context: dg.SensorEvaluationContext) -> Decision:
        """While a quarter is past its day and unpublished: pulls daily, and tells of the wait."""
        settings = self.current_settings()
        scheduled = settings.schedule.last_due(time.time())
        due = previous_quarter_end(scheduled.date())
        if self._is_published(due):
            return dg.SkipReason(f"{quarter_name(due)} is published.")
        if is_under_way(self.project, context.instance):
            return _UNDER_WAY
        if self.settings.sources and not to_retry(self.project, context.instance):
            if context.cursor != str(os.getpid()):
                context.update_cursor(str(os.getpid()))
                return dg.SkipReason("Dagster has just started, and the schedule goes first.")
            pulls = latest_runs(self.project, context.instance, job=jobs.PULL)
            last = max([scheduled, *(pull.create_timestamp for pull in pulls)])
            if time.time() - last.timestamp() >= _DAY:
                return self._load(context, due, pull=True)
        read = last_read(self.project)
        accepted = settings.plausibility.accept
        if read and read.coverage.latest >= due and not read.coverage.gaps(due, accepted):
            return dg.SkipReason(f"The extract for {quarter_name(due)} has arrived.")
        days = int((time.time() - scheduled.timestamp()) // _DAY)
        if days >= settings.alerts.waiting_days:
            Outbox(self.project, settings.alerts).add(wording.waiting(due, days))
        return dg.SkipReason(f"Waiting for the extract of {quarter_name(due)}.")

    def after_load(self, context: dg.RunStatusSensorContext) -> Decision:
        """Prices the quarter after a load or a backfill, once no accident year is stale."""
        run = context.dagster_run
        chosen = {key.to_user_string() for key in run.asset_selection or ()}
        by_command = jobs.COMMAND_TAG in run.tags and run.parent_run_id is None
        if by_command or not (run.job_name in (jobs.LOAD, jobs.PULL) or chosen & set(INPUTS)):
            return dg.SkipReason(f"Run {run.run_id} leaves nothing to price.")
        try:
            coverage = self._coverage()
        except ComptariffError as error:
            return dg.SkipReason(f"The inputs have changed again, and cannot be read. {error}")
        try:
            if stale := _stale(self.project):
                return dg.SkipReason(f"Still to be loaded: {describe_stale(stale)}.")
        except ComptariffError:
            context.log.warning("The warehouse cannot be read. The run will say why.")
        asked = date.fromisoformat(run.tags.get(AS_OF_TAG, str(coverage.latest)))
        as_of = min(asked, coverage.latest)
        if as_of < asked and self._is_published(as_of):
            return dg.SkipReason(coverage.not_arrived(asked))
        if gaps := coverage.gaps(as_of, self.current_settings().plausibility.accept):
            Outbox(self.project, self.current_settings().alerts).add(wording.incomplete(as_of))
            return dg.SkipReason(f"{' '.join(gaps)} `comptariff run` prices it all the same.")
        ValuationDates.add(context.instance, [as_of])
        tags = {name: run.tags[name] for name in (jobs.RETRIES_TAG, AS_OF_TAG) if name in run.tags}
        tags[jobs.FILES_TAG] = _digest(folder_state(self.project))
        return dg.RunRequest(run_key=run.run_id, partition_key=as_of.isoformat(), tags=tags)

    def retry(self, context: dg.SensorEvaluationContext) -> Decision:
        """Tries again, ever less often, while the latest run is a failed unattended one."""
        if (last := to_retry(self.project, context.instance)) is None:
            return dg.SkipReason("No unattended run has failed since the last run.")
        run, first_wait = last.dagster_run, self.current_settings().schedule.retry_seconds
        retries = int(run.tags.get(jobs.RETRIES_TAG, 0))
        if time.time() - (last.end_time or 0) < min(first_wait * 2**retries, _DAY):
            return dg.SkipReason(f"Waiting to try run {run.run_id} again.")
        as_of = date.fromisoformat(run.tags[AS_OF_TAG]) if AS_OF_TAG in run.tags else None
        # What was refused may since have been corrected in the database.
        return self._load(context, as_of, as_of is not None, run.run_id, retries + 1)

    def current_settings(self) -> Settings:
        """A mistake in the file must not silence the alerts that tell of its consequences."""
        try:
            return self.project.settings()
        except ComptariffError:
            return self.settings

    def _load(
        self,
        context: dg.SensorEvaluationContext | dg.ScheduleEvaluationContext,
        as_of: date | None,
        pull: bool = False,
        key: str | None = None,
        retries: int = 0,
    ) -> dg.RunRequest:
        read = last_read(self.project)
        years = Calendar.of(read.coverage if read else None).years
        # A context that a program builds may have no instance.
        with suppress(dg.DagsterInvariantViolationError):
            AccidentYears.add(context.instance, years)
        tags = jobs.whole_load_tags(years) | {
            jobs.FILES_TAG: _digest(folder_state(self.project)),
            **({jobs.RETRIES_TAG: str(retries)} if retries else {}),
            **({AS_OF_TAG: as_of.isoformat()} if as_of else {}),
        }
        job = jobs.PULL if pull and self.settings.sources else jobs.LOAD
        return dg.RunRequest(run_key=key, tags=tags, job_name=job)

    def _coverage(self) -> Coverage:
        return describe_extracts(self.project).coverage

    def _is_published(self, as_of: date) -> bool:
        """Once a later quarter is published, nobody owes this one."""
        return any(version.as_of >= as_of for version in versions(self.project))


def list_partitions(instance: dg.DagsterInstance, coverage: Coverage | None) -> None:
    """Show the data's accident years in the UI, and the latest quarter that it can price."""
    AccidentYears.add(instance, Calendar.of(coverage).years)
    ValuationDates.add(instance, [coverage.latest] if coverage else [])


def _digest(*looked_at: object) -> str:
    return hashlib.sha256(repr(looked_at).encode()).hexdigest()[:16]


def _is_blank(project: Project) -> bool:
    """Whether inputs/ holds no more than `init` put there."""
    blank = templates()
    return not versions(project) and all(
        size < 10_000
        and (project.folder / name).read_text(errors="replace") == blank.get(Path(name))
        for name, size, *_ in folder_state(project)
    )


def _stale(project: Project) -> dict[str, list[Year]]:
    # One lock at a time: a run that holds the warehouse goes on to ask for the extracts.
    extracts = describe_extracts(project)
    with transaction(project) as connection:
        return stale_inputs(connection, extracts)
