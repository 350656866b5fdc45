import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks import link_ratio_backtest as backtest
from comptariff.development import DevelopmentSettings, develop_triangle
from comptariff.errors import InputError

RATIOS = [1.200, 1.350, 1.252, 1.183, 1.325]


def links(triangle, benchmark, **settings):
    result = develop_triangle(triangle, DevelopmentSettings(**settings), benchmark=benchmark)
    return result.link_ratios


@pytest.fixture
def five(wide):
    return wide([[100 * year, 100 * year * ratio] for year, ratio in enumerate(RATIOS, 1)])


@pytest.fixture
def tail_table(wide, market):
    """Three years with the means and variances of Boor's tail table, and his benchmark."""
    means, deviations = np.array([1.2, 1.15, 1.08, 1, 1]), np.array([0.15, 0.08, 0.04, 0, 0])
    rows = [np.cumprod([100, *(means + side * deviations)]) for side in (-1, 0, 1)]
    return wide(rows), market(1.35, 1.14, 1.09, 1.03, 1.02)


def test_boor_linear_example_selects_1_298(five, market):
    row = links(five, market(1.35), average="straight").iloc[0]
    assert row["sigma"] ** 2 == approx(0.005475, abs=5.1e-7)
    assert (round(row["credibility"], 3), round(row["selected"], 3)) == (0.586, 1.298)


def test_boor_logarithmic_example_selects_1_297(five, market):
    row = links(five, market(1.35), average="straight", blend="logarithmic").iloc[0]
    assert (round(row["credibility"], 3), round(row["selected"], 3)) == (0.580, 1.297)


def test_volume_weights_apply_to_the_mean_and_the_variance(wide, market):
    # Mean 1.25; variance (100 × 0.15² + 300 × 0.05²) / 200 = 0.015; difference² 0.01.
    row = links(wide([[100, 110], [300, 390]]), market(1.35)).iloc[0]
    assert (row["credibility"], row["selected"]) == approx((0.4, 1.31))


@pytest.mark.parametrize("ratio", [0.5, None], ids=["selected", "measured"])
def test_boor_tail_table_by_the_ratio_of_deviation_to_development(tail_table, ratio):
    options = {"thin_columns": "deviation_ratio", "deviation_ratio": ratio}
    table = links(*tail_table, average="straight", **options)
    assert table["selected"].tolist() == approx([1.275, 1.140, 1.089, 1.006, 1.004], abs=5e-4)
    assert table["credibility"].round(2).tolist() == [0.5, 0.02, 0.06, 0.8, 0.8]


def test_boor_thin_ages_can_carry_the_last_credibility(tail_table):
    table = links(*tail_table, average="straight", thin_columns="last_credibility")
    assert table["credibility"].tolist()[2:] == approx([1 / 17] * 3)


def test_boor_thin_ages_can_carry_a_scaled_difference(tail_table):
    # The difference of 0.01 at a portion of 0.09 is 1/9 of it, against a deviation of 1/2.
    table = links(*tail_table, average="straight", thin_columns="scaled_difference")
    assert table["credibility"].tolist()[3:] == approx([4 / 85] * 2)


def test_boor_a_book_twice_as_slow_doubles_the_benchmarks_portions(tail_table, market):
    benchmark = market(1.1, 1.075, 1.04, 1.03, 1.02)
    table = links(tail_table[0], benchmark, average="straight", scale_benchmark=True)
    assert table["selected"].tolist() == approx([1.2, 1.15, 1.08, 1.06, 1.04])


def test_a_benchmark_that_differs_both_ways_is_not_scaled(tail_table):
    settings = DevelopmentSettings(scale_benchmark=True)
    result = develop_triangle(tail_table[0], settings, benchmark=tail_table[1])
    assert result.link_ratios["benchmark"].tolist() == tail_table[1]["link_ratio"].tolist()
    assert "not scaled" in result.warnings[-1]


