"""Backfills, reruns and versions."""

import json
from datetime import date

import duckdb
import pandas as pd
import pytest

from assets.partitions import Calendar
from comptariff.errors import InputError
from comptariff.simulator import simulate_book
from pipelines.launch import launcher
from resources.project.folder import Project
from tests.projects import (
    add_settings,
    annual_book,
    figure,
    published,
    published_folders,
    write_year,
)

pytestmark = pytest.mark.usefixtures("quick")


@pytest.fixture
def run(cli):
    def succeed(project, *arguments):
        done = cli(*(arguments or ["run"]), "--project", project)
        assert done.status == 0, done.err
        return done

    return succeed


def loading_runs(project):
    with duckdb.connect(project / "warehouse" / "tariff.duckdb", read_only=True) as live:
        return dict(live.sql("SELECT accident_year, run_id FROM loads").fetchall())


def test_same_data_publishes_nothing_and_a_change_publishes_v2(run, tmp_path):
    run(annual_book(tmp_path))
    [first] = published_folders(tmp_path)
    files = {path: path.read_bytes() for path in first.iterdir()}
    (tmp_path / "inputs/exposure/2023.csv").rename(tmp_path / "inputs/exposure/renamed.csv")
    (tmp_path / "inputs" / "clams.csv").write_text("claim_id\n")
    again = run(tmp_path)
    assert "Nothing new to publish" in again.out
    assert "clams.csv" in again.err
    assert published_folders(tmp_path) == [first]

    add_settings(tmp_path, "[commercial]\nexpenses = 0.2")
    change = "[commercial] expenses went from 0.0 to 0.2."
    assert change in run(tmp_path).out
    second = published_folders(tmp_path)[-1]
    assert second.name == "v2"
    assert change in json.loads((second / "manifest.json").read_text())["changes"]
    assert {path: path.read_bytes() for path in first.iterdir()} == files
    assert "(+25.00%)" in run(tmp_path, "diff").out

    # Published versions stand alone.
    (tmp_path / "warehouse" / "tariff.duckdb").unlink()
    exports = [
        run(tmp_path, "export", "tariff", *v).out
        for v in ([], ["--version", "2"], ["--version", "1"])
    ]
    assert exports[0] == exports[1] != exports[2]


def test_corrected_file_replaces_its_year_and_a_removed_one_withdraws_it(run, tmp_path):
    run(annual_book(tmp_path))
    before = loading_runs(tmp_path)
    write_year(tmp_path, 2023, more_losses=100)
    (tmp_path / "inputs/exposure/2021.csv").unlink()
    assert "also changed for 2021" in run(tmp_path, "backfill", "--years", "2023").err

    after = loading_runs(tmp_path)
    assert {year for year in before if after.get(year) != before[year]} == {2021, 2023}
    files = pd.concat(map(pd.read_csv, (tmp_path / "inputs/exposure").iterdir()))
    level = files["losses"].sum() / files["payroll"].sum()
    assert figure(tmp_path, "level_walk", "level") == pytest.approx(level, rel=1e-12)


def test_tariff_job_refuses_a_year_that_is_not_loaded(tmp_path):
    project = Project.at(annual_book(tmp_path))
    with launcher(project, Calendar(2021, 2025), lambda event: None) as launch:
        launch.load(range(2025, 2026))
        with pytest.raises(InputError, match="exposure of 2021, 2022, 2023, 2024"):
            launch.price(date(2025, 12, 31))
    assert not published_folders(tmp_path)


def test_backfilled_year_equals_a_fresh_build_and_leaves_the_old_quarter_alone(run, tmp_path):
    book = simulate_book(employers=600, years=4, snapshots="quarterly", changes_only=True)
    grown, fresh = tmp_path / "grown", tmp_path / "fresh"
    book.known_at(date(2024, 6, 30)).write(grown)
    run(grown)
    then = published(grown, "tariff")

    book.write(grown)
    run(grown, "backfill", "--years", "2025")
    book.write(fresh)
    run(fresh)
    pd.testing.assert_frame_equal(
        published(grown, "tariff"), published(fresh, "tariff"), check_exact=True
    )
    moved = published(grown, "level_change")["multiplier"].prod()
    level_then = (then["pure_premium"].sum() / then["payroll"].sum()).item()
    assert moved * level_then == pytest.approx(figure(grown, "level_walk", "level"), rel=1e-6)

    assert "Nothing new to publish" in run(grown, "run", "--as-of", "2024Q2").out
    run(fresh, "run", "--as-of", "2024Q2")
    now = published(fresh, "tariff", published_folders(fresh)[0])
    pd.testing.assert_frame_equal(now, then, check_exact=True)
