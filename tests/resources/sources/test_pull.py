"""`comptariff pull`, on SQLite and on a real PostgreSQL."""

import os

import dagster as dg
import pandas as pd
import pytest
import sqlalchemy as sa

from comptariff.simulator import simulate_book
from pipelines.definitions import build_definitions
from resources.project.folder import Project
from tests.projects import add_settings, annual_book, computed, edit_settings
from tests.receivers import free_port

on_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)
on_postgresql = pytest.mark.parametrize("database", ["postgresql"], indirect=True)
EVERYTHING = "SELECT * FROM claims"


def source(name):
    return f'[sources.{name}]\nurl_variable = "DATABASE_URL"\nquery = "SELECT * FROM {name}"\n'


@pytest.fixture
def pull(cli, database, tmp_path):
    """Pulls 30 claims, valued at one date. Gives a function that runs SQL and pulls again."""
    folder = tmp_path / "project [1]"
    add_settings(annual_book(folder), source("claims"))
    rows = ", ".join(f"('K{n}', 'C1', 2024, '2025-09-30', {n}.125)" for n in range(30))

    def again(*statements, options=()):
        for statement in statements:
            database.exec_driver_sql(statement)
        return cli("pull", "--project", folder, *options)

    done = again(
        """CREATE TABLE claims (claim_id TEXT, contract_id TEXT, accident_year INT,
            valuation_date DATE, paid NUMERIC(12, 3))""",
        f"INSERT INTO claims VALUES {rows}",
    )
    assert done.status == 0, done.err
    again.folder, again.file = folder, folder / "inputs/claims.pulled.parquet"
    return again


def rows_by_date(pull):
    return pd.read_parquet(pull.file)["valuation_date"].astype(str).value_counts().to_dict()


def tariff_of(folder):
    return computed(Project(folder), "tariff")[0].quarter.table("tariff")


@pytest.fixture(scope="module")
def book_and_tariff(tmp_path_factory):
    book, folder = simulate_book(employers=400, years=3), tmp_path_factory.mktemp("files")
    book.write(folder)
    return book, tariff_of(folder)


def test_same_book_from_a_database_and_from_files_gives_the_same_tariff(
    cli, database, book_and_tariff, tmp_path, monkeypatch
):
    monkeypatch.setattr("resources.ingest.sources.database._ROWS_IN_A_BATCH", 200)
    (book, from_files), pulled = book_and_tariff, tmp_path / "pulled"
    book.write(pulled)
    for name in ("exposure", "claims", "nace", "curve"):
        rows = book.inputs[name]
        money = {"payroll", "premium", "paid", "case_reserve", "legal_reserve"}
        types = {column: sa.Numeric(18, 2) for column in money.intersection(rows)}
        types |= {column: sa.Date for column in rows if column.endswith("_date")}
        rows.to_sql(name, database, index=False, dtype=types, method="multi", chunksize=500)
        (pulled / f"inputs/{name}.csv").unlink()
        add_settings(pulled, source(name))
    done = cli("pull", "--project", pulled)
    assert done.status == 0, done.err
    assert len(from_files) > 300
    pd.testing.assert_frame_equal(tariff_of(pulled), from_files, check_exact=True)


def test_todays_snapshot_joins_the_earlier_ones(pull):
    assert pull("UPDATE claims SET valuation_date = '2025-12-31', paid = paid + 1").status == 0
    assert rows_by_date(pull) == {"2025-09-30": 30, "2025-12-31": 30}

    written = pull.file.stat().st_mtime_ns
    assert "unchanged" in pull().out
    assert pull.file.stat().st_mtime_ns == written

    before = pull.file.read_bytes()
    assert "withdrawn 1 row" in pull("DELETE FROM claims WHERE claim_id = 'K1'").err
    assert rows_by_date(pull) == {"2025-09-30": 30, "2025-12-31": 29}
    assert [path.read_bytes() for path in pull.folder.glob("inputs/.replaced/*")] == [before]

    add_settings(pull.folder, "keep_earlier = false")
    assert pull().status == 0
    assert rows_by_date(pull) == {"2025-12-31": 29}


