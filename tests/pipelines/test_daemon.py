"""`comptariff ui` with its real daemon on loopback: the schedule, a backfill, and new files."""

import json
import signal
import socket
import subprocess
import time
from contextlib import suppress
from datetime import date, datetime, timedelta
from types import SimpleNamespace
from urllib.request import ProxyHandler, Request, build_opener
from zoneinfo import ZoneInfo

import dagster as dg
import psutil
import pytest
from dagster._core.definitions.run_request import InstigatorType
from dagster._core.remote_origin import RegisteredCodeLocationOrigin, RemoteRepositoryOrigin
from dagster._core.scheduler.instigation import (
    InstigatorState,
    InstigatorStatus,
    ScheduleInstigatorData,
)

from assets.partitions import Calendar
from comptariff.quarters import previous_quarter_end
from comptariff.run.graph import STEPS
from pipelines.definitions import build_definitions
from pipelines.instance import open_instance
from resources.project.folder import Project
from tests.projects import (
    COMMAND,
    add_settings,
    annual_book,
    edit_settings,
    published,
    published_folders,
    write_year,
)

# The schedule is set to midnight on the quarter's first day, so its last tick was for this one.
QUARTER = previous_quarter_end(datetime.now(ZoneInfo("UTC")).date())
YEARS = range(QUARTER.year - 3, QUARTER.year + 1)
SCHEDULE = '[schedule]\nday = 1\nhour = 0\ntime_zone = "UTC"\nwatch = false\nsettle_seconds = 1'


class Server:
    def __init__(self, project):
        with socket.socket() as free:
            free.bind(("127.0.0.1", 0))
            self.port = free.getsockname()[1]
        self.project = project
        # From the project's folder, where the user's own `warehouse` could hide the package.
        command = [*COMMAND, "ui", "--port", str(self.port)]
        self.process = psutil.Popen(command, cwd=project, stdout=subprocess.PIPE, text=True)

    def ask(self, query, **variables):
        body = json.dumps({"query": query, "variables": variables}).encode()
        address = f"http://127.0.0.1:{self.port}/graphql"
        request = Request(address, body, {"Content-Type": "application/json"})
        with build_opener(ProxyHandler({})).open(request, timeout=120) as response:
            return json.load(response)["data"]

    def runs(self):
        query = "{runsOrError {... on Runs {results {jobName status tags {key value}}}}}"
        return self.ask(query)["runsOrError"]["results"]

    def wait_for_version(self, number):
        deadline = time.monotonic() + 400
        while time.monotonic() < deadline:
            states = {run["status"] for run in self.runs()}
            if "FAILURE" in states:
                break
            if len(published_folders(self.project)) == number and states == {"SUCCESS"}:
                return
            time.sleep(1)
        pytest.fail((self.project / ".comptariff" / "ui.log").read_text()[-5000:])


def backdate_schedule(project):
    """As if the schedule had been on since before its last tick, which the daemon then makes up."""
    origin = RemoteRepositoryOrigin(RegisteredCodeLocationOrigin("comptariff"), "__repository__")
    started = datetime.now().timestamp() - timedelta(days=100).total_seconds()
    state = InstigatorState(
        origin.get_instigator_origin("every_quarter"),
        InstigatorType.SCHEDULE,
        InstigatorStatus.DECLARED_IN_CODE,
        ScheduleInstigatorData("0 0 1 1,4,7,10 *", started),
    )
    with open_instance(Project.at(project)) as instance:
        instance.add_instigator_state(state)


@pytest.fixture
def server(tmp_path):
    add_settings(annual_book(tmp_path, YEARS), SCHEDULE)
    (tmp_path / "warehouse").mkdir()
    (tmp_path / "warehouse" / "__init__.py").write_text("raise SystemExit('the wrong warehouse')")
    backdate_schedule(tmp_path)
    started = Server(tmp_path)
    try:
        assert f"http://127.0.0.1:{started.port}" in started.process.stdout.readline()
        yield started
    finally:
        with suppress(psutil.NoSuchProcess):
            started.process.terminate()
        started.process.communicate(timeout=60)


