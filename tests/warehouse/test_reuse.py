"""A run computes only what changed, and gives what a fresh run gives."""

import shutil
import tomllib

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from comptariff import run_tariff, simulate_book
from comptariff.run import code
from comptariff.run.graph import WRITER
from resources.project.folder import Project
from resources.project.live_warehouse import kept_open, transaction
from tests.projects import add_settings, annual_book, computed, edit_settings, published_folders


def scale(name, column, by):
    def edit(folder):
        path = folder / "inputs" / f"{name}.csv"
        if path.exists():
            rows = pd.read_csv(path, dtype="str")
            rows.loc[::3, column] = (rows[column][::3].astype(float) * by).map(
                "{:.5f}".format, "ignore"
            )
            rows.to_csv(path, index=False)

    return edit


def remove(name):
    return lambda folder: (folder / "inputs" / f"{name}.csv").unlink(missing_ok=True)


def setting(table, line):
    def edit(folder):
        if f"[{table}]\n" in (folder / "tariff.toml").read_text():
            edit_settings(folder, f"[{table}]\n", f"[{table}]\n{line}\n")
        else:
            add_settings(folder, f"[{table}]\n{line}")

    return edit


EDITS = [
    scale("exposure", "payroll", 1.1),
    scale("exposure", "premium", 0.9),
    scale("claims", "paid", 1.05),
    scale("curve", "spot", 1.2),
    scale("mortality", "qx", 0.9),
    scale("postcodes", "latitude", 1.001),
    remove("benchmark"),
    remove("market"),
    setting("commercial", 'barred = ["zone"]'),
    setting("commercial", "minimum_premium = 300"),
    setting("model", "tweedie_power = 1.4"),
    setting("experience", "years = 2"),
    setting("large_claims", 'vary_by = "risk_level"'),
    setting("development", "latest = 2"),
    setting("level", "premium_month = 6"),
    setting("brokers", "confidence = 0.8"),
]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    simulate_book(employers=500, years=4).write(folder)
    computed(Project(folder))
    return folder


@pytest.fixture
def project(original, tmp_path):
    return Project(shutil.copytree(original, tmp_path / "copy"))


@settings(max_examples=5)
@given(edits=st.lists(st.sampled_from(EDITS), min_size=1, max_size=3, unique=True))
def test_run_after_any_edit_equals_a_fresh_one(original, tmp_path_factory, edits):
    project = Project(shutil.copytree(original, tmp_path_factory.mktemp("edited") / "copy"))
    for edit in edits:
        edit(project.folder)
    inputs = {path.stem: pd.read_csv(path, dtype="str") for path in project.inputs.iterdir()}
    fresh = run_tariff(inputs, settings=tomllib.loads(project.settings_file.read_text()))
    with kept_open(project):
        run, _ = computed(project)
        for name in WRITER.keys() - {"input_files"}:
            pd.testing.assert_frame_equal(run.quarter.table(name), fresh.table(name), obj=name)
        assert {step: one.figures for step, one in run.current().items()} == fresh.figures


def test_commercial_setting_leaves_every_fit_alone(project):
    assert computed(project)[1] == []
    edit_settings(project.folder, "profit = 0.03", "profit = 0.05")
    steps = computed(project)[1]
    assert "tariff" in steps
    assert not {"best_estimates", "zones", "relativities", "validation", "level_walk"} & {*steps}


def test_step_that_writes_the_same_rows_leaves_those_after_it_alone(project):
    setting("reserves", "stale_after_days = 400")(project.folder)
    steps = computed(project)[1]
    assert "best_estimates" in steps
    assert not {"capped_claims", "relativities", "tariff"} & {*steps}


def test_changed_code_is_run_again_and_other_code_is_not(project, monkeypatch):
    source = code._source

    def edited(name):
        return source(name) and source(name) + "#" * (name == "comptariff.quotes.model")

    monkeypatch.setattr(code, "_source", edited)
    code.code_fingerprint.cache_clear()
    try:
        steps = computed(project)[1]
    finally:
        code.code_fingerprint.cache_clear()
    assert "quote_comparison" in steps
    assert "relativities" not in steps


def test_rows_edited_by_hand_are_not_reused(project):
    with transaction(project) as connection:
        connection.execute("UPDATE zones SET latitude = latitude + 1")
    assert computed(project)[1] == ["zones"]


@pytest.mark.usefixtures("quick")
def test_command_says_which_steps_it_reused(cli, tmp_path):
    assert "reused" not in cli("run", "--project", annual_book(tmp_path)).err
    assert "Every step is reused: known_inputs" in cli("run", "--project", tmp_path).err
    add_settings(tmp_path, "[commercial]\nprofit = 0.1")
    lines = dict(
        line.split(maxsplit=1) for line in cli("run", "--project", tmp_path).err.splitlines()
    )
    assert lines["relativities"] == "reused"
    assert lines["tariff"].endswith(" s")
    add_settings(tmp_path, '[report]\ntitle = "Read by no step"')
    cli("run", "--project", tmp_path)
    assert [folder.name for folder in published_folders(tmp_path)] == ["v1", "v2", "v3"]
