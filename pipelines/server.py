"""Dagster's web server and daemon for one project, started and stopped together."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from comptariff.errors import ComptariffError, InputError
from pipelines.commands.terminal import out, say, warn
from pipelines.instance import dagster_home
from resources.ingest.extracts import describe_extracts
from resources.project.folder import Project

HOST = "127.0.0.1"
LOCATION = "comptariff"

_SECONDS_TO_STOP = 15
# The schedule and the sensors read the inputs, which takes minutes for the largest books.
_ENVIRONMENT = {
    "DAGSTER_SCHEDULE_GRPC_TIMEOUT_SECONDS": "1800",
    "DAGSTER_SENSOR_GRPC_TIMEOUT_SECONDS": "1800",
}
# The file names the project, so that a run can be rebuilt from it wherever it is launched.
_ENTRY = """\
from pathlib import Path

from pipelines.definitions import build_definitions

defs = build_definitions(Path(__file__).parents[1])
"""


def serve(project: Project, port: int) -> None:
    """Serve until interrupted, and leave no process behind."""
    project.settings()
    try:
        with FileLock(project.working("ui.lock"), timeout=0):
            _require_free(port)
            _learn_years(project)
            _supervise(project, port)
    except Timeout:
        raise InputError(
            f"`comptariff ui` is already running for {project.folder}. Use that one, or stop it."
        ) from None


def write_workspace(project: Project) -> Path:
    """Dagster's description of the project's code."""
    entry, workspace = project.working("tariff_definitions.py"), project.working("workspace.yaml")
    entry.write_text(_ENTRY)
    # Dagster imports from the working directory first, where a `warehouse` could hide ours.
    location = {"relative_path": entry.name, "working_directory": ".", "location_name": LOCATION}
    workspace.write_text(json.dumps({"load_from": [{"python_file": location}]}))
    return workspace


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _require_free(port: int) -> None:
    if _answers(port):
        raise InputError(f"Port {port} is in use. Choose another with --port.")


def _learn_years(project: Project) -> None:
    """The partitions start at the first year of the inputs."""
    try:
        describe_extracts(project)
    except InputError as error:
        warn([f"The inputs cannot be loaded yet.\n{error}"])


def _supervise(project: Project, port: int) -> None:
    workspace, log = write_workspace(project), project.working("ui.log")
    environment = _ENVIRONMENT | dict(os.environ) | {"DAGSTER_HOME": str(dagster_home(project))}
    environment["DAGSTER_DISABLE_TELEMETRY"] = "1"
    command = [sys.executable, "-m", "dagster", "dev", "--workspace", workspace.name]
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and (name != "SIGHUP" or not _ignored(name)):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    say(f"Starting Dagster. Its log is {log}.")
    with log.open("w") as output:
        server = psutil.Popen(
            [*command, "--host", HOST, "--port", str(port)],
            cwd=workspace.parent,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    family: set[psutil.Process] = set()
    try:
        announced = False
        while server.poll() is None:
            # Noted as they appear: once their parent is gone, they cannot be found.
            with suppress(psutil.Error):
                family = {child for child in family if child.is_running()}
                family.update(server.children(recursive=True))
            if not announced and _answers(port):
                out.print(f"The Dagster UI is at http://{HOST}:{port}. Ctrl-C stops it.")
                announced = True
            time.sleep(1 if announced else 0.2)
        raise ComptariffError(f"Dagster stopped by itself. {log} says why.")
    except KeyboardInterrupt:
        say("Stopping Dagster.")
    finally:
        _stop(server, family)


def _ignored(name: str) -> bool:
    """Under `nohup`, closing the terminal must not stop the schedule."""
    return signal.getsignal(getattr(signal, name)) is signal.SIG_IGN


def _stop(server: psutil.Popen, family: set[psutil.Process]) -> None:
    """Ask first. The server's children outlive a signal to it, so each is then ended itself."""
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, signal.SIG_IGN)
    with suppress(psutil.Error, subprocess.TimeoutExpired):
        family.update(server.children(recursive=True))
        server.terminate()
        server.wait(_SECONDS_TO_STOP)
    for end in (psutil.Process.terminate, psutil.Process.kill):
        running = []
        for process in (server, *family):
            with suppress(psutil.Error):
                if process.status() != psutil.STATUS_ZOMBIE:
                    end(process)
                    running.append(process)
        psutil.wait_procs(running, _SECONDS_TO_STOP / 3)
