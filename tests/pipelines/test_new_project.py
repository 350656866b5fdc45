"""`init` and `check`, and what a run refuses before it writes anything."""

import re
import subprocess
import sys

import pytest

from resources.project.settings import Settings, for_pricing, read_settings
from tests.projects import add_settings, annual_book, published, write_year


def test_init_writes_the_advised_settings_and_shows_every_default(cli, tmp_path):
    assert cli("init", tmp_path).status == 0
    path = tmp_path / "tariff.toml"
    text = path.read_text("utf-8").replace('# payroll = "Loonmassa"', "")
    assert read_settings(path) == Settings(columns={"exposure": {}}, **Settings.recommended())
    without_advice = re.sub(r"(?m)^\w+ = .*$", "", text)
    path.write_text(re.sub(r"(?m)^# (\w+ = .+)$", r"\1", without_advice), "utf-8")
    assert "\nquantile = 0.995" in path.read_text("utf-8")
    assert for_pricing(read_settings(path).model_dump()) == for_pricing(Settings().model_dump())


@pytest.mark.usefixtures("quick")
def test_new_project_runs_once_its_exposure_is_filled(cli, tmp_path):
    cli("init", tmp_path)
    assert cli("run", "--project", tmp_path).status == 2
    (tmp_path / "inputs" / "exposure.csv").write_text(
        "contract_id,accident_year,payroll,losses\nA,2025,1000,30\nB,2025,3000,10\n"
    )
    done = cli("run", "--project", tmp_path)
    assert done.status == 0, done.err
    tariff = published(tmp_path, "tariff")
    assert tariff["commercial_premium"].sum() == pytest.approx(40)


def test_init_and_demo_overwrite_no_project(cli, tmp_path):
    settings = (annual_book(tmp_path) / "tariff.toml").read_text()
    assert [cli(command, tmp_path).status for command in ("init", "demo")] == [2, 2]
    assert (tmp_path / "tariff.toml").read_text() == settings


def test_check_lists_settings_and_inputs_together_and_changes_nothing(cli, tmp_path):
    add_settings(annual_book(tmp_path), "[commercial]\nexpences = 0.1")
    with (tmp_path / "inputs" / "exposure" / "2024.csv").open("a") as file:
        file.write("C99,2024,12.O5,0\n")
    before = sorted(tmp_path.rglob("*"))
    done = cli("check", "--project", tmp_path)
    assert done.status == 2
    assert 'Did you mean "expenses"?' in done.err
    assert 'inputs/exposure/2024.csv, line 14, column "payroll"' in done.err
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_settings_may_be_saved_by_notepad(tmp_path, encoding):
    (tmp_path / "tariff.toml").write_text('[report]\r\ntitle = "Société"\r\n', encoding)
    assert read_settings(tmp_path / "tariff.toml").report.title == "Société"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('hierarchy = ["contractid"]', 'Did you mean "contract_id"?'),
        ("max_increase = 0.2", "It belongs under [commercial]."),
        ("[commercial]\nexpenses = 12", "[commercial] expenses: must be less than 1, not 12."),
        ('[schedule]\ntime_zone = "Brussels"', "is not a time zone"),
        ('[large_claims]\nvary_by = "risk"', '[large_claims] vary_by: no column "risk"'),
        ("title = “curly”", "straight double quotes"),
    ],
)
def test_wrong_setting_is_named_before_anything_is_written(cli, tmp_path, settings, message):
    add_settings(annual_book(tmp_path), settings)
    done = cli("run", "--project", tmp_path)
    assert done.status == 2
    assert message in done.err
    assert not (tmp_path / "warehouse").exists()


@pytest.mark.parametrize(
    ("quarter", "message"),
    [("2019Q4", "starts in 2021"), ("2030Q1", "has not arrived"), ("2025-12-30", "quarter end")],
)
def test_quarter_outside_the_data_is_refused(cli, tmp_path, quarter, message):
    done = cli("run", "--project", annual_book(tmp_path), "--as-of", quarter)
    assert done.status == 2
    assert message in done.err


def test_year_whose_losses_are_missing_is_not_priced_as_loss_free(cli, tmp_path):
    annual_book(tmp_path)
    rows = "".join(f"C{n},2023,1000000\n" for n in range(1, 40))
    path = tmp_path / "inputs" / "exposure" / "2023.csv"
    path.write_text(f"contract_id,accident_year,payroll\n{rows}")
    write_year(tmp_path, 2025)
    done = cli("run", "--project", tmp_path)
    assert done.status == 2
    assert "accident year 2023 has payroll, but its losses are missing" in done.err


def test_help_imports_neither_dagster_nor_pandas():
    code = "import sys, pipelines.cli; print(sorted({'dagster', 'pandas'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
