from datetime import date

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

from benchmarks.level_steps import triangles_of
from comptariff.development import (
    DevelopmentSettings,
    annual_triangles,
    build_triangles,
    claim_history,
    claim_states,
    develop,
)
from comptariff.errors import InputError
from comptariff.simulator import simulate_book
from warehouse.tables.development import OTHER_LINK_RATIOS, PAYMENT_PATTERN, TRIANGLES, ULTIMATES

AS_OF = date(2025, 12, 31)
CHANGES = [
    ("A", 2023, "2023-12-31", 100),
    ("A", 2023, "2025-12-31", 700),
    ("A", 2023, "2026-12-31", 9000),
    ("late", 2023, "2024-12-31", 40),
    ("B", 2024, "2024-12-31", 60),
    ("B", 2024, "2025-12-31", -10),
    ("future", 2026, "2026-12-31", 5),
]


def rows_of(cells, measure):
    chosen = cells[cells["measure"] == measure]
    return chosen.groupby("accident_year")["amount"].agg(list).tolist()


def cells_of(triangle):
    cells = triangle.rename_axis(index="accident_year", columns="age").stack().dropna()
    return cells.reset_index(name="amount").assign(measure="capped")


def test_a_claims_state_is_its_latest_row_known_at_the_date(extract):
    states = claim_states(extract(CHANGES), date(2025, 6, 30))
    assert dict(zip(states["claim_id"], states["paid"], strict=True)) == {
        "A": 100,
        "late": 40,
        "B": 60,
    }


def test_triangles_carry_states_forward_cap_each_claim_and_see_no_future(extract):
    thresholds = pd.DataFrame({"accident_year": [2023, 2024], "threshold": [500, 50]})
    cells = build_triangles(extract(CHANGES), AS_OF, thresholds).cells
    assert rows_of(cells, "total") == [[100, 140, 740], [60, -10], [0]]
    assert rows_of(cells, "capped") == [[100, 140, 540], [50, -10], [0]]
    assert rows_of(cells, "count") == [[1, 2, 2], [1, 1], [0]]
    assert set(cells) == set(TRIANGLES.names)


def test_a_corrected_accident_year_holds_for_the_whole_history(extract):
    claims = extract([("A", 2024, "2024-12-31", 10), ("A", 2023, "2025-12-31", 30)])
    assert claim_history(claims, AS_OF)["accident_year"].tolist() == [2023, 2023]
    assert rows_of(build_triangles(claims, AS_OF).cells, "paid")[0] == [10, 30]


def test_simulated_change_only_extracts_give_the_triangles_of_full_snapshots():
    full, changes = (simulate_book(employers=400, changes_only=only) for only in (False, True))
    changes.inputs["claims"] = changes.inputs["claims"].sample(frac=1, random_state=0)
    assert_frame_equal(triangles_of(full), triangles_of(changes), check_exact=True)


def test_quarterly_snapshots_give_year_end_and_mid_year_diagonals(extract):
    quarters = pd.date_range("2023-03-31", "2025-06-30", freq="QE")
    rows = [("A", 2023, day, months) for day, months in zip(quarters, range(3, 31, 3), strict=True)]
    cells = build_triangles(extract(rows), date(2025, 6, 30)).cells
    assert rows_of(cells, "paid")[0] == [6, 12, 18, 24, 30]


def test_a_year_without_a_snapshot_is_a_hole_and_not_a_flat_year(extract):
    rows = [(n, 2022, f"{year}-12-31", year - 2021) for n in range(200) for year in (2022, 2025)]
    result = build_triangles(extract(rows), AS_OF)
    assert result.cells.query("measure == 'paid' and accident_year == 2022")["age"].tolist() == [
        12,
        48,
    ]
    assert '"2023-12-31", "2024-12-31"' in result.warnings[0]


@pytest.mark.parametrize(
    ("rows", "as_of", "message"),
    [
        (CHANGES + CHANGES[:1], AS_OF, 'claim "A" already has a row valued at 2023-12-31'),
        (CHANGES, date(2020, 12, 31), "no claim is known at 2020-12-31"),
        (CHANGES, date(2025, 11, 30), "not a quarter end"),
    ],
)
def test_an_unusable_history_is_refused_with_the_cause(extract, rows, as_of, message):
    with pytest.raises(InputError, match=message):
        build_triangles(extract(rows), as_of)


