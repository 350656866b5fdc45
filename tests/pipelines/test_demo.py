"""One whole run of a simulated book, held against its inputs and its truth."""

import hashlib
import json

import duckdb
import numpy as np
import pandas as pd
import pytest

from comptariff.simulator import REALISTIC, simulate_book
from tests.projects import DEMO_EMPLOYERS, figure, published, published_folders

PROMISED = {
    "best_estimates": "claim_id paid case_reserve legal_reserve best_estimate_reserve "
    "incurred method",
    "capped_claims": "claim_id incurred capped excess",
    "relativities": "factor level payroll relativity lower upper credibility",
    "experience_rating": "contract_id credibility modifier",
    "broker_scores": "broker_id loss_ratio lower upper verdict reliability performance",
    "link_ratios": "age own benchmark credibility selected",
    "tariff": "contract_id category payroll a_priori_rate modifier pure_rate current_rate "
    "commercial_rate",
}


@pytest.fixture(scope="module")
def book():
    return simulate_book(employers=DEMO_EMPLOYERS, **REALISTIC)


@pytest.mark.parametrize("table", PROMISED)
def test_published_table_has_its_promised_columns(demo, table):
    rows = published(demo, table)
    assert len(rows)
    assert set(PROMISED[table].split()) <= set(rows.columns)


def test_every_contract_of_the_latest_year_has_a_rate_near_its_true_one(demo, book):
    truth = book.truth.rows.query("accident_year == 2025")
    both = published(demo, "tariff").merge(
        truth, on=["contract_id", "category"], how="outer", suffixes=("", "_true")
    )
    assert len(both) == len(truth)
    assert np.allclose(both["pure_rate"], both["a_priori_rate"] * both["modifier"], rtol=1e-14)
    assert np.corrcoef(np.log(both[["a_priori_rate", "a_priori_rate_true"]]).T)[0, 1] > 0.93
    # Some 45 large claims leave the level of a book this size a standard error of about 5%.
    level = np.average(both["pure_rate"], weights=both["payroll"])
    assert level == pytest.approx(book.truth.level, rel=0.15)


def test_current_rate_is_the_premium_charged_over_payroll(demo, book):
    charged = book.inputs["exposure"].query("accident_year == 2025")
    both = published(demo, "tariff").merge(charged, on=["contract_id", "category"])
    paid = both[both["payroll_y"] > 0]
    assert np.allclose(paid["current_rate"], paid["premium"] / paid["payroll_y"], rtol=1e-12)


def test_claims_without_exposure_are_listed_warned_about_and_in_the_level(demo, book):
    claims, exposure = book.inputs["claims"], book.inputs["exposure"]
    strangers = claims[~claims["contract_id"].isin(exposure["contract_id"])]
    assert set(published(demo, "unmatched_claims")["claim_id"]) == set(strangers["claim_id"])
    assert "no exposure row for 5 claims" in (demo / "stderr.txt").read_text()
    reported = published(demo, "level_walk").set_index("step").loc["reported", "amount"]
    assert reported == pytest.approx(published(demo, "best_estimates")["incurred"].sum(), abs=0.005)


def test_paid_amounts_reach_the_published_tariff_to_the_cent(demo):
    claims = pd.read_csv(demo / "inputs" / "claims.csv", dtype={"paid": "str"})
    latest = claims.sort_values("valuation_date").drop_duplicates("claim_id", keep="last")
    cents = sum(round(100 * float(text)) for text in latest["paid"])
    with duckdb.connect(published_folders(demo)[0] / "tariff.duckdb", read_only=True) as tariff:
        assert 100 * tariff.sql("SELECT sum(paid) FROM best_estimates").fetchall()[0][0] == cents


def test_summary_gives_the_level_what_was_skipped_and_the_outputs(demo):
    summary = (demo / "stdout.txt").read_text()
    assert f"{figure(demo, 'level_walk', 'level'):.4%} of payroll" in summary
    assert "level_change: No earlier quarter is published." in summary
    assert str(published_folders(demo)[0] / "report.html") in summary


def test_progress_shows_each_step_and_nothing_of_the_libraries(demo):
    lines = (demo / "stderr.txt").read_text().splitlines()
    assert {"exposure", "relativities", "published_tariff"} <= {line.split()[0] for line in lines}
    assert not [line for line in lines if ".py" in line]


def test_manifest_records_inputs_outputs_settings_packages_and_run(demo):
    folder = published_folders(demo)[0]
    manifest = json.loads((folder / "manifest.json").read_text())

    def sha256(path):
        return hashlib.sha256(path.read_bytes()).hexdigest()

    inputs = {f"inputs/{path.name}": sha256(path) for path in (demo / "inputs").iterdir()}
    assert {file["file"]: file["sha256"] for file in manifest["inputs"]} == inputs
    names = ("report.html", "tariff.duckdb", "tariff.xlsx")
    assert manifest["outputs"] == {name: sha256(folder / name) for name in names}
    assert manifest["settings"]["commercial"]["max_increase"] == 0.2
    assert manifest["packages"]["duckdb"] == duckdb.__version__
    assert manifest["dagster_run_id"] in set(published(demo, "steps")["run_id"])
