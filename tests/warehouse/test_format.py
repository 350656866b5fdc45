"""The warehouse's format: what earlier releases stored must open in this one."""

from pathlib import Path

import duckdb
import pytest

from comptariff.errors import InputError
from resources.project.folder import Project
from resources.project.live_warehouse import transaction
from resources.publishing.versions import find_version
from tests.projects import published, published_folders
from warehouse import schema

FORMATS = sorted(Path(__file__).parent.glob("format_*.sql"))
COLUMNS = "SELECT table_name, column_name, data_type FROM information_schema.columns"


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture
def next_format(monkeypatch):
    """A later release, whose format has one more column."""

    def add_column(connection):
        connection.execute("ALTER TABLE tariff ADD COLUMN added INTEGER DEFAULT 7")

    monkeypatch.setattr(schema, "MIGRATIONS", {schema.FORMAT_VERSION: add_column})
    return lambda: monkeypatch.setattr(schema, "FORMAT_VERSION", schema.FORMAT_VERSION + 1)


def test_each_format_is_frozen():
    assert len(FORMATS) == schema.FORMAT_VERSION


@pytest.mark.parametrize("frozen", FORMATS, ids=lambda path: path.stem)
def test_frozen_format_migrates_to_todays_tables(frozen):
    """Fails when a column is removed, renamed or retyped without a migration."""
    old, new = duckdb.connect(), duckdb.connect()
    old.execute(frozen.read_text())
    for connection in (old, new):
        schema.bring_up_to_date(connection, "test")
    assert set(old.sql(COLUMNS).fetchall()) == set(new.sql(COLUMNS).fetchall())


def test_live_warehouse_is_migrated_with_its_rows(project, next_format):
    with transaction(project) as connection:
        connection.execute("INSERT INTO tariff (contract_id, as_of) VALUES ('A', '2025-12-31')")
    next_format()
    with transaction(project) as connection:
        assert connection.sql("SELECT contract_id, added FROM tariff").fetchall() == [("A", 7)]


def test_failed_migration_changes_nothing(project, next_format, monkeypatch):
    with transaction(project) as connection:
        before = connection.sql(COLUMNS).fetchall()

    def fail_halfway(connection):
        connection.execute("DROP TABLE tariff")
        raise RuntimeError

    monkeypatch.setattr(schema, "MIGRATIONS", {schema.FORMAT_VERSION: fail_halfway})
    next_format()
    with pytest.raises(RuntimeError), transaction(project):
        pass
    with duckdb.connect(project.warehouse_file) as connection:
        assert sorted(connection.sql(COLUMNS).fetchall()) == sorted(before)


def test_published_tariff_is_read_through_a_migration_and_not_changed(demo, next_format):
    path = published_folders(demo)[0] / "tariff.duckdb"
    stored, rows = path.read_bytes(), len(published(demo, "tariff"))
    next_format()
    with find_version(Project(demo)).open() as tariff:
        assert tariff.connection.sql("SELECT sum(added) FROM tariff").fetchall() == [(7 * rows,)]
    assert path.read_bytes() == stored


def test_file_of_a_newer_format_is_refused(project):
    with transaction(project) as connection:
        connection.execute("UPDATE warehouse_format SET version = 99")
    refused = pytest.raises(InputError, match="a newer comptariff wrote this file, in format 99")
    with refused, transaction(project):
        pass


def test_failed_step_leaves_no_rows(project):
    with pytest.raises(RuntimeError), transaction(project) as connection:
        connection.execute("INSERT INTO quotes VALUES (1, 2)")
        raise RuntimeError
    with transaction(project) as connection:
        assert connection.sql("FROM quotes").fetchall() == []
