"""Running the two jobs from this process, on the instance that the Dagster UI shows."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import date

import dagster as dg

from assets.failures import EXIT_STATUS
from assets.partitions import Calendar
from comptariff.errors import ComptariffError, InputError
from pipelines import jobs
from pipelines.executor import cluster, observer
from pipelines.instance import open_instance
from resources.project.folder import Project
from warehouse.ledger import Finding

# Failures are reported from the run's events, as messages.
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@dataclass(frozen=True)
class Launcher:
    project: Project
    calendar: Calendar
    instance: dg.DagsterInstance

    def load(self, years: range) -> None:
        self._execute(jobs.LOAD, jobs.load_tags(years))

    def price(self, as_of: date) -> None:
        self._execute(jobs.TARIFF, jobs.tariff_tags(as_of))

    def _execute(self, name: str, tags: dict[str, str]) -> None:
        job = dg.build_reconstructable_job(
            "pipelines.definitions",
            "project_job",
            reconstructable_kwargs={"folder": str(self.project.folder), "name": name}
            | asdict(self.calendar),
            # Dagster imports from this folder first, so it must not be the user's.
            reconstructor_working_directory=str(self.project.working("")),
        )
        tags = tags | {jobs.COMMAND_TAG: "true"}
        with dg.execute_job(job, self.instance, run_config=_QUIET, tags=tags) as result:
            if not result.success:
                raise _first_failure(result)


@contextmanager
def launcher(
    project: Project, calendar: Calendar, on_event: Callable[[dg.DagsterEvent], None]
) -> Iterator[Launcher]:
    if (address := project.settings().execution.dask_scheduler) is not None:
        cluster().connect(address).close()
    token = observer.set(on_event)
    try:
        with open_instance(project) as instance:
            yield Launcher(project, calendar, instance)
    finally:
        observer.reset(token)


def _first_failure(result: dg.JobExecutionResult) -> BaseException:
    for event in result.all_events:
        if event.event_type_value == "ASSET_CHECK_EVALUATION":
            check = event.asset_check_evaluation_data
            if not check.passed and check.severity == dg.AssetCheckSeverity.ERROR:
                finding = Finding(check.check_name, True, False, str(check.description))
                return ComptariffError(finding.failure(check.asset_key.to_user_string()))
        elif event.is_step_failure or event.is_run_failure:
            return _from_event(event, result.run_id)
    return KeyboardInterrupt()


def _from_event(event: dg.DagsterEvent, run_id: str) -> BaseException:
    failure = getattr(event.event_specific_data, "user_failure_data", None)
    if failure is not None and EXIT_STATUS in failure.metadata:
        bad_input = failure.metadata[EXIT_STATUS].value == InputError.exit_status
        return (InputError if bad_input else ComptariffError)(failure.description)
    error = getattr(event.event_specific_data, "error", None)
    while error is not None and error.cause is not None:
        error = error.cause
    if error is not None and error.cls_name in (
        "KeyboardInterrupt",
        "DagsterExecutionInterruptedError",
    ):
        return KeyboardInterrupt()
    return ComptariffError(
        f"{event.step_key or 'The run'} failed, so nothing is published: "
        f"{(error.message if error else event.message or '').strip()}\n"
        f"`comptariff ui` shows the details, under run {run_id[:8]}."
    )
