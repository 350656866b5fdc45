"""Running the two jobs from this process, on the instance that the Dagster UI shows."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import date

import dagster as dg
from dagster._core.execution.api import execute_run

from assets.partitions import Calendar, ValuationDates
from pipelines import jobs
from pipelines.executor import cluster, observer
from pipelines.instance import job_origin, open_instance
from pipelines.outcome import first_failure
from pipelines.sqlite_history import kept_connected
from resources.project.folder import Project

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
        ValuationDates.add(self.instance, [as_of])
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
        definition = job.get_definition()
        # `dg.execute_job` records no code location, without which the UI cannot re-execute a run.
        run = self.instance.create_run_for_job(
            definition,
            run_config=_QUIET,
            tags={**definition.run_tags, **tags, jobs.COMMAND_TAG: "true"},
            job_code_origin=job.get_python_origin(),
            remote_job_origin=job_origin(self.project, name),
        )
        result = execute_run(job, run, self.instance)
        if not result.success:
            raise first_failure(result.all_events, result.run_id) or KeyboardInterrupt()


@contextmanager
def launcher(
    project: Project, calendar: Calendar, on_event: Callable[[dg.DagsterEvent], None]
) -> Iterator[Launcher]:
    if (address := project.settings().execution.dask_scheduler) is not None:
        cluster().connect(address).close()
    token = observer.set(on_event)
    try:
        with kept_connected(open_instance(project)) as instance:
            yield Launcher(project, calendar, instance)
    finally:
        observer.reset(token)
