"""What is done when memory is tight, which only a book of millions of rows brings about."""

import pandas as pd
import pytest

from comptariff import run_tariff, simulate_book
from comptariff.errors import InputError
from warehouse.connection import connect, transaction_on

CACHED = "SELECT sum(memory_usage_bytes) FROM duckdb_memory()"


def test_cached_tables_are_dropped_but_not_under_another_transaction(tmp_path, monkeypatch):
    monkeypatch.setattr("warehouse.connection.is_tight", lambda: True)
    with connect(tmp_path / "large.duckdb") as database:
        limit = database.sql("SELECT current_setting('memory_limit')").fetchall()
        database.execute("CREATE TABLE rows AS SELECT hash(range) AS n FROM range(10000000)")
        database.execute("CHECKPOINT")
        with transaction_on(database) as outer:
            with transaction_on(database) as inner:
                inner.sql("SELECT sum(n) FROM rows").fetchall()
            assert outer.sql(CACHED).fetchall()[0][0] > 70e6
        assert database.sql(CACHED).fetchall()[0][0] <= 40e6
        assert database.sql("SELECT current_setting('memory_limit')").fetchall() == limit


def test_claims_grouped_in_parts_still_show_a_number_used_twice(monkeypatch):
    monkeypatch.setattr("resources.readers.checks.keys._ROWS_GROUPED_AT_ONCE", 20)
    inputs = simulate_book(employers=50, years=3).inputs
    first = inputs["claims"].head(1)
    day = pd.Timestamp("2025-06-30")
    again = first.assign(accident_date=day, accident_year=2025, valuation_date=day)
    claims = pd.concat([inputs["claims"].query("claim_id != @first.claim_id.item()"), first, again])
    with pytest.raises(InputError, match="has an accident after its own valuation"):
        run_tariff({"exposure": inputs["exposure"], "claims": claims})
