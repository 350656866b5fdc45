from datetime import date

import numpy as np
import pandas as pd
from pytest import approx

from comptariff.development import build_triangles
from comptariff.large_claims import LargeClaimSettings, cap_claims

DAY = "2025-03-03"


def claims_of(incurred, contract_id="A", accident_date=DAY, accident_year=2025, **columns):
    frame = pd.DataFrame({"incurred": incurred}).assign(
        contract_id=contract_id, accident_date=accident_date, accident_year=accident_year, **columns
    )
    return frame.assign(claim_id=[f"K{row:04}" for row in frame.index])


def cap(*arguments, **columns):
    settings = LargeClaimSettings(threshold=100)
    return cap_claims(claims_of(*arguments, **columns), 2025, settings, diagnose=False)


def test_claims_of_one_contract_and_date_share_the_threshold_by_their_cost():
    rows = cap([300, 100, 90, 90], [*"AABA"], [DAY, DAY, DAY, "2025-03-04"]).claims
    assert rows["capped"].tolist() == [75, 25, 90, 90]
    assert rows["event"].fillna("").tolist() == ["K0000", "K0000", "", ""]
    assert rows["event_share"].tolist() == [0.75, 0.25, 1, 1]


def test_an_event_id_joins_employers_and_parts_the_claims_of_one_day():
    rows = cap([80, 80, 80, 80], [*"ABAA"], event_id=["bus", "bus", "fall", None]).claims
    assert rows["capped"].tolist() == [50, 50, 80, 80]


def test_event_ids_may_start_again_each_year():
    found = cap([80, 80], accident_date=None, accident_year=[2024, 2025], event_id=1)
    assert found.claims["capped"].tolist() == [80, 80]


def test_a_recovery_lowers_its_events_excess_and_stays_whole():
    rows = cap([400, -250]).claims
    assert (rows["capped"].tolist(), rows["excess"].tolist()) == ([350, -250], [50, 0])


def test_a_filler_for_an_id_or_a_date_makes_no_event_and_is_reported():
    by_id = cap([80, 80], [*"AB"], [DAY, "2025-09-01"], event_id="0")
    by_date = cap([80] * 60, [f"C{n // 2}" for n in range(60)], "2025-01-01")
    for found, filler in ((by_id, '"0"'), (by_date, '"2025-01-01"')):
        assert (found.claims["capped"] == 80).all()
        assert filler in found.warnings[0]


def test_a_large_employers_chance_pairs_count_as_claims_and_forty_victims_as_one():
    year = pd.date_range("2025-04-01", periods=200).repeat(2)
    rows = cap([1] * 440, accident_date=[*year, *[pd.Timestamp(DAY)] * 40]).claims
    assert rows["event_share"].sum() == approx(400 + 1)


def test_triangles_cap_an_event_as_it_stood_on_each_diagonal():
    history = claims_of([60, 70, 30, 20], accident_date="2024-03-03", accident_year=2024).assign(
        claim_id=[*"aabc"],
        paid=0,
        valuation_date=["2024-12-31", "2025-12-31", "2024-12-31", "2025-12-31"],
    )
    thresholds = pd.DataFrame({"accident_year": [2024], "threshold": 100})
    cells = build_triangles(history, date(2025, 12, 31), thresholds).cells
    amounts = cells.query("accident_year == 2024").groupby("measure")["amount"].agg(list)
    expected = [[90, 120], [90, 100], [0, 20]]
    assert np.array_equal(amounts[["total", "capped", "first_layer"]].tolist(), expected)
