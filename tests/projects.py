"""Projects on disk for the tests, and what their runs published."""

import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import duckdb

from resources.ingest.extracts import current_extracts
from resources.ingest.loading import load
from resources.project.live_warehouse import kept_open, transaction
from resources.running.in_project import project_run
from warehouse.tables.inputs import INPUTS

EXAMPLES = Path(__file__).parents[1] / "examples"
DEMO_EMPLOYERS = 4000
COMMAND = [sys.executable, "-P", "-m", "pipelines"]


def published_folders(project):
    return sorted((project / "outputs").glob("*/v*"))


def published(project, table, folder=None):
    """A table of the latest published tariff, read without the product's help."""
    path = (folder or published_folders(project)[-1]) / "tariff.duckdb"
    with duckdb.connect(path, read_only=True) as connection:
        return connection.table(table).df()


def figure(project, step, name):
    rows = published(project, "figures")
    return float(rows.loc[(rows["step"] == step) & (rows["name"] == name), "value"].item())


def edit_settings(project, old, new):
    path = project / "tariff.toml"
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def add_settings(project, text):
    with (project / "tariff.toml").open("a") as file:
        file.write(f"\n{text}\n")


def example(name, folder):
    (folder / "inputs").mkdir(parents=True)
    shutil.copy(EXAMPLES / name / "tariff.toml", folder)
    return folder


def released_project(folder):
    """A simulated project that commit b2c5b78 ran for 2024Q4, with its warehouse and outputs.

    `later_inputs/` has the inputs up to 2025Q4. `tariff.csv` and `priced.csv` are what that
    release printed for `export tariff` and `price risks.csv`.
    """
    with tarfile.open(Path(__file__).parent / "released" / "project_1.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def annual_book(folder, years=range(2021, 2026)):
    """A hand-made book of 12 contracts with annual losses, one file a year. It runs quickly."""
    (folder / "inputs" / "exposure").mkdir(parents=True, exist_ok=True)
    (folder / "tariff.toml").write_text("[model]\nfactors = []\ntweedie_power = 1.5\n")
    for year in years:
        write_year(folder, year)
    return folder


def write_year(folder, year, more_losses=0):
    rows = [
        f"C{n},{year},{100_000 * n},{n * (500 + 150 * n + 90 * ((n * year) % 7)) + more_losses}\n"
        for n in range(1, 13)
    ]
    path = folder / "inputs" / "exposure" / f"{year}.csv"
    path.write_text("contract_id,accident_year,payroll,losses\n" + "".join(rows))


def run_apart(*arguments, **options):
    """Runs `comptariff` in a process of its own."""
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)


def computed(project, until=None):
    """Load, and run the steps on the live warehouse without Dagster. Gives the run, and the
    steps that were not reused."""
    with kept_open(project):
        with current_extracts(project) as extracts, transaction(project) as connection:
            for table in INPUTS.values():
                load(connection, extracts, table, lambda year: True, "")
        run, steps = project_run(project, extracts.coverage.latest), []
        for step, record in run.every_step():
            steps += [step.name] * (not record.reused)
            if step.name == until:
                break
        return run, steps
