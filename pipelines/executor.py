"""How a run's steps are executed: in its own process or on Dask, one run at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from types import ModuleType
from typing import Any

import dagster as dg

# Dagster offers the class only through a definition, which cannot be wrapped.
from dagster._core.execution.retries import RetryMode
from dagster._core.executor.in_process import InProcessExecutor

from comptariff.errors import ComptariffError, InputError
from pipelines.outcome import first_failure
from resources.project.folder import Project
from resources.project.last_failure import note_failure, note_success
from resources.project.live_warehouse import RUNNING_FILE, kept_open
from resources.project.run_lock import BusyError, run_lock
from resources.project.settings import SETTINGS_FILE
from resources.publishing.manifest import PUBLISHING

_KILLED = "The run's process ended before the run did."

observer: ContextVar[Callable[[dg.DagsterEvent], None] | None] = ContextVar(
    "observer", default=None
)
"""Is told of each event of a run, for the command line's progress."""


def project_executor(project: Project) -> dg.ExecutorDefinition:
    """Steps run in process by default: starting a process for each costs more than most steps."""

    @dg.executor(name="comptariff")
    def executor(context: dg.InitExecutorContext) -> dg.Executor:
        settings = project.settings().execution
        address = settings.dask_scheduler
        base = InProcessExecutor if address is None else cluster().ClusterExecutor

        class OneRunAtATime(base):  # type: ignore[valid-type, misc]
            def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
                with (
                    run_lock(project, settings.wait_seconds, plan_context.log.info),
                    _marked_as_running(project, context.instance, plan_context.run_id),
                    kept_open(project),
                ):
                    events = super().execute(plan_context, execution_plan)
                    for event in _outcome_noted(project, plan_context.run_id, events):
                        if (tell := observer.get()) is not None:
                            tell(event)
                        yield event

        if address is None:
            return OneRunAtATime(RetryMode.DISABLED)
        return OneRunAtATime(address, project)

    return executor


def _outcome_noted(
    project: Project, run_id: str, events: Iterator[dg.DagsterEvent]
) -> Iterator[dg.DagsterEvent]:
    """The events, while the run's end is kept for `comptariff status`."""
    failure = None
    try:
        for event in events:
            if failure is None and (failure := first_failure([event], run_id)) is not None:
                note_failure(project, str(failure) or "The run was interrupted.")
            # A load that passes has not yet mended a tariff that failed.
            if event.is_step_success and event.step_key == PUBLISHING:
                note_success(project)
            yield event
    except ComptariffError as error:
        note_failure(project, str(error))
        raise


def cluster() -> ModuleType:
    """The module that runs steps on Dask, which is an optional extra."""
    try:
        return import_module("pipelines.cluster")
    except ImportError:
        raise InputError(
            f"{SETTINGS_FILE}, [execution] dask_scheduler: Dask is not installed. Install "
            "comptariff with its dask extra, or remove the setting."
        ) from None


@contextmanager
def _marked_as_running(
    project: Project, instance: dg.DagsterInstance, run_id: str
) -> Iterator[None]:
    close_killed_run(project, instance)
    marker = project.working(RUNNING_FILE)
    marker.write_text(run_id)
    yield
    # Left in place by an error too: on a full disk, Dagster cannot record the failure.
    marker.unlink(missing_ok=True)


def close_killed_run(project: Project, instance: dg.DagsterInstance) -> None:
    """Mark a killed run as failed, or Dagster would queue others behind it for ever."""
    marker = project.working(RUNNING_FILE)
    if not marker.exists():
        return
    with suppress(BusyError, FileNotFoundError), run_lock(project, 0):
        run = instance.get_run_by_id(marker.read_text())
        if run is not None and not run.is_finished:
            instance.report_run_failed(run, _KILLED)
            note_failure(project, _KILLED)
        marker.unlink()
