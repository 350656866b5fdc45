"""What the schedule and the sensors decide, and what the UI is given, without a daemon."""

import sys
import time
import tomllib
from datetime import UTC, datetime
from importlib import import_module
from importlib.metadata import metadata
from pathlib import Path
from types import SimpleNamespace

import dagster as dg
import pytest
from dagster._core.execution.backfill import BulkActionStatus, PartitionBackfill
from dagster._core.instance.ref import InstanceRef
from dotenv import dotenv_values
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from assets.partitions import AccidentYears, ValuationDates
from pipelines.definitions import build_definitions
from pipelines.instance import location_name, open_instance
from pipelines.processes import ProcessFamily
from pipelines.server import served_instance
from resources.project.folder import Project
from tests.projects import add_settings, annual_book, write_year

ROOT = Path(__file__).parents[2]
UNATTENDED = {"dagster/sensor_name": "new_files"}


@pytest.fixture(scope="module")
def instance():
    with dg.DagsterInstance.ephemeral() as shared:
        yield shared


@pytest.fixture
def sensor(instance, monkeypatch):
    """Gives a project's sensor as a function from the time to the run that it asks for, if any."""

    def of(folder, name):
        definition = build_definitions(folder).resolve_sensor_def(name)
        context = dg.build_sensor_context(instance)

        def look(at):
            monkeypatch.setattr("pipelines.automation.time", SimpleNamespace(time=lambda: at))
            decision = definition(context)
            return decision if isinstance(decision, dg.RunRequest) else None

        return look

    return of


