import numpy as np
import pytest

from comptariff.simulator import REALISTIC, simulate_book


def rows_of(**options):
    book = simulate_book(employers=3000, **options)
    industries = book.inputs["exposure"].merge(book.inputs["nace"], how="left")
    return book, book.truth.rows.assign(**industries[["risk_level", "nace_group"]])


@pytest.fixture(scope="module")
def plain():
    return rows_of()[1]


def test_office_staff_get_a_power_of_their_industrys_relativity(plain):
    book, rows = rows_of(office_follows=0.4)
    effect = book.truth.factors.set_index(["factor", "level"])["relativity"]
    industry = (
        rows["risk_level"].map(effect["risk_level"])
        * rows["nace_group"].str[:2].map(effect["nace_class"])
        * rows["nace_group"].map(effect["nace_group"])
    )
    change = rows["rate"] / plain["rate"] / industry ** (-0.6 * (rows["category"] == "employee"))
    assert change.std() < 1e-9


def test_drift_has_its_spread_and_three_quarters_of_it_lasts_a_year(plain):
    rows = rows_of(drift=0.3)[1]
    rows["log"] = np.log(rows["employer_effect"] / plain["employer_effect"])
    years = rows.pivot_table("log", "contract_id", "accident_year")
    assert years[2025].std() == pytest.approx(0.3, rel=0.05)
    assert years[2025].corr(years[2024]) == pytest.approx(0.75, abs=0.03)


def test_a_realistic_book_has_the_claims_that_its_truth_expects():
    book, rows = rows_of(**REALISTIC)
    claims = book.inputs["claims"].drop_duplicates("claim_id", keep="last")
    claims, rows = (one[one["accident_year"] < 2023] for one in (claims, rows))
    expected = rows["expected_claims"].sum()
    assert len(claims) == pytest.approx(expected, abs=3 * np.sqrt(expected))
    # The groups whose claims truly cost more have more annuities.
    size = (rows["payroll"] * rows["rate"] / rows["expected_claims"]).groupby(rows["contract_id"])
    grave = claims["contract_id"].map(size.mean() > size.mean().median())
    annuities = (claims["legal_reserve"] > 0).groupby(grave).mean()
    assert annuities[True] > 1.3 * annuities[False]
    shares = rows.groupby("contract_id")["payroll"].sum() / rows["payroll"].sum()
    assert shares.nlargest(4).min() > 0.009
