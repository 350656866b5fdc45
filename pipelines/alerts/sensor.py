"""Alerts are sent by a sensor, not by the run: a killed run is told of too, and none can fail."""

import time
from datetime import date

import dagster as dg

from assets.sources import AS_OF_TAG
from comptariff.errors import ComptariffError, InputError
from pipelines import jobs
from pipelines.alerts import wording
from pipelines.alerts.outbox import Outbox
from pipelines.history import is_unattended, latest_runs
from pipelines.outcome import FailedCheckError, first_failure
from resources.project.folder import Project
from resources.project.unattended import AlertSettings
from resources.publishing.versions import Version, versions

_RUNS_TO_LOOK_AT = 50
_SECONDS_OF_NEWS = 24 * 60 * 60
_SIGNS_OF_FAILURE = {
    dg.DagsterEventType.ASSET_CHECK_EVALUATION,
    dg.DagsterEventType.STEP_FAILURE,
    dg.DagsterEventType.RUN_FAILURE,
}


def send_alerts(
    project: Project, settings: AlertSettings, context: dg.SensorEvaluationContext
) -> dg.SkipReason:
    """Queue an alert for each run that has ended since the last look, and send what is due."""
    outbox, seen = (
        Outbox(project, settings),
        float(context.cursor or time.time() - _SECONDS_OF_NEWS),
    )
    records = latest_runs(project, context.instance, _RUNS_TO_LOOK_AT)[::-1]
    last_success = "first"
    for record in records:
        run = record.dagster_run
        is_new = (record.end_time or 0) > seen and is_unattended(run)
        if is_new and (alert := _news_of(project, context.instance, run, last_success)):
            outbox.add(alert)
        if run.is_success and run.job_name == jobs.TARIFF:
            last_success = run.run_id[:8]
    context.update_cursor(str(max([seen, *(record.end_time or 0 for record in records)])))
    sent, failed = outbox.send()
    for sentence in sent:
        context.log.info(sentence)
    for sentence in failed:
        context.log.warning(sentence)
    return dg.SkipReason(" ".join(sent + failed) or "There is nothing to tell.")


def _news_of(
    project: Project, instance: dg.DagsterInstance, run: dg.DagsterRun, last_success: str
) -> wording.Alert | None:
    priced = run.tags.get("dagster/partition") if run.job_name == jobs.TARIFF else None
    for version in versions(project):
        if str(version.as_of) == priced and _published_by(version) == run.run_id:
            return wording.published(version)
    if not run.is_failure:
        return None
    logs = instance.all_logs(run.run_id, of_type=_SIGNS_OF_FAILURE)
    events = [entry.get_dagster_event() for entry in logs]
    quarter = priced or run.tags.get(AS_OF_TAG)
    return wording.stopped(
        refused=isinstance(first_failure(events, run.run_id), InputError | FailedCheckError),
        as_of=date.fromisoformat(quarter) if quarter else None,
        step=next((event.step_key for event in events if event.is_step_failure), None),
        run_id=run.run_id,
        # A failure is news again once the files have changed, or a run has ended well.
        cause=f"{run.tags.get(jobs.FILES_TAG)}/{last_success}",
    )


def _published_by(version: Version) -> str | None:
    """A damaged older version must not keep the news of a later one from being told."""
    try:
        return version.manifest().dagster_run_id
    except ComptariffError:
        return None
