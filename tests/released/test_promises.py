"""What a release offered keeps working, and what it stored opens whole.

`interface_1.txt` and `project_1.tar.xz` were written by the code of commit b2c5b78.
"""

import io
import re
import shutil
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from resources.project.folder import Project
from resources.project.live_warehouse import transaction
from resources.publishing.versions import find_version
from tests.projects import published, published_folders, released_project
from tests.released.interface import interface
from warehouse.catalogue import PUBLISHED

RELEASED = (Path(__file__).parent / "interface_1.txt").read_text("utf-8").splitlines()


@pytest.fixture
def project(tmp_path):
    return released_project(tmp_path)


def test_every_released_name_argument_flag_setting_column_and_asset_is_still_there():
    today = interface()
    # What was required may become optional.
    changed = {line for line in RELEASED if not line.startswith("input ")} - set(today)
    heads = {line.rsplit(", default", 1)[0].split(" = ")[0] for line in today}
    assert (
        sorted(line for line in changed if re.sub('(,| =) "?required"?$', "", line) not in heads)
        == []
    )


def test_nothing_released_has_gained_a_required_argument():
    def owner(line):
        return line.split("(")[0] if line.startswith("argument") else line.rsplit(" ", 2)[0]

    known = {owner(line) for line in RELEASED if line.startswith("argument")}
    known |= {line.replace("command", "input", 1) for line in RELEASED}
    required = {line for line in interface() if line.endswith(" required") and owner(line) in known}
    assert sorted(required - set(RELEASED)) == []


def stored(connection, tables):
    return {
        name: connection.table(name).project(", ".join(f'"{c}"' for c in columns)).fetchall()
        for name, columns in tables.items()
    }


def layout(connection):
    names = [name for (name,) in connection.sql("SHOW TABLES").fetchall()]
    return {name: connection.table(name).columns for name in names if name != "warehouse_format"}


def test_released_warehouse_keeps_every_row(project):
    with duckdb.connect(project / "warehouse" / "tariff.duckdb", read_only=True) as connection:
        tables = layout(connection)
        before = stored(connection, tables)
    with transaction(Project(project)) as connection:
        assert stored(connection, tables) == before


def test_released_tariff_reads_and_prices_as_it_did_and_is_not_changed(cli, project):
    [folder] = published_folders(project)
    files = {path: path.read_bytes() for path in folder.iterdir()}
    for command, name in (("export", "tariff"), ("price", project / "risks.csv")):
        then = pd.read_csv(project / ("priced.csv" if command == "price" else "tariff.csv"))
        now = pd.read_csv(io.StringIO(cli(command, name, "--project", project).out))
        pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-12)
    assert "0.789287%" in cli("explain", "C001", "--project", project).out
    with find_version(Project(project)).open() as tariff:
        for name, table in PUBLISHED.items():
            assert list(tariff.read(name))[: len(table.names)] == table.names
    assert {path: path.read_bytes() for path in folder.iterdir()} == files


@pytest.mark.usefixtures("quick")
def test_released_project_runs_on_to_its_next_year(cli, project):
    shutil.copytree(project / "later_inputs", project / "inputs", dirs_exist_ok=True)
    done = cli("run", "--project", project)
    assert done.status == 0, done.err
    assert published_folders(project)[-1].parent.name == "2025-12-31"
    assert len(published(project, "level_change")) > 0
    assert cli("diff", "2024Q4", "2025Q4", "--project", project).status == 0
