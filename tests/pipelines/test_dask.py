"""Runs on a Dask cluster on loopback, recorded in the user's own Dagster instance."""

import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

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
from resources.publishing.versions import find_version
from tests.projects import COMMAND, add_settings, annual_book, computed, published_folders

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        # Even a small book is to be shared out by year. Charts would only take time.
        connected.run(
            exec,
            "import assets.materializing, pipelines.definitions, warehouse.shares\n"
            "warehouse.shares.FEWEST_ROWS_TO_SPLIT = 0\n"
            "assets.materializing.draw_ahead = lambda *_, first: {}",
            {},
        )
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
    monkeypatch.setattr("resources.publishing.documents.write_report", lambda _, path: path.touch())
    monkeypatch.setattr("comptariff.report.studio.second_process", nullcontext)
    book = simulate_book(employers=600, years=4)
    here, there = tmp_path / "here", tmp_path / "there"
    book.write(here)
    expected = computed(Project(here), "tariff")[0].quarter.table("tariff")

    def kill_one_later():
        """Gives how many accident years had been handed to the workers by then."""
        worker_of(client, "capped_claims")
        logs = client.run(lambda dask_worker: [entry[:2] for entry in dask_worker.state.log])
        kill(client, [worker_of(client, "triangles")])
        begun = {str(key) for log in logs.values() for key, event in log if event == "executing"}
        return sum(key.startswith("year-") for key in begun)

    book.write(there)
    with ThreadPoolExecutor() as meanwhile:
        killed = meanwhile.submit(kill_one_later)
        done = cli("run", "--project", on_cluster(there))
    assert done.status == 0, done.err
    assert killed.result() == 4
    assert len(client.nthreads()) == 1
    tariff = find_version(Project(there)).table("tariff")
    pd.testing.assert_frame_equal(tariff, expected, check_exact=True)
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
