"""The simulated inputs: their form, their options, and earlier valuations."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from comptariff.errors import InputError
from comptariff.simulator import simulate_book
from warehouse.tables.inputs import INPUTS

AMOUNTS = ["paid", "case_reserve", "legal_reserve"]


def states(claims, as_of):
    known = claims[claims["valuation_date"] <= pd.Timestamp(as_of)]
    latest = known.drop_duplicates("claim_id", keep="last").sort_values("claim_id")
    return latest.drop(columns="valuation_date").reset_index(drop=True)


@pytest.mark.parametrize("name", [name for name in INPUTS if name != "recodes"])
def test_every_input_follows_the_dictionary(small, name):
    frame, table = small.inputs[name], INPUTS[name]
    assert len(frame) > 0
    assert list(frame) == [column.name for column in table.columns if column.name in frame]
    key = [name for name in table.key if name in frame]
    assert not key or not frame.duplicated(key).any()
    for column in table.columns:
        values = frame.get(column.name, pd.Series([np.nan]))
        assert not column.required or values.notna().all()
        assert not column.choices or values.dropna().isin(column.choices).all()
        assert column.minimum is None or not (values < column.minimum).any()
        assert column.maximum is None or not (values > column.maximum).any()


def test_the_seed_alone_decides_the_book(small):
    again = simulate_book(employers=400, seed=1)
    for name, frame in small.inputs.items():
        assert_frame_equal(frame, again.inputs[name], check_exact=True)
    assert not simulate_book(employers=400, seed=2).inputs["claims"].equals(small.inputs["claims"])


def test_the_demo_has_joiners_leavers_and_skewed_sizes(demo):
    exposure = demo.inputs["exposure"]
    spans = exposure.groupby("contract_id")["accident_year"].agg(["min", "max"])
    assert len(spans) == 20_000
    assert 0.2 < (spans["min"] > 2018).mean() < 0.4
    assert 0.2 < (spans["max"] < 2025).mean() < 0.4
    assert exposure["payroll"].mean() > 2 * exposure["payroll"].median()
    assert exposure["broker_id"].nunique() == 60
    assert 0.01 < demo.truth.level < demo.truth.undiscounted_level < 0.02


def test_risk_level_is_nearly_but_not_quite_the_nace_class(demo):
    nace = demo.inputs["nace"]
    assert (nace["nace_class"].nunique(), nace["nace_group"].nunique()) == (30, 300)
    assert nace["nace_code"].str.fullmatch(r"\d{5}").all()
    assert nace["nace_code"].str.startswith("0").any()
    typical = nace.groupby(["nace_class", "risk_level"]).size().groupby("nace_class").max()
    assert 0.8 < typical.sum() / len(nace) < 0.95


def test_only_the_requested_claims_lack_an_exposure_row(small):
    keys = ["contract_id", "accident_year", "category"]
    claims = states(small.inputs["claims"], small.as_of)
    assert claims.merge(small.inputs["exposure"], on=keys, how="left")["payroll"].isna().sum() == 5


def test_large_claims_are_reported_later_and_some_claims_end_negative(demo):
    claims = demo.inputs["claims"].query("accident_year <= 2021")
    by_claim = claims.assign(
        incurred=claims[AMOUNTS].sum(axis=1),
        late=claims["valuation_date"].dt.year > claims["accident_year"],
    ).groupby("claim_id")
    late, incurred = by_claim["late"].first(), by_claim["incurred"].last()
    assert late[incurred > 50_000].mean() > 2 * late[incurred < 5_000].mean() > 0
    assert (incurred < 0).sum() > 50
    assert incurred.max() > 100 * incurred.mean()


def test_only_annuities_are_left_after_eight_years(demo):
    oldest = states(demo.inputs["claims"], demo.as_of).query("accident_year == 2018")
    assert oldest["case_reserve"].sum() == 0
    assert oldest["legal_reserve"].sum() > 0.25 * oldest["paid"].sum()


def test_annuities_come_with_four_degrees_of_detail(demo):
    running = states(demo.inputs["claims"], demo.as_of).query("legal_reserve > 0")
    given = running[["annuity", "disability_degree", "birth_date"]].notna().sum(axis=1)
    shares = given.value_counts(normalize=True).sort_index()
    assert list(shares) == pytest.approx([0.1, 0.15, 0.25, 0.5], abs=0.03)


@pytest.mark.parametrize("changes_only", [False, True])
def test_an_earlier_valuation_is_the_first_rows_of_every_input(changes_only):
    book = simulate_book(employers=200, years=4, snapshots="quarterly", changes_only=changes_only)
    earlier = book.known_at(date(2024, 6, 30))
    for name, frame in earlier.inputs.items():
        assert_frame_equal(frame, book.inputs[name].head(len(frame)), check_exact=True)
    dates = book.inputs["claims"]["valuation_date"]
    assert len(earlier.inputs["claims"]) == (dates <= "2024-06-30").sum()
    assert earlier.inputs["exposure"]["accident_year"].max() == 2024
    assert earlier.inputs["market"]["year"].max() == 2023
    assert len(earlier.truth.rows) == len(earlier.inputs["exposure"])


def test_a_mid_year_book_has_whole_payrolls_and_half_a_year_of_accidents(small):
    mid_year = simulate_book(employers=400, seed=1, as_of=date(2025, 6, 30))
    assert_frame_equal(mid_year.inputs["exposure"], small.inputs["exposure"])
    claims = mid_year.inputs["claims"]
    assert (claims["accident_date"] <= claims["valuation_date"]).all()
    assert list(claims["valuation_date"].drop_duplicates().astype(str).tail(2)) == [
        "2024-12-31",
        "2025-06-30",
    ]


def test_every_form_of_extract_gives_the_same_claim_states(small):
    changes = simulate_book(employers=400, seed=1, snapshots="quarterly", changes_only=True)
    assert 0 < (changes.inputs["claims"]["valuation_date"] == "2025-12-31").sum() < 400
    for as_of in (date(2021, 12, 31), small.as_of):
        assert_frame_equal(
            states(changes.inputs["claims"], as_of), states(small.inputs["claims"], as_of)
        )


def test_the_smallest_book_is_one_employer_without_claims(tmp_path):
    book = simulate_book(employers=1, years=1, as_of=date(2025, 3, 31), frequency=0.001)
    book.write(tmp_path)
    assert book.inputs["claims"].empty
    assert book.truth.level > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"as_of": date(2025, 11, 30)}, "not a quarter end"),
        ({"as_of": "2025Q4"}, "not a quarter end"),
        ({"employers": 0}, "employers: 0 is out of range"),
        ({"employers": 2e4}, "employers: 20000.0 is not a whole number"),
        ({"flat_rate": 3}, "flat_rate: 3 is out of range"),
        ({"trend": float("nan")}, "trend: nan is out of range"),
        ({"snapshots": "monthly"}, 'Give "annual" or "quarterly"'),
    ],
)
def test_a_bad_option_is_refused_by_name(options, message):
    with pytest.raises(InputError, match=message):
        simulate_book(**options)


@pytest.mark.parametrize("as_of", [date(2024, 6, 30), date(2026, 12, 31), date(2017, 12, 31)])
def test_a_date_without_a_snapshot_is_refused(small, as_of):
    with pytest.raises(InputError, match="no snapshot"):
        small.known_at(as_of)