def test_schedule_backfill_and_new_files_each_publish_a_tariff(server):
    project = server.project

    def losses():
        return published(project, "loss_experience")["losses"].sum()

    server.wait_for_version(1)
    assert published_folders(project)[0].parent.name == QUARTER.isoformat()
    assert {"key": "dagster/schedule_name", "value": "every_quarter"} in server.runs()[-1]["tags"]
    nodes = server.ask("{assetNodes {assetKey {path}}}")["assetNodes"]
    assert {step.name for step in STEPS} <= {node["assetKey"]["path"][-1] for node in nodes}
    first = losses()

    # What the UI's Materialize button sends for one year.
    write_year(project, YEARS[1], more_losses=100)
    launched = server.ask(
        "mutation ($p: LaunchBackfillParams!) {launchPartitionBackfill(backfillParams: $p) "
        "{__typename}}",
        p={
            "assetSelection": [{"path": ["exposure"]}, {"path": ["claims"]}],
            "partitionNames": [str(YEARS[1])],
        },
    )
    assert launched["launchPartitionBackfill"]["__typename"] == "LaunchBackfillSuccess"
    server.wait_for_version(2)
    assert losses() == first + 12 * 100

    write_year(project, YEARS[0], more_losses=10)
    edit_settings(project, "watch = false", "watch = true")
    server.wait_for_version(3)
    assert losses() == first + 12 * 110

    family = server.process.children(recursive=True)
    server.process.send_signal(signal.SIGINT)
    assert server.process.wait(60) == 0
    assert family
    assert not [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]


def test_schedule_says_so_when_the_extract_has_not_arrived(tmp_path):
    definitions = build_definitions(annual_book(tmp_path), calendar=Calendar(2021, 2026))
    context = dg.build_schedule_context(scheduled_execution_time=datetime(2026, 4, 15, 6))
    decision = definitions.resolve_schedule_def("every_quarter")(context)
    assert "The extract for 2026Q1 has not arrived" in decision.skip_message


def test_sensor_waits_until_the_files_have_stopped_changing(tmp_path, monkeypatch):
    sensor = build_definitions(annual_book(tmp_path)).resolve_sensor_def("new_files")
    context = dg.build_sensor_context(instance=dg.DagsterInstance.ephemeral())

    def starts_a_run_at(seconds):
        monkeypatch.setattr("pipelines.automation.time", SimpleNamespace(time=lambda: seconds))
        return isinstance(sensor(context), dg.RunRequest)

    assert not starts_a_run_at(0)
    write_year(tmp_path, 2026)
    assert [starts_a_run_at(seconds) for seconds in (100, 200, 221, 500)] == [0, 0, 1, 0]


def test_failed_unattended_run_is_retried_ever_less_often(tmp_path, monkeypatch):
    definitions = build_definitions(annual_book(tmp_path))
    instance = dg.DagsterInstance.ephemeral()

    def retried_after(minutes, tags):
        job = definitions.resolve_job_def("load_inputs")
        instance.report_run_failed(instance.create_run_for_job(job, tags=tags))
        later = time.time() + 60 * minutes
        monkeypatch.setattr("pipelines.automation.time", SimpleNamespace(time=lambda: later))
        decision = definitions.resolve_sensor_def("retry")(dg.build_sensor_context(instance))
        return isinstance(decision, dg.RunRequest)

    first = {"dagster/sensor_name": "new_files"}
    third = first | {"comptariff/retries": "2"}
    assert [retried_after(minutes, first) for minutes in (14, 16)] == [False, True]
    assert [retried_after(minutes, third) for minutes in (59, 61)] == [False, True]
    assert not retried_after(1000, {"comptariff/command": "true"})


def test_next_accident_year_is_a_partition_without_any_edit():
    years = Calendar(2021, 2021).accident_years
    next_year = date.today().year + 1
    assert years.get_last_partition_key() == str(next_year - 1)
    with dg.partition_loading_context(
        effective_dt=datetime(next_year, 1, 2, tzinfo=ZoneInfo("UTC"))
    ):
        assert years.get_last_partition_key() == str(next_year)
