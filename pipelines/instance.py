"""The Dagster instance that records a project's runs: the user's own, or else the project's."""

import hashlib
import os
import shutil
from pathlib import Path

import dagster as dg
from dagster._core.remote_origin import (
    RegisteredCodeLocationOrigin,
    RemoteJobOrigin,
    RemoteRepositoryOrigin,
)
from filelock import FileLock

from comptariff.errors import InputError
from resources.project.folder import Project

_CONFIGURATION = """\
telemetry:
  enabled: false
nux:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 1
# Closes a run that was killed before its first step.
run_monitoring:
  enabled: true
# The steps print nothing, and capturing their output would hide the terminal from a run.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
"""


def dagster_home(project: Project) -> Path:
    """The folder of the instance, made if need be."""
    # Also for a user's own instance, whose settings may leave it on.
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    if own := os.environ.get("DAGSTER_HOME"):
        home = Path(own).expanduser().resolve()
        if not home.is_dir():
            raise InputError(f"DAGSTER_HOME is {own}, which is not a folder. Make it, or unset it.")
        return home
    home = project.working("dagster")
    with FileLock(project.working("dagster.lock")):
        if not home.exists():
            _create(home)
    return home


def open_instance(project: Project) -> dg.DagsterInstance:
    return dg.DagsterInstance.from_config(str(dagster_home(project)))


def is_shared(project: Project) -> bool:
    """Whether the instance is the user's own, which may hold other projects too."""
    own = os.environ.get("DAGSTER_HOME")
    return bool(own) and Path(str(own)).expanduser().resolve() != project.working("dagster")


def location_name(project: Project) -> str:
    """Dagster tells projects apart by the name of their code location."""
    if not is_shared(project):
        return "comptariff"
    return f"comptariff-{hashlib.sha256(os.fsencode(project.folder)).hexdigest()[:8]}"


def job_origin(project: Project, job: str) -> RemoteJobOrigin:
    """Where `comptariff ui` has a job."""
    location = RegisteredCodeLocationOrigin(location_name(project))
    return RemoteJobOrigin(RemoteRepositoryOrigin(location, "__repository__"), job)


def _create(home: Path) -> None:
    """Under another name first: Dagster cannot repair databases whose creation was cut short."""
    unfinished = home.with_name("dagster.unfinished")
    shutil.rmtree(unfinished, ignore_errors=True)
    unfinished.mkdir()
    (unfinished / "dagster.yaml").write_text(_CONFIGURATION)
    with dg.DagsterInstance.from_config(str(unfinished)):
        pass
    unfinished.rename(home)