def moment(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


def as_if_published(folder, quarter):
    (folder / "outputs" / quarter / "v1").mkdir(parents=True)


def test_schedule_says_so_when_the_extract_has_not_arrived(tmp_path):
    definitions = build_definitions(annual_book(tmp_path))
    context = dg.build_schedule_context(scheduled_execution_time=datetime(2026, 4, 15, 6))
    decision = definitions.resolve_schedule_def("every_quarter")(context)
    assert "The extract for 2026Q1 has not arrived" in decision.skip_message


def test_sensor_waits_until_the_files_have_stopped_changing(tmp_path, sensor):
    look = sensor(annual_book(tmp_path), "new_files")
    assert not look(0)
    write_year(tmp_path, 2026)
    assert [bool(look(seconds)) for seconds in (100, 200, 221, 500)] == [0, 0, 1, 0]


def test_without_watch_only_a_quarter_past_its_day_is_run_when_its_extract_comes(tmp_path, sensor):
    add_settings(annual_book(tmp_path, range(2021, 2024)), "[schedule]\nwatch = false")
    as_if_published(tmp_path, "2023-12-31")
    look = sensor(tmp_path, "new_files")

    def settled(*day):
        return look(moment(*day)) or look(moment(*day) + 121)

    assert not settled(2025, 1, 16)
    write_year(tmp_path, 2024)
    assert settled(2025, 1, 20).tags["comptariff/as_of"] == "2024-12-31"
    as_if_published(tmp_path, "2024-12-31")
    write_year(tmp_path, 2024, more_losses=1)
    assert not settled(2025, 1, 21)


def test_source_is_pulled_daily_until_the_quarter_is_published(tmp_path, sensor):
    add_settings(annual_book(tmp_path), '[sources.claims]\nurl_variable = "U"\nquery = "SELECT 1"')
    look = sensor(tmp_path, "late_extract")
    assert not any([look(moment(2026, 1, 15, 12)), look(moment(2026, 1, 15, 13))])
    assert look(moment(2026, 1, 16, 12)).job_name == "pull_and_load"
    as_if_published(tmp_path, "2025-12-31")
    assert not look(moment(2026, 1, 17, 12))


def test_only_the_projects_own_failed_run_is_retried_ever_less_often(tmp_path, sensor, instance):
    ours, theirs = (annual_book(tmp_path / name) for name in ("ours", "theirs"))
    jobs = {one: build_definitions(one).resolve_job_def("load_inputs") for one in (ours, theirs)}
    look = sensor(ours, "retry")

    def fail(folder, tags):
        job = jobs[folder]
        instance.report_run_failed(instance.create_run_for_job(job, tags={**job.run_tags, **tags}))

    def retried_after(*minutes):
        return [bool(look(time.time() + 60 * one)) for one in minutes]

    fail(theirs, UNATTENDED)
    assert retried_after(16) == [False]
    fail(ours, UNATTENDED)
    fail(theirs, {})
    assert retried_after(14, 16) == [False, True]
    fail(ours, UNATTENDED | {"comptariff/retries": "2"})
    assert retried_after(59, 61) == [False, True]
    fail(ours, {"comptariff/command": "true"})
    assert retried_after(1000) == [False]


def test_load_asked_for_before_an_older_year_came_takes_that_year_too(tmp_path, sensor):
    look = sensor(annual_book(tmp_path), "new_files")
    request = look(0) or look(121)
    write_year(tmp_path, 2019)
    job = build_definitions(tmp_path).resolve_job_def("load_inputs")
    with dg.DagsterInstance.ephemeral() as instance:
        AccidentYears.add(instance, [2025])
        assert job.execute_in_process(instance=instance, tags=request.tags).success
        listed = instance.get_dynamic_partitions(AccidentYears.NAME)
        loaded = instance.get_latest_materialization_event(dg.AssetKey("exposure"))
        assert instance.get_materialized_partitions(dg.AssetKey("exposure")) == set(listed)
    assert listed == [str(year) for year in range(2019, datetime.now(UTC).year + 1)]
    assert loaded.asset_materialization.metadata["dagster/row_count"].value == 6 * 12


def test_command_line_run_lists_its_quarter_alone_and_can_be_re_executed(demo):
    project = Project.at(demo)
    with open_instance(project) as instance:
        assert instance.get_dynamic_partitions(ValuationDates.NAME) == ["2025-12-31"]
        # Without an origin in the UI's code location, the UI's button is disabled.
        origins = {run.remote_job_origin.location_name for run in instance.get_runs()}
        check = dg.AssetCheckKey(dg.AssetKey("tariff"), "payroll_reconciles")
        judged = instance.get_latest_asset_check_evaluation_record(check).evaluation
    assert origins == {location_name(project)}
    assert (judged.partition, judged.metadata["quarter"].value) == ("2025-12-31", "2025Q4")


def test_daemon_on_a_shared_instance_sees_no_other_projects_queue_or_backfills(
    tmp_path, monkeypatch
):
    (tmp_path / "home").mkdir()
    monkeypatch.setenv("DAGSTER_HOME", str(tmp_path / "home"))
    projects = [Project.at(annual_book(tmp_path / name)) for name in ("ours", "theirs")]
    assert len(set(map(location_name, projects))) == 2
    ours, theirs = (dg.DagsterInstance.from_ref(served_instance(one)) for one in projects)
    with ours, theirs, open_instance(projects[0]) as whole:
        assert "QUEUED_RUN_COORDINATOR" in whole.get_required_daemon_types()
        assert set(ours.get_required_daemon_types()) == {"SENSOR", "SCHEDULER", "BACKFILL"}
        assert not ours.telemetry_enabled
        requested = BulkActionStatus.REQUESTED
        theirs.add_backfill(
            PartitionBackfill("b", requested, False, {}, 0.0, serialized_asset_backfill_data="{}")
        )
        assert [len(one.get_backfills()) for one in (ours, theirs, whole)] == [0, 1, 1]


def test_log_of_the_servers_keeps_to_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr("pipelines.processes._LOG_BYTES", 1000)
    (tmp_path / "talker.py").write_text("for n in range(5000): print('line', n)")
    family = ProcessFamily(tmp_path / "ui.log", tmp_path, {"PYTHONPATH": str(tmp_path)})
    family.start("talker")
    family.readers[0].join()
    family.stop()
    assert (tmp_path / "ui.log").read_text().endswith("line 4999\n")
    assert sum(path.stat().st_size for path in tmp_path.glob("ui.log*")) <= 4000


def test_package_admits_no_python_that_a_dependency_does_not():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    admitted = list(SpecifierSet(project["requires-python"]).filter(f"3.{n}" for n in range(30)))
    assert f"3.{sys.version_info.minor}" in admitted
    for name in (Requirement(line).name for line in project["dependencies"]):
        allowed = SpecifierSet(metadata(name).get("Requires-Python", ""))
        assert list(allowed.filter(admitted)) == admitted, name


def test_dg_finds_the_definitions_and_has_its_telemetry_off(tmp_path, monkeypatch):
    dg_settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["dg"]
    monkeypatch.setenv("COMPTARIFF_PROJECT", str(annual_book(tmp_path)))
    module = import_module(dg_settings["project"]["code_location_target_module"])
    dg.Definitions.validate_loadable(module.defs())
    assert dg_settings["cli"]["telemetry"] == {"enabled": False}
    # How `dg dev` makes its instance where DAGSTER_HOME is not set.
    temporary = InstanceRef.from_dir(str(tmp_path), config_dir=str(ROOT))
    assert temporary.settings["telemetry"] == {"enabled": False}
    # The web server would otherwise send what other commands have noted.
    assert "DAGSTER_DISABLE_TELEMETRY" in dotenv_values(ROOT / ".env")
