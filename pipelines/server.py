"""Dagster's code server, web server and daemon for one project, started and stopped together."""

import json
import os
import signal
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.request import ProxyHandler, Request, build_opener

import dagster as dg
from dagster._core.errors import DagsterUserCodeUnreachableError
from dagster._core.instance.ref import InstanceRef
from dagster._grpc.client import DagsterGrpcClient
from dagster._serdes import ConfigurableClassData
from filelock import FileLock, Timeout

from assets.partitions import ValuationDates
from comptariff.errors import ComptariffError, InputError
from pipelines.automation import list_partitions
from pipelines.commands.terminal import out, say, warn
from pipelines.instance import dagster_home, is_shared, location_name, open_instance
from pipelines.processes import ProcessFamily
from pipelines.shared_instance import project_view
from resources.ingest.extracts import describe_extracts
from resources.project.folder import Project
from resources.publishing.manifest import PUBLISHING

HOST = "127.0.0.1"

_ENVIRONMENT = {
    # The schedule and the sensors read the inputs, which takes minutes for the largest books.
    "DAGSTER_SCHEDULE_GRPC_TIMEOUT_SECONDS": "1800",
    "DAGSTER_SENSOR_GRPC_TIMEOUT_SECONDS": "1800",
}
# The file names the project, so that a run can be rebuilt from it wherever it is launched.
_ENTRY = """\
import gc
from pathlib import Path

# The imports make a million lasting objects, which need not be searched for cycles as they come.
gc.set_threshold(100_000, 20)

from pipelines.definitions import build_definitions

defs = build_definitions(Path(__file__).parents[1])
"""


def serve(project: Project, port: int) -> None:
    """Serve until interrupted, and leave no process behind."""
    project.settings()
    try:
        with FileLock(project.working("ui.lock"), timeout=0):
            if _answers(port):
                raise InputError(f"Port {port} is in use. Choose another with --port.")
            with _stop_signals_as_interrupts():
                _supervise(project, port)
    except Timeout:
        raise InputError(
            f"`comptariff ui` is already running for {project.folder}. Use that one, or stop it."
        ) from None


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def served_instance(project: Project) -> InstanceRef:
    """The instance as the servers are to see it, with the project's partitions listed."""
    coverage = None
    try:
        coverage = describe_extracts(project).coverage
    except ComptariffError as error:
        warn([f"The inputs cannot be loaded yet.\n{error}"])
    with open_instance(project) as instance:
        list_partitions(instance, coverage)
        ValuationDates.add(instance, instance.get_materialized_partitions(dg.AssetKey(PUBLISHING)))
        whole = instance.get_ref()
    if is_shared(project):
        return project_view(whole, location_name(project))
    queue = "dagster._core.run_coordinator", "QueuedRunCoordinator", "dequeue_interval_seconds: 1"
    return whole._replace(run_coordinator_data=ConfigurableClassData(*queue))


@contextmanager
def _stop_signals_as_interrupts() -> Iterator[None]:
    """The handlers are put back, since later child processes would inherit an ignored signal."""
    with ExitStack() as restoring:
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if hasattr(signal, name) and (name != "SIGHUP" or not _ignored(name)):
                number = getattr(signal, name)
                before = signal.signal(number, signal.default_int_handler)
                restoring.callback(signal.signal, number, before)
        yield


def _supervise(project: Project, port: int) -> None:
    environment = _ENVIRONMENT | dict(os.environ) | {"DAGSTER_HOME": str(dagster_home(project))}
    environment["DAGSTER_DISABLE_TELEMETRY"] = "1"
    # Dagster imports from the working directory first, where a `warehouse` could hide ours.
    family = ProcessFamily(project.working("ui.log"), project.working(""), environment)
    say(f"Starting Dagster. Its log is {family.log}.")
    with TemporaryDirectory(prefix="comptariff-") as private:
        try:
            defined = _definitions_basis(project)
            _start(project, port, family, _code_address(Path(private)))
            out.print(f"The Dagster UI is at http://{HOST}:{port}. Ctrl-C stops it.")
            while True:
                time.sleep(1)
                family.require_running()
                if (now := _definitions_basis(project)) not in (defined, None) and _reload(port):
                    defined = now
        except KeyboardInterrupt:
            say("Stopping Dagster.")
        finally:
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.SIG_IGN)
            family.stop()


def _code_address(private: Path) -> dict[str, Any]:
    """A socket that only this user can reach; on Windows, which has none, a port."""
    if sys.platform != "win32":
        return {"socket": str(private / "code")}
    with socket.create_server((HOST, 0)) as free:
        return {"host": HOST, "port": free.getsockname()[1]}


def _start(project: Project, port: int, family: ProcessFamily, address: dict[str, Any]) -> None:
    def wait_until(is_ready: Callable[[], bool]) -> None:
        while not is_ready():
            family.require_running()
            time.sleep(0.2)

    location = location_name(project)
    entry, workspace = project.working("tariff_definitions.py"), project.working("workspace.yaml")
    entry.write_text(_ENTRY)
    places = [{"grpc_server": address | {"location_name": location}}]
    workspace.write_text(json.dumps({"load_from": places}))
    instance = ["--instance-ref", dg.serialize_value(served_instance(project))]
    # Each look of each sensor would take two lines. The UI shows them.
    quiet = ["--log-level", "warning"]
    code = ["--python-file", entry, "--location-name", location, *quiet]
    listening = [f"--{name}={value}" for name, value in address.items()]
    family.start("dagster", "code-server", "start", *code, *listening, *instance)
    wait_until(lambda: _serves_code(address))
    family.start("dagster._daemon", "run", "--workspace", workspace, *quiet, *instance)
    web = ["--host", HOST, "--port", port]
    family.start("dagster_webserver", "--workspace", workspace, *web, *instance)
    wait_until(lambda: _answers(port))


def _serves_code(address: dict[str, Any]) -> bool:
    with suppress(DagsterUserCodeUnreachableError):
        return bool(DagsterGrpcClient(**address).ping("ready"))
    return False


def _definitions_basis(project: Project) -> object:
    """The settings that Dagster reads only when it loads the definitions."""
    with suppress(ComptariffError):
        settings = project.settings()
        return settings.schedule.model_dump(exclude={"watch"}), settings.sources
    return None


def _reload(port: int) -> bool:
    """What the UI's Reload button does."""
    body = json.dumps({"query": "mutation {reloadWorkspace {__typename}}"}).encode()
    request = Request(f"http://{HOST}:{port}/graphql", body, {"Content-Type": "application/json"})
    with suppress(OSError), build_opener(ProxyHandler({})).open(request, timeout=300):
        say("The schedule or the sources have changed, and Dagster has reloaded them.")
        return True
    return False


def _ignored(name: str) -> bool:
    """Under `nohup`, closing the terminal must not stop the schedule."""
    return signal.getsignal(getattr(signal, name)) is signal.SIG_IGN
