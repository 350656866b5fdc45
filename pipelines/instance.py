"""The Dagster instance that records a project's runs: the user's own, or else the project's."""

import os
import shutil
from pathlib import Path

import dagster as dg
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


def _create(home: Path) -> None:
    """Under another name first: Dagster cannot repair databases whose creation was cut short."""
    unfinished = home.with_name("dagster.unfinished")
    shutil.rmtree(unfinished, ignore_errors=True)
    unfinished.mkdir()
    (unfinished / "dagster.yaml").write_text(_CONFIGURATION)
    with dg.DagsterInstance.from_config(str(unfinished)):
        pass
    unfinished.rename(home)
