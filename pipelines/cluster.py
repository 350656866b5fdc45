"""Running each step on a worker of a Dask cluster. Needs the `dask` extra."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from graphlib import TopologicalSorter
from typing import Any

import dagster as dg
from dagster._serdes import ConfigurableClassData
from dagster._utils.interrupts import pop_captured_interrupt
from dagster_dask.executor import DaskExecutor, query_on_dask_worker
from distributed import Client, Future, KilledWorker

from assets.sources import PULLING
from comptariff.errors import ComptariffError, InputError
from pipelines.worker import step_on_worker, workers_died
from resources.project.folder import Project
from resources.project.settings import SETTINGS_FILE
from resources.publishing.manifest import PUBLISHING

_SECONDS_TO_CONNECT = 10
_SECONDS_TO_ANSWER = 5
# Long enough for Dask to restart a worker that died.
_SECONDS_WITHOUT_WORKERS = 20
_SECONDS_BETWEEN_LOOKS = 0.05
# Dask cannot stop a task that has begun, so a worker would publish a run that was interrupted.
# And only this process need know the sources' passwords.
_KEPT_HERE = {PUBLISHING, PULLING}
# The steps print nothing, and capturing that would start four processes for each.
_NO_OUTPUT = ConfigurableClassData(
    "dagster._core.storage.noop_compute_log_manager", "NoOpComputeLogManager", "{}"
)

Query = Callable[[], Sequence[dg.DagsterEvent]]


class ClusterExecutor(DaskExecutor):
    """dagster-dask's worker function, with the tasks submitted here.

    Its own submission hands Dask the whole run, which then cannot be stopped. It also lets Dask
    unpack a run's record, which fails on a partitioned one; and it names tasks without their run,
    so two projects on one cluster would share results.
    """

    def __init__(self, address: str, project: Project) -> None:
        super().__init__("existing", {"address": address})
        self.address, self.project = address, project

    def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
        """A step is handed out once those before it have passed."""
        order = TopologicalSorter(execution_plan.get_executable_step_deps())
        order.prepare()
        run_id = plan_context.run_id
        with connect(self.address) as client:
            tasks = ClusterTasks(client, run_id)
            while (ready := order.get_ready()) or tasks.pending:
                finished = []
                for step in ready:
                    _stop_if_interrupted()
                    query = _query(plan_context, execution_plan, step)
                    if step in _KEPT_HERE:
                        finished.append((step, _events(query)))
                    else:
                        tasks.submit(
                            step,
                            partial(step_on_worker, partial(_events, query), self.project, run_id),
                        )
                for step, texts in finished or [tasks.next_result()]:
                    events = [dg.deserialize_value(text, dg.DagsterEvent) for text in texts]
                    yield from events
                    if any(event.is_step_success for event in events):
                        order.done(step)


class ClusterTasks:
    """A run's tasks. Waiting for them ends on Ctrl-C, and when the cluster cannot finish them.

    Dask gives the task of a lost worker to another. No task depends on another's result, so
    nothing else is computed twice.
    """

    def __init__(self, client: Client, run_id: str) -> None:
        self.client, self.run_id = client, run_id
        self.pending: dict[str, Future[Any]] = {}

    def submit(self, name: str, task: Callable[[], Any]) -> None:
        self.pending[name] = self.client.submit(task, key=f"{name}-{self.run_id}")

    def next_result(self) -> tuple[str, Any]:
        """The name and result of the next task to finish."""
        seen = time.monotonic()
        while True:
            _stop_if_interrupted()
            for name in [name for name, future in self.pending.items() if future.done()]:
                # A result that went with its worker is computed again.
                with suppress(TimeoutError):
                    return name, self._take(name)
            if time.monotonic() - seen > 1 and self._has_workers():
                seen = time.monotonic()
            if time.monotonic() - seen > _SECONDS_WITHOUT_WORKERS:
                raise _cluster_lost()
            time.sleep(_SECONDS_BETWEEN_LOOKS)

    def _take(self, name: str) -> Any:
        try:
            result = self.pending[name].result(_SECONDS_TO_ANSWER)
        except KilledWorker:
            raise workers_died(name) from None
        except CancelledError:
            raise _cluster_lost() from None
        del self.pending[name]
        return result

    def _has_workers(self) -> bool:
        if self.client.status != "running":
            return False
        try:
            return bool(self.client.nthreads(callback_timeout=_SECONDS_TO_ANSWER))
        except OSError:
            return False


def _cluster_lost() -> ComptariffError:
    return ComptariffError(
        "The Dask cluster has lost its scheduler or all its workers, so nothing is published. "
        "Start them, and run again."
    )


def _stop_if_interrupted() -> None:
    # During a run, Dagster only notes a Ctrl-C or a SIGTERM, and leaves the rest to the executor.
    if pop_captured_interrupt():
        raise dg.DagsterExecutionInterruptedError


def _query(plan_context: Any, execution_plan: Any, step: str) -> Query:
    return partial(
        query_on_dask_worker,
        None,
        plan_context.reconstructable_job,
        plan_context.dagster_run,
        plan_context.run_config,
        [step],
        plan_context.instance.get_ref()._replace(compute_logs_data=_NO_OUTPUT),
        execution_plan.known_state,
    )


def _events(query: Query) -> list[str]:
    """Run a step. Its events are JSON, which Dask leaves alone."""
    return list(map(dg.serialize_value, query()))


def connect(address: str) -> Client:
    """A client of a cluster that has workers. Dask would wait for ever on one without."""
    where = f"{SETTINGS_FILE}, [execution] dask_scheduler"
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f'{where}: no Dask scheduler answers at "{address}". Start it, or remove the setting.'
        ) from error
    if set(client.nthreads().values()) != {1}:
        client.close()
        raise InputError(
            f"{where}: the cluster needs workers of one thread, as Dagster is not thread-safe. "
            f"Start them with `dask worker {address} --nthreads 1`."
        )
    return client
