"""The same assets on a Dask cluster, recorded in the user's own Dagster instance."""

import dagster as dg
import pandas as pd
import pytest

from comptariff.simulator import simulate_book
from tests.projects import add_settings, published, run_apart

distributed = pytest.importorskip("distributed")


@pytest.mark.usefixtures("quick")
def test_two_dask_workers_give_the_in_process_tariff(cli, tmp_path, monkeypatch):
    book = simulate_book(employers=1000, years=4)
    here, there, home = (tmp_path / name for name in ("here", "there", "home"))
    book.write(here)
    assert cli("run", "--project", here).status == 0

    book.write(there)
    home.mkdir()
    (home / "dagster.yaml").write_text("telemetry:\n  enabled: false\n")
    monkeypatch.setenv("DAGSTER_HOME", str(home))
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        add_settings(there, f'[execution]\ndask_scheduler = "{cluster.scheduler_address}"')
        done = run_apart("run", "--project", there)
        tasks = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert done.returncode == 0, done.stderr
    assert min(tasks.values()) > 0
    pd.testing.assert_frame_equal(
        published(there, "tariff"), published(here, "tariff"), check_exact=True
    )
    with dg.DagsterInstance.from_config(str(home)) as instance:
        assert {run.job_name for run in instance.get_runs()} == {"load_inputs", "quarterly_tariff"}
    assert not (there / ".comptariff" / "dagster").exists()
