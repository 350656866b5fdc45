import numpy as np
import pandas as pd
import pytest
from pytest import approx

from comptariff.development import develop_triangle

COLUMNS = ["accident_year", "age", "amount"]


def test_origins_may_be_pandas_periods_or_timestamps(genins):
    quarters = pd.period_range("2021Q3", periods=10, freq="Q")
    for origins in (quarters, quarters.to_timestamp(), quarters.to_timestamp(how="end")):
        result = develop_triangle(genins.set_axis(origins).set_axis(range(1, 11), axis=1))
        assert round(result.summary["reserve"]) == 18_680_856
        assert result.ultimates.iloc[-1][["accident_year", "age"]].tolist() == ["2023Q4", 3]


def test_an_age_without_movement_gives_the_error_that_zeros_give(genins):
    movements = genins.diff(axis=1).fillna({12: genins[12]})
    movements[96] *= 0
    expected = develop_triangle(movements, incremental=True).summary
    assert develop_triangle(movements.drop(columns=96), incremental=True).summary == expected


def test_movements_up_to_a_mid_year_valuation_develop_as_their_sums_do():
    cells = [(2022, 12, 50), (2022, 24, 50), (2022, 30, 0), (2023, 12, 60), (2023, 18, 30)]
    frame = pd.DataFrame([*cells, (2024, 6, 10)], columns=COLUMNS)
    ultimates = develop_triangle(frame, incremental=True).ultimates["ultimate"]
    assert ultimates.tolist() == approx([100, 120, 40])


def test_a_real_zero_on_the_latest_diagonal_is_not_the_future(wide):
    result = develop_triangle(wide([[100, 150, 165], [120, 0, 0], [0, 0, 0]]))
    assert result.ultimates["latest"].tolist() == [165, 0, 0]


def test_reserves_that_run_off_to_zero_in_a_full_square_are_not_the_future(wide):
    result = develop_triangle(wide([[9, 4, 0, 0], [8, 5, 1, 0], [7, 3, 1, 0], [9, 2, 0, 0]]))
    assert result.ultimates["age"].tolist() == [48] * 4


def test_zeros_that_fill_up_the_current_year_are_the_future():
    rows = {2023: [10, 20, 30, 40, 50, 60, 0, 0], 2024: [20, 40, 0, 0, *[np.nan] * 4]}
    frame = pd.DataFrame.from_dict(rows, "index", columns=range(3, 25, 3))
    assert develop_triangle(frame).summary["reserve"] == approx(80)


def test_zeros_from_before_the_records_began_are_missing(genins):
    unrecorded = genins.index.to_numpy()[:, None] + np.arange(10) < 2004
    expected = develop_triangle(genins.mask(unrecorded)).summary
    assert develop_triangle(genins.mask(unrecorded, 0)).summary == expected


def test_blank_zeros_give_no_link_ratio(wide):
    frame = wide([[0, 50, 50], [100, 150], [80]])
    assert develop_triangle(frame, blank_zeros=True).link_ratios["own"][0] == 1.5


def stray(frame):
    frame = frame.copy()
    frame.loc[2010, 120] = 5e6
    return frame


def recent(frame):
    dates = frame.index.to_numpy()[:, None] + np.arange(10)
    return frame.diff(axis=1).where(dates > 2005).fillna({12: frame[12].loc[2006:]})


@pytest.mark.parametrize(
    ("spoil", "options", "doubt"),
    [
        (lambda frame: frame.diff(axis=1).fillna({12: frame[12]}), {}, "so with --incremental"),
        (lambda frame: frame, {"incremental": True}, "leave out --incremental"),
        (stray, {}, 'beyond the latest diagonal of most origins: "2010 at 120 months"'),
        (lambda frame: frame.fillna(frame.mean()), {}, "nothing is left to develop"),
        (recent, {"incremental": True}, "first movement comes long after"),
        (lambda f: f.set_axis(range(1, 11), axis=1), {"ages": "months"}, "if they are years"),
    ],
)
def test_a_doubtful_grid_gets_a_warning_that_names_the_doubt(genins, spoil, options, doubt):
    assert doubt in " ".join(develop_triangle(spoil(genins), **options).warnings)