@on_sqlite
def test_table_that_dates_each_claim_by_its_last_change_builds_up_a_history(pull):
    assert pull("UPDATE claims SET valuation_date = '2025-11-05' WHERE paid < 25").status == 0
    assert rows_by_date(pull) == {"2025-09-30": 30, "2025-11-05": 25}


def test_as_of_in_a_query_is_the_quarter_end_and_other_colons_are_text(pull):
    columns = "claim_id, contract_id, accident_year, paid, :as_of AS day"
    query = f"SELECT {columns} FROM claims WHERE claim_id NOT LIKE ' :x%';"
    edit_settings(pull.folder, EVERYTHING, query)
    add_settings(pull.folder, '[columns.claims]\nvaluation_date = "DAY"')
    pull.file.unlink()
    assert [pull(options=["--as-of", quarter]).status for quarter in ("2025Q4", "2025Q3")] == [0, 0]
    days = pd.read_parquet(pull.file)["day"].value_counts().to_dict()
    assert days == {"2025-09-30": 30, "2025-12-31": 30}


@on_sqlite
def test_undated_snapshot_keeps_the_one_before_aside_and_says_how_to_date_them(pull):
    pull.file.unlink()
    assert pull("ALTER TABLE claims DROP COLUMN valuation_date").status == 0
    assert ":as_of AS valuation_date" in pull("UPDATE claims SET paid = 0").err
    [earlier] = pull.folder.glob("inputs/.replaced/*")
    assert pd.read_parquet(earlier)["paid"].sum() == sum(range(30)) + 30 * 0.125


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("DELETE FROM claims", "gives no rows"),
        ("DELETE FROM claims WHERE paid > 10", "it has 10 rows, where the last had 30"),
        ("ALTER TABLE claims RENAME COLUMN paid TO amount", 'lacks the column "paid"'),
        ("UPDATE claims SET paid = NULL", '"paid" holds nothing, where it held numbers'),
        ("UPDATE claims SET accident_year = 24000 WHERE paid < 1", "[sources.claims], row"),
        ("DROP TABLE claims", "refused the query"),
    ],
)
def test_doubtful_result_is_refused_and_the_last_good_extract_stays(pull, statement, message):
    before = {path: path.read_bytes() for path in pull.folder.glob("inputs/*.*")}
    done = pull(statement)
    assert (done.status, message in done.err) == (2, True), done.err
    assert {path: path.read_bytes() for path in pull.folder.glob("inputs/*.*")} == before


@on_sqlite
def test_half_of_an_old_snapshot_is_missed_even_when_a_new_one_makes_up_the_count(pull):
    done = pull(
        "INSERT INTO claims SELECT claim_id, 'C1', 2024, '2025-12-31', 1 FROM claims WHERE paid<9",
        "INSERT INTO claims SELECT 'N' || claim_id, 'C1', 2025, '2025-12-31', 1 FROM claims "
        "WHERE valuation_date = '2025-09-30'",
        "DELETE FROM claims WHERE paid > 9",
    )
    assert "it has 9 rows for valuation_date 2025-09-30, where there were 30" in done.err
    assert pull(options=["--force"]).status == 0


@on_sqlite
def test_further_column_is_forced_once_and_a_renamed_one_cannot_split_the_history(pull):
    later = "UPDATE claims SET valuation_date = '2025-12-31'"
    added = "ALTER TABLE claims ADD case_reserve DEFAULT 5"
    assert pull(later, added, options=["--force"]).status == 0
    done = pull("ALTER TABLE claims RENAME case_reserve TO wage", options=["--force"])
    assert "give it its old name with AS" in done.err
    assert pull("ALTER TABLE claims DROP wage", options=["--force"]).status == 0
    assert "unchanged" in pull().out


