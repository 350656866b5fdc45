"""`comptariff ui` with its real daemon on loopback, through five quarters without an operator."""

import json
import signal
import sqlite3
import subprocess
import time
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from urllib.request import ProxyHandler, Request, build_opener

import duckdb
import psutil
from dagster._core.definitions.run_request import InstigatorType
from dagster._core.scheduler.instigation import (
    ScheduleInstigatorData,
)

from comptariff.quarters import previous_quarter_end, quarter_name
from pipelines.instance import open_instance
from resources.project.folder import Project
from tests.projects import COMMAND, add_settings, edit_settings, published, published_folders
from tests.receivers import free_port, mail_server, webhook

# The schedule is set to midnight on the quarter's first day, so the last of these is due.
QUARTERS = [previous_quarter_end(datetime.now(UTC).date())]
for _ in range(4):
    QUARTERS.insert(0, previous_quarter_end(QUARTERS[0]))
YEARS = range(QUARTERS[0].year - 3, QUARTERS[0].year)
SETTINGS = """\
[model]
factors = []
tweedie_power = 1.5
[large_claims]
threshold = 100000
[schedule]
day = 1
hour = 0
time_zone = "UTC"
watch = true
settle_seconds = 1
retry_seconds = 1
[alerts]
waiting_days = 0
webhook_variable = "HOOK_URL"
smtp_security = "none"
"""
# As the fixture `quick` does, for the processes of the runs: charts take a third of their time.
QUICK = """
import assets.materializing, resources.publishing.documents
assets.materializing.draw_ahead = lambda *_, first: {}
resources.publishing.documents.write_report = lambda results, path: path.touch()
"""
CLAIM_COLUMNS = "claim_id,contract_id,accident_year,valuation_date,paid"


def write_exposure(project, year, payroll=100_000):
    rows = "".join(f"C{n},{year},{payroll * n}\n" for n in range(1, 13))
    (project / f"inputs/exposure {year}.csv").write_text(
        f"contract_id,accident_year,payroll\n{rows}"
    )


def snapshot(quarter, years):
    return [
        (f"K{year}-{n}", f"C{n}", year, str(quarter), n * (500 + 150 * n + 90 * (n * year % 7)))
        for year in years
        for n in range(1, 13)
    ]


def write_snapshot(project, quarter, years):
    rows = "".join(",".join(map(str, row)) + "\n" for row in snapshot(quarter, years))
    (project / f"inputs/claims {quarter}.csv").write_text(f"{CLAIM_COLUMNS}\n{rows}")


class Server:
    def __init__(self, project):
        self.project, self.port = project, free_port()

    def ask(self, query, **variables):
        body = json.dumps({"query": query, "variables": variables}).encode()
        address = f"http://127.0.0.1:{self.port}/graphql"
        request = Request(address, body, {"Content-Type": "application/json"})
        with build_opener(ProxyHandler({})).open(request, timeout=120) as response:
            return json.load(response)["data"]

    def runs(self):
        query = "{runsOrError {... on Runs {results {id jobName status tags {key value}}}}}"
        return [
            run | {"tags": {tag["key"]: tag["value"] for tag in run["tags"]}}
            for run in reversed(self.ask(query)["runsOrError"]["results"])
        ]

    def partitions(self, asset):
        query = """query ($key: AssetKeyInput!) {assetNodeOrError(assetKey: $key) {
            ... on AssetNode {partitionKeys partitionStats {numMaterialized}}}}"""
        node = self.ask(query, key={"path": [asset]})["assetNodeOrError"]
        return node["partitionKeys"], node["partitionStats"]["numMaterialized"]

    def wait_until(self, condition):
        deadline = time.monotonic() + 400
        while not condition():
            assert time.monotonic() < deadline, (self.project / ".comptariff/ui.log").read_text()
            time.sleep(0.5)

    def wait_for_quarters(self, count):
        self.wait_until(lambda: len(published_folders(self.project)) >= count)


@contextmanager
def serving(project):
    server = Server(project)
    # From the project's folder, where the user's own `warehouse` could hide the package.
    command = [*COMMAND, "ui", "--port", str(server.port)]
    process = psutil.Popen(command, cwd=project, stdout=subprocess.PIPE, text=True)
    try:
        assert f"http://127.0.0.1:{server.port}" in process.stdout.readline()
        with (project / ".comptariff/tariff_definitions.py").open("a") as entry:
            entry.write(QUICK)
        yield server
    finally:
        family = process.children(recursive=True)
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=60)
    assert process.returncode == 0
    assert family
    assert not [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]


