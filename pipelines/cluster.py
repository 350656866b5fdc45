"""Running each step on a worker of a Dask cluster. Needs the `dask` extra."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import dagster as dg
from dagster_dask.executor import DaskExecutor, query_on_dask_worker
from distributed import Client, Future, as_completed

from comptariff.errors import InputError
from resources.project.settings import SETTINGS_FILE

_SECONDS_TO_CONNECT = 10

# Whether the step succeeded, and its events as JSON.
Done = tuple[bool, list[str]]


class ClusterExecutor(DaskExecutor):
    """dagster-dask's worker function, with the tasks submitted here.

    Its own submission lets Dask unpack a run's record, which fails on a partitioned one; and it
    names tasks without their run, so two projects on one cluster would share results.
    """

    def __init__(self, address: str) -> None:
        super().__init__("existing", {"address": address})
        self.address = address

    def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
        futures: dict[str, Future[Done]] = {}
        with connect(self.address) as client:
            for step in execution_plan.get_steps_to_execute_in_topo_order():
                query = partial(
                    query_on_dask_worker,
                    None,
                    plan_context.reconstructable_job,
                    plan_context.dagster_run,
                    plan_context.run_config,
                    [step.key],
                    plan_context.instance.get_ref(),
                    execution_plan.known_state,
                )
                earlier = [futures[k] for k in step.get_execution_dependency_keys() if k in futures]
                futures[step.key] = client.submit(
                    partial(_run_step, query), earlier, key=f"{step.key}-{plan_context.run_id}"
                )
            for _, (_, events) in as_completed(
                futures.values(), with_results=True, loop=client.loop
            ):
                yield from (dg.deserialize_value(event, dg.DagsterEvent) for event in events)


def _run_step(query: Callable[[], Sequence[dg.DagsterEvent]], earlier: list[Done]) -> Done:
    if not all(succeeded for succeeded, _ in earlier):
        return False, []
    events = query()
    return any(event.is_step_success for event in events), list(map(dg.serialize_value, events))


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
