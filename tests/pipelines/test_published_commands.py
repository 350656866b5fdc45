"""`export`, `price` and `explain`, which read a published tariff."""

import io
import math

import numpy as np
import pandas as pd
import pytest

from tests.projects import published

CODES = dict.fromkeys(["contract_id", "nace_code", "postcode"], "str")


def frame(text):
    return pd.read_csv(io.StringIO(text), dtype=CODES)


@pytest.fixture(scope="module")
def in_force(demo):
    exposure = pd.read_csv(demo / "inputs" / "exposure.csv", dtype=CODES)
    return exposure.query("accident_year == 2025").drop(columns=["accident_year", "premium"])


def test_export_keeps_every_digit(cli, demo):
    done = cli("export", "tariff", "--project", demo)
    stored = published(demo, "tariff").sort_values(["contract_id", "category"])
    assert frame(done.out)["commercial_rate"].tolist() == stored["commercial_rate"].tolist()


def test_export_of_an_unknown_table_suggests_the_nearest(cli, demo):
    done = cli("export", "tarif", "--project", demo)
    assert done.status == 2
    assert 'Did you mean "tariff"?' in done.err


def test_unpublished_version_is_refused_with_the_published_ones(cli, demo):
    done = cli("export", "tariff", "--project", demo, "--version", "7")
    assert done.status == 2
    assert "2025Q4 v7 is not published. Choose from: 2025Q4 v1." in done.err


def test_price_gives_the_books_own_risks_their_a_priori_rates_in_order(
    cli, demo, in_force, tmp_path
):
    risks = in_force.sample(frac=1, random_state=1)
    risks.to_csv(tmp_path / "risks.csv", index=False)
    priced = frame(cli("price", tmp_path / "risks.csv", "--project", demo).out)
    assert priced["contract_id"].tolist() == risks["contract_id"].tolist()
    expected = risks.merge(published(demo, "tariff"), on=["contract_id", "category"], how="left")
    assert np.allclose(priced["a_priori_rate"], expected["a_priori_rate"], rtol=1e-13, atol=0)
    # The demo's expenses, commission and profit take a quarter of the premium.
    assert np.allclose(
        priced["commercial_rate"], priced["a_priori_rate"] / 0.75, rtol=1e-13, atol=0
    )


def test_unseen_nace_code_falls_back_to_its_parent_and_says_so(cli, demo, in_force, tmp_path):
    known = in_force.iloc[0]
    unseen = known["nace_code"][:3] + "99"
    assert unseen not in set(published(demo, "nace")["nace_code"])
    rows = "".join(
        f"{code};{known['postcode']};worker;1.250.000,50\n" for code in (known["nace_code"], unseen)
    )
    (tmp_path / "risks.csv").write_text(f"NACE code;Postcode;Category;Payroll\n{rows}")
    done = cli("price", tmp_path / "risks.csv", "--project", demo)
    priced = frame(done.out)
    assert priced["Payroll"].tolist() == ["1.250.000,50"] * 2
    assert priced["a_priori_rate"][1] == priced["a_priori_rate"][0]
    assert f"rated like its parent {unseen[:3]}" in priced["notes"][1]
    assert unseen in done.err


def test_price_names_the_column_that_the_tariff_needs(cli, demo, tmp_path):
    (tmp_path / "risks.csv").write_text("postcode,category,payroll\n1000,worker,50000\n")
    done = cli("price", tmp_path / "risks.csv", "--project", demo)
    assert (done.status, done.out) == (2, "")
    assert 'no column "nace_code"' in done.err


@pytest.mark.parametrize(("flags", "written"), [([], "'=1+1"), (["--raw"], "=1+1")])
def test_formula_in_a_cell_is_guarded_unless_raw(cli, demo, in_force, tmp_path, flags, written):
    in_force.head(1).assign(contract_id="=1+1").to_csv(tmp_path / "risks.csv", index=False)
    done = cli("price", tmp_path / "risks.csv", "--project", demo, *flags)
    assert frame(done.out)["contract_id"].tolist() == [written]


def test_explain_multiplies_out_to_the_published_rate(cli, demo):
    tariff = published(demo, "tariff")
    for _, row in tariff[tariff["limits_multiplier"] != 1].head(3).iterrows():
        steps = cli("explain", row["contract_id"], "--project", demo, "--json").json["rows"]
        own = [step["multiplier"] for step in steps if step["category"] == row["category"]]
        assert math.prod(own) == pytest.approx(row["commercial_rate"], rel=1e-13)
    shown = cli("explain", row["contract_id"], "--project", demo).out
    assert "limits on the change" in shown
    assert f"{row['commercial_rate']:.6%}" in shown


def test_explain_says_when_a_contract_has_left(cli, demo, in_force):
    last_years = published(demo, "exposure").groupby("contract_id")["accident_year"].max()
    done = cli("explain", last_years[last_years == 2020].index[0], "--project", demo)
    assert done.status == 2
    assert "Its exposure ends in 2020." in done.err
