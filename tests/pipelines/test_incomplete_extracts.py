"""Extracts that can be read, but that would give a wrong tariff as they stand."""

import dagster as dg
import pandas as pd
import pytest

from comptariff.simulator import simulate_book
from pipelines.definitions import build_definitions
from resources.ingest.extracts import describe_extracts
from resources.project.folder import Project
from tests.projects import annual_book


@pytest.fixture
def book():
    return simulate_book(employers=2500, years=4)


@pytest.fixture
def check(cli, book, tmp_path):
    def changed(**inputs):
        book.inputs.update(inputs)
        book.write(tmp_path)
        return cli("check", "--project", tmp_path)

    return changed


@pytest.mark.parametrize("changes_only", [False, True])
def test_whole_extract_gets_no_warning(cli, tmp_path, changes_only):
    simulate_book(employers=2500, snapshots="quarterly", changes_only=changes_only).write(tmp_path)
    done = cli("check", "--project", tmp_path)
    assert (done.status, done.err) == (0, "")


def test_mistyped_valuation_date_does_not_choose_the_quarter(check, book):
    claims = book.inputs["claims"]
    slip = claims.tail(1).assign(valuation_date=pd.Timestamp("2026-12-31"))
    done = check(claims=pd.concat([claims, slip]))
    assert "A run would price 2025Q4." in done.out
    assert "only 1 row valued in 2026Q4" in done.err


def test_mistyped_accident_year_does_not_become_the_tariffs_book(cli, tmp_path):
    rows = "".join(f"C{n},2025,1000,10\n" for n in range(40))
    (tmp_path / "inputs").mkdir()
    (tmp_path / "inputs" / "exposure.csv").write_text(
        f"contract_id,accident_year,payroll,losses\n{rows}C1,2052,1000,10\n"
    )
    done = cli("run", "--project", tmp_path)
    assert done.status == 2
    assert "accident year 2052 has only a few rows" in done.err


def test_snapshot_of_one_year_only_is_warned_of_and_not_priced_unattended(
    check, book, tmp_path, monkeypatch
):
    claims = book.inputs["claims"]
    late = (claims["valuation_date"] == "2025-12-31") & (claims["accident_date"] < "2025-01-01")
    done = check(claims=claims[~late])
    assert "The claims of 2025Q4 look incomplete: accident year 2022, 2023, 2024" in done.err

    monkeypatch.setattr("pipelines.automation._stale", lambda project: {})
    loaded = dg.build_run_status_sensor_context(
        sensor_name="after_load",
        dagster_instance=dg.DagsterInstance.ephemeral(),
        dagster_run=dg.DagsterRun("load_inputs"),
        dagster_event=dg.DagsterEvent("PIPELINE_SUCCESS", "load_inputs"),
    )
    decision = build_definitions(tmp_path).resolve_sensor_def("after_load")(loaded)
    assert "look incomplete" in decision.skip_message


def test_claims_that_came_before_their_exposure_are_warned_of(check, book):
    done = check(exposure=book.inputs["exposure"].query("accident_year < 2025"))
    assert "Accident year 2025 has claims but no exposure" in done.err


def test_check_finds_what_the_methods_would_refuse_in_one_pass(check, book):
    curve, claims, benchmark = (book.inputs[name] for name in ("curve", "claims", "benchmark"))
    done = check(
        curve=curve.assign(spot=(10 * curve["spot"]).round(6)),
        claims=claims[claims["accident_date"].dt.year != 2023],
        benchmark=benchmark.assign(link_ratio=100 * benchmark["link_ratio"]),
    )
    assert done.status == 2
    assert "looks like percent" in done.err
    assert "accident year 2023 has payroll, but its losses are missing" in done.err
    assert "benchmark" in done.err


def test_settings_under_a_near_name_are_not_passed_over(cli, tmp_path):
    misnamed = (annual_book(tmp_path) / "tariff.toml").rename(tmp_path / "tariff.toml.txt")
    done = cli("run", "--project", tmp_path)
    assert done.status == 2
    assert 'there is "tariff.toml.txt"' in done.err
    misnamed.unlink()
    assert "every setting has its default" in cli("check", "--project", tmp_path).err


def test_undated_snapshot_among_dated_ones_is_refused(check, book):
    claims = book.inputs["claims"]
    dates = claims["valuation_date"].mask(claims["valuation_date"] == "2025-12-31")
    done = check(claims=claims.assign(valuation_date=dates))
    assert done.status == 2
    assert 'column "valuation_date": blank, though the claim has dated rows too' in done.err


@pytest.mark.parametrize(
    ("last_day", "status", "message"),
    [("2025-01-15", 2, "its losses are missing"), ("2025-03-31", 0, "fewer than half the claims")],
)
def test_year_just_begun_does_not_pass_for_a_whole_one(check, book, last_day, status, message):
    claims = book.inputs["claims"].drop_duplicates("claim_id", keep="last")
    claims = claims[claims["accident_date"] <= last_day]
    by_year = claims[["claim_id", "contract_id", "paid"]]
    done = check(claims=by_year.assign(accident_year=claims["accident_date"].dt.year))
    assert done.status == status
    assert message in done.err


def test_record_of_another_release_is_read_again(tmp_path):
    project = Project.at(annual_book(tmp_path))
    record = describe_extracts(project).folder / "extracts.json"
    record.write_text('{"reach": "in another form"}')
    assert describe_extracts(project).coverage.first_year == 2021