def test_an_override_is_selected_and_recorded(five, market):
    row = links(five, market(1.35), overrides={12: 1.4}).iloc[0]
    assert (row["selected"], row["source"], row["benchmark"]) == (1.4, "override", 1.35)
    with pytest.raises(InputError, match="no link ratio starts at age 1"):
        links(five, None, overrides={1: 1.4})


def test_a_short_benchmark_leaves_own_ratios_and_a_long_one_adds_a_tail(genins, five, market):
    short = develop_triangle(genins, benchmark=market(3.0))
    assert short.link_ratios["source"].tolist() == ["blend"] + ["own"] * 8
    assert "The benchmark has no link ratio at 24" in short.warnings[0]
    longer = develop_triangle(five, benchmark=market(1.35, 1.1, 1.05))
    assert longer.ultimates["to_ultimate"].tolist() == approx([1.155] * 5)


def test_a_benchmark_on_other_ages_is_interpolated_and_says_so(five, market):
    # 100 at 6 months, 200 at 18 and 220 at 30: so 150 at 12 and 210 at 24.
    result = develop_triangle(five, benchmark=market(2.0, 1.1, ages=[6, 18]))
    assert result.link_ratios["benchmark"][0] == approx(1.4)
    assert "other ages" in result.warnings[-1]


@pytest.mark.parametrize("ratios", [(0.35, 0.1), (135, 110), (1.3, 0)])
def test_a_benchmark_of_increases_or_percents_is_refused(five, market, ratios):
    with pytest.raises(InputError, match="not plausible"):
        links(five, market(*ratios))


@pytest.fixture(scope="module")
def schedule_p(public_data):
    rows = pd.read_csv(public_data(backtest.SCHEDULE_P))
    return {measure: backtest.squares(rows, measure) for measure in backtest.MEASURES}


@pytest.mark.parametrize("measure", backtest.MEASURES)
def test_schedule_p_all_132_companies_get_finite_factors(schedule_p, measure):
    companies = schedule_p[measure]
    assert len(companies) == 132
    pooled = backtest.pooled_benchmark(sum(companies.values()))
    for square in companies.values():
        result = develop_triangle(square.where(backtest.KNOWN), benchmark=pooled)
        own = result.link_ratios["own"].dropna()
        assert (np.isfinite(own) & (own > 0)).all()
        assert len(own) == 9 or result.warnings
        assert np.isfinite(result.link_ratios["selected"]).all()
        assert np.isfinite(result.summary["reserve"])


@pytest.mark.parametrize(
    ("measure", "own", "benchmark", "blend_at_most"),
    [("paid", 5.5, 10.5, 6.1), ("case_incurred", 4.9, 5.3, 4.5)],
)
def test_schedule_p_back_test_errors(schedule_p, measure, own, benchmark, blend_at_most):
    # The expected errors come from a separate NumPy back-test of the same companies.
    variants = {"own": {"blend": "own"}, "benchmark": {"blend": "benchmark"}, "default": {}}
    rows = pd.DataFrame(backtest.errors(schedule_p[measure], variants, thin=False))
    error = (100 * rows.groupby("variant")["error"].mean()).round(1)
    assert (error["own"], error["benchmark"]) == (own, benchmark)
    assert error["default"] <= blend_at_most


@pytest.mark.parametrize(
    ("measure", "full_at_most", "thin_at_most"), [("paid", 5.1, 27.2), ("case_incurred", 4.1, 22.2)]
)
def test_schedule_p_joint_blend_and_its_interval(schedule_p, measure, full_at_most, thin_at_most):
    # The bounds on the thin companies are the errors of Boor's linear blend, unguarded.
    rows = pd.DataFrame(backtest.errors(schedule_p[measure], {"joint": {"blend": "joint"}}))
    full, thin = rows[rows["group"] != "thin"], rows[rows["group"] == "thin"]
    assert 100 * full["error"].mean() <= full_at_most
    assert 100 * thin["error"].mean() <= thin_at_most
    assert 0.85 <= full["held"].mean() <= 0.97