@on_postgresql
def test_quotients_with_forty_decimals_and_times_with_a_zone_are_pulled(pull):
    columns = "claim_id, contract_id, accident_year, valuation_date::timestamptz"
    edit_settings(pull.folder, "*", f"{columns}, paid / 3 * (2.0 / 7) * (7.0 / 2) AS paid")
    assert [pull().status, pull().status] == [0, 0]
    paid = pd.read_parquet(pull.file)["paid"]
    assert (len(paid), float(paid.sum())) == (30, pytest.approx((435 + 30 * 0.125) / 3))


@on_sqlite
def test_one_failed_source_leaves_the_others_files_alone_too(pull):
    add_settings(pull.folder, source("nace"))
    assert pull("UPDATE claims SET valuation_date = '2025-12-31'").status == 2
    assert rows_by_date(pull) == {"2025-09-30": 30}


def test_query_cannot_change_the_database(pull, database):
    edit_settings(pull.folder, EVERYTHING, "DELETE FROM claims RETURNING *")
    assert pull().status == 2
    assert database.exec_driver_sql("SELECT count(*) FROM claims").scalar() == 30


@on_postgresql
def test_connection_that_drops_halfway_leaves_the_last_good_extract(pull, monkeypatch):
    monkeypatch.setattr("resources.ingest.sources.database._ROWS_IN_A_BATCH", 5)
    ends = "CASE WHEN paid > 20 THEN pg_terminate_backend(pg_backend_pid()) ELSE true END"
    edit_settings(pull.folder, EVERYTHING, f"{EVERYTHING} WHERE {ends}")
    done = pull("UPDATE claims SET valuation_date = '2025-12-31'")
    assert (done.status, "the connection dropped" in done.err) == (1, True), done.err
    assert rows_by_date(pull) == {"2025-09-30": 30}


@on_postgresql
def test_no_password_reaches_a_message_or_a_file(pull, monkeypatch):
    url = sa.make_url(os.environ["DATABASE_URL"])
    wrong = url.set(password="s3cr3t")
    for other in (
        wrong.render_as_string(False),
        wrong.set(port=free_port()).render_as_string(False),
        wrong.set(drivername="postgres").render_as_string(False),
        wrong.set(query={"sslmode": "s3cr3t"}).render_as_string(False),
        "me:s3cr3t",
    ):
        monkeypatch.setenv("DATABASE_URL", other)
        done = pull()
        assert done.status in (1, 2)
        assert "DATABASE_URL" in done.err
        assert "s3cr3t" not in done.out + done.err
    kept = b"".join(path.read_bytes() for path in pull.folder.rglob("*") if path.is_file())
    assert b"s3cr3t" not in kept
    assert url.password.encode() not in kept


@on_sqlite
def test_source_is_the_root_of_the_lineage_and_the_schedule_pulls_it_first(pull):
    definitions = build_definitions(pull.folder)
    graph = definitions.resolve_asset_graph()
    assert graph.get(dg.AssetKey(["files", "claims"])).parent_keys == {
        dg.AssetKey(["sources", "claims"])
    }
    job = definitions.resolve_schedule_def("every_quarter").job_name
    assert job == "pull_and_load"
    assert "pull" not in definitions.resolve_job_def("load_inputs").graph.node_names()


@on_sqlite
def test_claims_are_checked_with_the_recodes_of_the_same_pull(pull):
    add_settings(pull.folder, source("recodes"))
    done = pull(
        'CREATE TABLE recodes ("column" TEXT, "from" TEXT, "to" TEXT)',
        "INSERT INTO recodes VALUES ('sex', '7', 'male')",
        "ALTER TABLE claims ADD COLUMN sex TEXT DEFAULT '7'",
        options=["--force"],
    )
    assert done.status == 0, done.err
    done = pull(
        """UPDATE recodes SET "from" = '8'""", "UPDATE claims SET sex = '8'", options=["--force"]
    )
    assert done.status == 0, done.err
