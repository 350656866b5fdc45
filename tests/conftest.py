import gc
import json
import os
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from benchmarks.public_data import PUBLIC_DATA
from pipelines.cli import main
from tests.projects import DEMO_EMPLOYERS, published_folders, run_apart

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Test processes run side by side, so each keeps to one thread for linear algebra.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As in the command: searching all that the imports made for cycles takes a tenth of the time.
gc.set_threshold(100_000, 20)
# A developer's own Dagster instance must not receive the tests' runs.
os.environ.pop("DAGSTER_HOME", None)


def pytest_collection_modifyitems(items):
    """Whole runs come first, so that no long test is left to run alone at the end."""
    library = Path(__file__).parent / "comptariff"
    items.sort(key=lambda one: (one.path.stem != "test_daemon", library in one.path.parents))


@pytest.fixture(scope="session")
def public_data():
    """A function from the name of a public data file to its path; skips where it is absent."""

    def find(name) -> Path:
        path = PUBLIC_DATA / name
        if not path.exists():
            pytest.skip(f"{name} is public data that is not shipped: see docs/development.md")
        return path

    return find


@dataclass
class CommandResult:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs `comptariff` in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return CommandResult(stop.value.code or 0, captured.out, captured.err)

    return run


@pytest.fixture
def quick(monkeypatch):
    """Runs in this process draw no charts and keep no history: most of a small run's time."""
    from dagster import DagsterInstance
    from dagster._core.storage.event_log import InMemoryEventLogStorage

    monkeypatch.setattr(InMemoryEventLogStorage, "store_event", lambda self, event: None)
    monkeypatch.setattr("pipelines.launch.open_instance", lambda _: DagsterInstance.ephemeral())
    monkeypatch.setattr("comptariff.report.studio.second_process", nullcontext)
    monkeypatch.setattr("assets.materializing.draw_ahead", lambda *_, first: {})
    monkeypatch.setattr(
        "resources.publishing.documents.write_report", lambda results, path: path.touch()
    )


@pytest.fixture(scope="session")
def publish_once(tmp_path_factory):
    """Makes a named project and publishes it, once for all test processes."""
    base = tmp_path_factory.getbasetemp()

    def publish(name, run):
        folder = (base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base) / name
        with FileLock(folder.with_suffix(".lock")):
            if not published_folders(folder):
                done = run(folder)
                assert done.returncode == 0, done.stderr
                (folder / "stdout.txt").write_text(done.stdout)
                (folder / "stderr.txt").write_text(done.stderr)
        return folder

    return publish


@pytest.fixture(scope="session")
def demo(publish_once):
    """A small simulated project, published by `comptariff demo`."""
    return publish_once("demo", lambda to: run_apart("demo", to, "--employers", DEMO_EMPLOYERS))
