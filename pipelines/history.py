"""A project's own runs, in an instance that may hold those of other projects."""

import time

import dagster as dg

from pipelines.executor import close_killed_run
from pipelines.jobs import LOAD, PROJECT_TAG, PULL, TARIFF
from resources.project.folder import Project
from resources.project.live_warehouse import RUNNING_FILE

_UNATTENDED = {"dagster/schedule_name", "dagster/sensor_name"}
_SECONDS_TO_START = 300
_SECONDS_TO_PRICE = 20


def latest_runs(
    project: Project, instance: dg.DagsterInstance, most: int = 1, job: str | None = None
) -> list[dg.RunRecord]:
    """Newest first."""
    own = {PROJECT_TAG: str(project.folder)}
    if tagged := instance.get_run_records(dg.RunsFilter(job_name=job, tags=own), limit=most):
        return list(tagged)
    # A run that a program made by hand may lack its job's tags.
    untagged = [
        record
        for name in ([job] if job else [LOAD, PULL, TARIFF])
        for record in instance.get_run_records(dg.RunsFilter(job_name=name), limit=1)
        if (snapshot := record.dagster_run.job_snapshot_id)
        and own.items() <= instance.get_job_snapshot(snapshot).tags.items()
    ]
    return sorted(untagged, key=lambda record: -record.storage_id)[:most]


def is_unattended(run: dg.DagsterRun) -> bool:
    """A run that someone re-executes keeps its tags, but has a parent."""
    return bool(_UNATTENDED & run.tags.keys()) and run.parent_run_id is None


def to_retry(project: Project, instance: dg.DagsterInstance) -> dg.RunRecord | None:
    """The latest run, if it is an unattended one that failed."""
    for last in latest_runs(project, instance):
        if last.dagster_run.is_failure and is_unattended(last.dagster_run):
            return last
    return None


def is_under_way(project: Project, instance: dg.DagsterInstance) -> bool:
    """Whether a run is starting or running, or a load is about to be priced."""
    close_killed_run(project, instance)
    if project.working(RUNNING_FILE).exists():
        return True
    for last in latest_runs(project, instance):
        run = last.dagster_run
        if not run.is_finished:
            # One that never started must not hold up all the others.
            return time.time() - last.create_timestamp.timestamp() < _SECONDS_TO_START
        if run.is_success and run.job_name != TARIFF:
            return time.time() - (last.end_time or 0) < _SECONDS_TO_PRICE
    return False
