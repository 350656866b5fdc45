"""Runs on a Dask cluster on loopback, recorded in the user's own Dagster instance."""

import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import dagster as dg
import pandas as pd
import psutil
import pytest
from filelock import FileLock

from comptariff.errors import ComptariffError
from comptariff.simulator import simulate_book
from resources.project.folder import Project
from resources.project.last_failure import last_failure
from resources.project.live_warehouse import transaction, working_for
from tests.projects import COMMAND, add_settings, annual_book, published, published_folders

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


@pytest.fixture
def on_cluster(client, tmp_path, monkeypatch):
    """Sends a project's runs to the cluster."""
    home = tmp_path / "home"
    home.mkdir()
    (home / "dagster.yaml").write_text("telemetry:\n  enabled: false\n")

    def send(project):
        monkeypatch.setenv("DAGSTER_HOME", str(home))
        add_settings(project, f'[execution]\ndask_scheduler = "{client.scheduler.address}"')
        return project

    return send


def worker_of(client, step):
    """The address of the worker that takes a step, once one has."""
    deadline = time.monotonic() + 300
    while time.monotonic() < deadline:
        for address, keys in client.processing().items():
            if any(key.startswith(step) for key in keys):
                return address
        time.sleep(0.02)
    raise TimeoutError(step)


def kill(client, addresses):
    """Kills the workers' processes, as a lack of memory would, and keeps them from restarting."""
    for nanny in list(client.cluster.workers.values()):
        if nanny.worker_address in addresses:
            nanny.status = distributed.Status.closing_gracefully
            psutil.Process(nanny.pid).kill()


def test_ctrl_c_ends_the_run_with_nothing_published(client, on_cluster, tmp_path):
    project = on_cluster(annual_book(tmp_path / "project"))
    command = [*COMMAND, "run", "--project", project]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        worker_of(client, "known_inputs")
        # The step cannot end while this lock is held, so the run must not be waiting for it.
        with FileLock(project / ".comptariff" / "extracts.lock"):
            run.send_signal(signal.SIGINT)
            errors = run.communicate(timeout=60)[1]
    assert run.returncode == 130
    assert "Traceback" not in errors
    assert not any(client.processing().values())
    assert not published_folders(project)


def test_step_that_outlives_its_run_cannot_write_among_the_next_runs_results(tmp_path):
    project = Project.at(annual_book(tmp_path))
    project.working("running").write_text("next")
    with (
        working_for(project, "earlier"),
        pytest.raises(ComptariffError, match="has ended"),
        transaction(project),
    ):
        pass


def test_run_ends_on_the_worker_that_is_left_with_the_in_process_tariff(
    cli, client, on_cluster, tmp_path, monkeypatch
):
    monkeypatch.setattr("assets.metadata.plot", lambda draw: {})
    monkeypatch.setattr("resources.publishing.documents.write_report", lambda _, path: path.touch())
    book = simulate_book(employers=600, years=4)
    here, there = tmp_path / "here", tmp_path / "there"
    book.write(here)
    assert cli("run", "--project", here).status == 0

    book.write(there)
    with ThreadPoolExecutor() as meanwhile:
        killed = meanwhile.submit(lambda: kill(client, [worker_of(client, "best_estimates")]))
        done = cli("run", "--project", on_cluster(there))
        killed.result()
    assert done.status == 0, done.err
    assert len(client.nthreads()) == 1
    pd.testing.assert_frame_equal(
        published(there, "tariff"), published(here, "tariff"), check_exact=True
    )
    with dg.DagsterInstance.from_config(str(tmp_path / "home")) as instance:
        assert {run.job_name for run in instance.get_runs()} == {"load_inputs", "quarterly_tariff"}
    assert not (there / ".comptariff" / "dagster").exists()


def test_run_that_loses_every_worker_fails_and_says_so(
    cli, client, on_cluster, tmp_path, monkeypatch
):
    monkeypatch.setattr("pipelines.cluster._SECONDS_WITHOUT_WORKERS", 2)
    project = on_cluster(annual_book(tmp_path / "project"))
    with ThreadPoolExecutor() as meanwhile:
        meanwhile.submit(lambda: worker_of(client, "") and kill(client, client.nthreads()))
        done = cli("run", "--project", project)
    assert done.status == 1
    assert "Error: The Dask cluster has lost its scheduler or all its workers" in done.err
    assert "all its workers" in last_failure(Project(project)).message
    assert not published_folders(project)