def test_cape_cod_and_bornhuetter_ferguson_match_chainladder(genins):
    # chainladder 0.10.1 on genins, with a sample_weight of 1e7 in each year:
    # CapeCod().fit(...).ultimate_ and BornhuetterFerguson(apriori=0.55).fit(...).ultimate_
    volumes = pd.DataFrame({"accident_year": genins.index, "payroll": 1e7})
    settings = DevelopmentSettings(expected_rate=0.55)
    found = develop(cells_of(genins), date(2010, 12, 31), settings, volumes=volumes).ultimates
    youngest = found.iloc[-3:]
    assert youngest["cape_cod"].tolist() == approx([5859154.63, 5293818.43, 5168059.46], abs=0.01)
    assert youngest["bornhuetter_ferguson"].tolist() == approx(
        [6042433.78, 5534374.62, 5463300.97], abs=0.01
    )


def test_the_excess_counts_once_against_exposure_developed_by_an_override(extract):
    rows = [("A", 2024, "2024-12-31", 100), ("A", 2024, "2025-12-31", 600)]
    thresholds = pd.DataFrame({"accident_year": [2024, 2025], "threshold": 200})
    history = extract([*rows, ("B", 2025, "2025-12-31", 10)])
    cells = build_triangles(history, AS_OF, thresholds).cells
    result = develop(cells, AS_OF, DevelopmentSettings(overrides={12: 1.5}))
    latest = result.ultimates.iloc[-1]
    # The layer grew from nothing, so the lag is at its most: a factor of e ** (1 + 1.82 × 2.75%).
    surfaced = 1 / 1.5 / np.exp(1.05005)
    to_come = 400 / (200 + 15 * surfaced) * 15 * (1 - surfaced)
    assert (latest["ultimate_capped"], latest["ultimate_total"]) == approx((15, 15 + to_come))
    at_no_interest = develop(cells, AS_OF, DevelopmentSettings(overrides={12: 1.5}), interest=0)
    assert at_no_interest.ultimates["excess_developed"].iloc[-1] == approx(1 / 1.5 / np.e)
    assert set(result.ultimates) == set(ULTIMATES.names)
    assert set(result.other_link_ratios) == set(OTHER_LINK_RATIOS.names)
    assert set(result.payment_pattern) == set(PAYMENT_PATTERN.names)


def test_one_diagonal_takes_the_benchmark_or_is_called_undeveloped(market):
    rows = pd.DataFrame({"accident_year": [2023, 2024, 2025], "losses": 100.0})
    cells = annual_triangles(rows, AS_OF).cells
    developed = develop(cells, AS_OF, benchmark=market(1.5, 1.2))
    assert developed.ultimates["ultimate_capped"].tolist() == approx([100, 120, 180])
    alone = develop(cells, AS_OF)
    assert (alone.summary["basis"], alone.summary["ultimate"]) == ("undeveloped", 300)
    assert "losses are undeveloped" in alone.warnings[0]


@pytest.mark.parametrize(("earlier", "diagonals"), [(1, 1), (50, 1), (90, 2)])
def test_incomplete_early_extract_gives_no_link_ratios(extract, earlier, diagonals):
    rows = [(f"K{n}", 2022, "2025-12-31", 10) for n in range(100)]
    rows += [(f"K{n}", 2022, "2024-12-31", 10) for n in range(earlier)]
    result = build_triangles(extract(rows), AS_OF)
    assert result.summary["diagonals"] == diagonals
    assert any("look incomplete" in text for text in result.warnings) == (diagonals == 1)


def test_a_claim_that_turns_large_at_the_last_age_is_spread_over_the_late_link_ratios(extract):
    years = range(2020, 2026)
    rows = [(f"{year}-{n}", year, f"{year}-12-31", 10) for year in years for n in range(10)]
    thresholds = pd.DataFrame({"accident_year": years, "threshold": 30})
    cells = build_triangles(
        extract([*rows, ("L", 2020, "2025-12-31", 900)]), AS_OF, thresholds
    ).cells
    result = develop(cells, AS_OF)
    # 30 over the three late cells of 100: 10 each, where the chain ladder has 1 and then 1.3.
    assert result.link_ratios["own"].tolist() == approx([1, 1, 1, 1.1, 120 / 110])
    assert result.ultimates["ultimate_capped"].iloc[0] == 130
    assert "turned large only after 48 months added 30" in result.warnings[0]


def test_one_diagonal_shows_no_lag_of_the_excess_so_it_is_asked_for(market):
    rows = pd.DataFrame({"accident_year": [2024, 2025], "losses": 100.0, "excess": [30, 0]})
    cells = annual_triangles(rows, AS_OF).cells
    assumed, given = (
        develop(cells, AS_OF, DevelopmentSettings(excess_lag=lag), benchmark=market(2.0))
        for lag in (None, np.log(2))
    )
    assert assumed.ultimates["excess_developed"].tolist() == approx([1, 0.5])
    assert given.ultimates["excess_developed"].tolist() == approx([1, 0.25])
    assert ["excess_lag" in " ".join(x.warnings) for x in (assumed, given)] == [True, False]
