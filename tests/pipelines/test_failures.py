"""Whatever stops a run, published tariffs stay whole and the next run needs no clean-up."""

import errno
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import dagster as dg
import pytest
from filelock import FileLock

import comptariff.run.steps.claims
from comptariff.errors import ConvergenceError
from pipelines.instance import open_instance
from tests.projects import (
    add_settings,
    annual_book,
    published,
    published_folders,
    run_apart,
    write_year,
)

pytestmark = pytest.mark.usefixtures("quick")


@pytest.fixture
def project(cli, tmp_path):
    """A published project whose files have since changed. Afterwards, it must publish them."""
    assert cli("run", "--project", annual_book(tmp_path)).status == 0
    write_year(tmp_path, 2024, more_losses=500)
    before = {path: path.read_bytes() for path in (tmp_path / "outputs").glob("*/v*/*")}
    return tmp_path, before


def assert_recovers(cli, folder, before):
    assert {path: path.read_bytes() for path in (folder / "outputs").glob("*/v*/*")} == before
    done = cli("run", "--project", folder)
    assert done.status == 0, done.err
    assert [path.name for path in published_folders(folder)] == ["v1", "v2"]
    old, new = (published(folder, "loss_experience", path) for path in published_folders(folder))
    assert new["losses"].sum() - old["losses"].sum() == 12 * 500
    assert {path.name for path in (folder / "outputs").iterdir()} == {"2025-12-31", "record.jsonl"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_killed_run_leaves_nothing_to_clean_up(cli, project, monkeypatch):
    monkeypatch.setattr("pipelines.launch.open_instance", open_instance)
    folder, before = project
    for point in ("exposure", "tariff", "rename"):
        script = Path(__file__).with_name("interrupted.py")
        killed = subprocess.run([sys.executable, script, folder, point], capture_output=True)
        assert killed.returncode == -signal.SIGKILL, killed.stderr
    assert_recovers(cli, folder, before)
    with dg.DagsterInstance.from_config(str(folder / ".comptariff" / "dagster")) as instance:
        assert sum(run.is_failure for run in instance.get_runs()) == 3


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_full_disk_gives_a_message_and_publishes_nothing(cli, project, monkeypatch):
    import resource

    folder, before = project
    # No file may grow past this size, as on a disk that has filled up.
    limit = (4096, 4096)
    done = run_apart(
        "run",
        "--project",
        folder,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit),
    )
    assert done.returncode == 1
    assert "Free some disk space" in done.stderr
    assert "Traceback" not in done.stderr

    def fill_up(results, path):
        path.write_text("half a report")
        raise OSError(errno.ENOSPC, "No space left on device", str(path))

    with monkeypatch.context() as patch:
        patch.setattr("resources.publishing.documents.write_report", fill_up)
        done = cli("run", "--project", folder)
    assert done.status == 1
    assert "No space left on device. Free some disk space" in done.err
    assert_recovers(cli, folder, before)


def test_lost_cent_or_failed_fit_stops_the_run(cli, project, monkeypatch):
    folder, before = project
    honest = comptariff.run.steps.claims.rating.loss_experience

    def lose_a_cent(*arguments):
        result = honest(*arguments)
        return replace(
            result,
            rows=result.rows.assign(losses=result.rows["losses"] - 0.01 * (result.rows.index == 0)),
        )

    with monkeypatch.context() as patch:
        patch.setattr("comptariff.rating.loss_experience", lose_a_cent)
        done = cli("run", "--project", folder)
    assert done.status == 1
    assert "The check losses_reconcile of loss_experience failed" in done.err

    def diverge(*arguments, **options):
        raise ConvergenceError("The fit did not converge.")

    with monkeypatch.context() as patch:
        patch.setattr("comptariff.run.steps.rating.fit_rating_model", diverge)
        done = cli("run", "--project", folder)
    assert done.status == 1
    assert done.err.endswith("Error: The fit did not converge.\n")
    assert_recovers(cli, folder, before)


def test_run_is_refused_while_another_runs_or_the_warehouse_is_open(cli, project):
    folder, before = project
    add_settings(folder, "[execution]\nwait_seconds = 0")
    with FileLock(folder / ".comptariff" / "run.lock"):
        done = cli("run", "--project", folder)
    assert done.status == 1
    assert "Another run" in done.err

    code = "import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only=True); print(); input()"
    command = [sys.executable, "-u", "-c", code, folder / "warehouse" / "tariff.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as notebook:
        notebook.stdout.readline()
        done = cli("run", "--project", folder)
        notebook.communicate(b"\n")
    assert done.status == 1
    assert str(published_folders(folder)[0] / "tariff.duckdb") in done.err
    assert_recovers(cli, folder, before)
