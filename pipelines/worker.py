"""A step on a Dask worker, which shares the step's accident years with the other workers."""

from collections.abc import Callable, Sequence
from functools import partial
from threading import Lock
from typing import Any, TypeVar
from uuid import uuid4

from distributed import KilledWorker, rejoin, secede, worker_client

from comptariff.errors import ComptariffError
from resources.project.folder import Project
from resources.project.live_warehouse import working_for
from resources.running.in_project import spreading

Result = TypeVar("Result")

# A step that waits for its years frees the worker's one thread, and Dagster is not thread-safe.
_one_step = Lock()


def step_on_worker(step: Callable[[], Result], project: Project, run_id: str) -> Result:
    if not _one_step.acquire(blocking=False):
        # The years that the other step waits for may need this thread.
        secede()
        _one_step.acquire()
        rejoin()
    token = spreading.set(partial(_over_workers, project, run_id))
    try:
        return _for_run(step, project, run_id)
    finally:
        spreading.reset(token)
        _one_step.release()


def workers_died(task: str) -> ComptariffError:
    return ComptariffError(
        f"Each Dask worker that took {task} died, so nothing is published. The usual cause is too "
        "little memory: raise the workers' --memory-limit, and run again."
    )


def _for_run(call: Callable[[], Result], project: Project, run_id: str) -> Result:
    with working_for(project, run_id):
        return call()


def _over_workers(project: Project, run_id: str, calls: Sequence[Callable[[], Any]]) -> list[Any]:
    if len(calls) < 2:
        return [call() for call in calls]
    with worker_client() as client:
        # Within a partial, so that Dask does not take a call's fields for tasks.
        tasks = [partial(_for_run, call, project, run_id) for call in calls]
        futures = [client.submit(task, key=f"year-{uuid4()}") for task in tasks]
        try:
            return list(client.gather(futures))
        except KilledWorker:
            raise workers_died("an accident year") from None
