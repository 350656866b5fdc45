"""Each blocking check passes on a real run's rows, and fails when they are a cent out."""

import shutil
from datetime import date

import duckdb
import pytest

from warehouse import checks

AS_OF = date(2025, 12, 31)


@pytest.fixture(scope="module")
def live(demo, tmp_path_factory):
    copy = shutil.copy(demo / "warehouse" / "tariff.duckdb", tmp_path_factory.mktemp("live"))
    with duckdb.connect(copy) as connection:
        yield connection


@pytest.mark.parametrize(
    ("check", "table", "change", "among"),
    [
        (checks.claims_reconcile, "best_estimates", "paid = paid + 0.01", "true"),
        (checks.claims_reconcile, "best_estimates", "incurred = incurred - 0.01", "true"),
        (checks.capped_plus_excess_is_incurred, "capped_claims", "excess = excess + 0.01", "true"),
        (checks.losses_reconcile, "unmatched_claims", "capped = capped - 0.01", "true"),
        (checks.losses_reconcile, "loss_experience", "payroll = payroll + 0.01", "true"),
        (
            checks.diagonal_reconciles,
            "triangles",
            "amount = amount + 0.01",
            "measure = 'total' AND accident_year = 2025",
        ),
        (checks.payroll_reconciles, "tariff", "payroll = payroll + 0.01", "true"),
        (checks.rates_give_the_level, "tariff", "commercial_rate = 'nan'", "true"),
        (checks.rates_give_the_level, "tariff", "pure_rate = 1.01 * pure_rate", "payroll > 1e6"),
    ],
)
def test_check_notices_one_wrong_row(live, check, table, change, among):
    assert check.blocking
    assert check.judge(live, AS_OF).passed
    live.begin()
    try:
        one_row = f"rowid = (SELECT min(rowid) FROM {table} WHERE {among})"
        live.execute(f"UPDATE {table} SET {change} WHERE {one_row}")
        assert not check.judge(live, AS_OF).passed
    finally:
        live.rollback()