def backdate_schedule(project):
    """As if the schedule had been on since before its last tick, which the daemon then makes up."""
    started = time.time() - timedelta(days=100).total_seconds()
    with open_instance(Project.at(project)) as instance:
        [state] = instance.all_instigator_state(instigator_type=InstigatorType.SCHEDULE)
        data = ScheduleInstigatorData(state.instigator_data.cron_schedule, started)
        instance.update_instigator_state(state.with_data(data))


def test_five_quarters_are_each_published_once_and_each_alert_is_sent_once(
    cli, tmp_path, monkeypatch
):
    project, older = tmp_path / "project", range(YEARS[0] - 1, YEARS.stop)
    assert cli("init", project).status == 0
    (project / "warehouse").mkdir()
    (project / "warehouse/__init__.py").write_text("raise SystemExit('the wrong warehouse')")
    with mail_server() as mail, webhook() as hook:
        monkeypatch.setenv("HOOK_URL", hook.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        (project / "tariff.toml").write_text(SETTINGS + mail.settings)
        with serving(project) as server:
            # The first files come after the start.
            for year in YEARS:
                write_exposure(project, year)
            write_snapshot(project, QUARTERS[0], YEARS)
            server.wait_for_quarters(1)

            write_exposure(project, YEARS[1], payroll=110_000)
            write_snapshot(project, QUARTERS[1], YEARS)
            server.wait_for_quarters(2)

            write_exposure(project, older[0])
            write_snapshot(project, QUARTERS[2], older)
            server.wait_for_quarters(3)

            # An analyst has the warehouse open, until told that the run has failed.
            server.wait_until(lambda: server.runs()[-1]["status"] == "SUCCESS")
            with duckdb.connect(project / "warehouse/tariff.duckdb", read_only=True):
                write_snapshot(project, QUARTERS[3], older)
                server.wait_until(lambda: "failed" in [post["event"] for post in hook.posts])
            server.wait_for_quarters(4)
            server.wait_until(lambda: server.runs()[-1]["status"] == "SUCCESS")

        # The last extract is late, and comes from a database, while the server is down.
        with closing(sqlite3.connect(tmp_path / "claims.db")) as database, database:
            database.execute(f"CREATE TABLE claims ({CLAIM_COLUMNS})")
            database.executemany(
                "INSERT INTO claims VALUES (?,?,?,?,?)", snapshot(QUARTERS[4], older)
            )
        monkeypatch.setenv("CLAIMS_URL", f"sqlite:///{tmp_path / 'claims.db'}")
        add_settings(
            project, '[sources.claims]\nurl_variable = "CLAIMS_URL"\nquery = "SELECT * FROM claims"'
        )
        edit_settings(project, "watch = true", "watch = false")
        backdate_schedule(project)
        with serving(project) as server:
            server.wait_until(lambda: len(hook.posts) >= 7)
            runs = server.runs()
            quarters, done = server.partitions("published_tariff")
            years, _ = server.partitions("exposure")

    folders = published_folders(project)
    assert [f"{f.parent.name}/{f.name}" for f in folders] == [f"{q}/v1" for q in QUARTERS]
    payrolls = [published(project, "loss_experience", f)["payroll"].sum() for f in folders]
    assert payrolls == [78 * 10_000 * tenths for tenths in (30, 31, 41, 41, 41)]
    assert sorted((post["event"], post["quarter"] or "") for post in hook.posts) == [
        ("failed", ""),
        *(("published", quarter_name(quarter)) for quarter in QUARTERS),
        ("waiting", quarter_name(QUARTERS[-1])),
    ]
    assert [one["Subject"] for one in mail.mails] == [p["text"].split(". ")[0] for p in hook.posts]
    assert "retry" in [run["tags"].get("dagster/sensor_name") for run in runs]
    assert [run["jobName"] for run in runs[-2:]] == ["pull_and_load", "quarterly_tariff"]
    assert runs[-2]["tags"]["dagster/schedule_name"] == "every_quarter"
    assert (quarters, done) == ([str(quarter) for quarter in QUARTERS], 5)
    assert years == [str(year) for year in range(older[0], datetime.now(UTC).year + 1)]
    kept = [path for path in project.rglob("*") if path.is_file()]
    assert not [path for path in kept if b"t0ps3cret" in path.read_bytes()]
