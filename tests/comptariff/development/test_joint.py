import numpy as np
import pandas as pd
import pytest
from pytest import approx

from comptariff.development import (
    DevelopmentSettings,
    develop_triangle,
    prediction_error,
    ultimate_interval,
)

JOINT = DevelopmentSettings(blend="joint")
BLENDS = ["joint", "linear", "logarithmic", "own"]
TINY = [[2, 1650, 1900, 2010, 2050], [3, 1790, 2090, 2200], [4, 2100, 2400], [2, 1930], [1400]]
MARKET = (1.65, 1.15, 1.05, 1.02)


def test_the_joint_blend_of_one_age_is_the_hand_calculation(wide, market):
    # The weights are 0.6 × 100 and 100, so the recent ratio is (66 + 130) / 160.
    recent, size = 1.225, np.log(1.35) + 0.02
    variance = 100 * (1.1 / recent - 1) ** 2 + 100 * (1.3 / recent - 1) ** 2
    noise = variance * (0.36 * 100 + 100) / 160**2
    weight = 0.25 * size**2 / (0.25 * size**2 + noise)
    result = develop_triangle(wide([[100, 110], [100, 130]]), JOINT, benchmark=market(1.35))
    row = result.link_ratios.iloc[0]
    assert (row["own"], row["recent"], row["credibility"]) == approx((1.2, recent, weight))
    assert row["selected"] == approx(1.35 * (recent / 1.35) ** weight)


def test_a_book_that_is_slow_at_one_age_is_taken_to_be_slow_at_the_next(wide, market):
    triangle = wide([[100, 200], [100, 200], [100, 200], [100]])
    links = develop_triangle(triangle, JOINT, benchmark=market(1.5, 1.2)).link_ratios
    # Without noise the first difference is known, and 0.85 of it carries over, in proportion.
    carried = 0.85 * np.log(2 / 1.5) * (np.log(1.2) + 0.02) / (np.log(1.5) + 0.02)
    assert links["selected"].tolist() == approx([2, 1.2 * np.exp(carried)])


def test_the_joint_blend_is_the_same_in_any_unit_of_money(genins, market):
    euros, cents = (
        develop_triangle(unit * genins, JOINT, benchmark=market(3.0, 1.8, 1.4)).summary
        for unit in (1, 100)
    )
    for name in ("ultimate", "ultimate_lower", "ultimate_upper"):
        assert cents[name] == approx(100 * euros[name])


def test_without_a_benchmark_the_joint_blend_favours_the_latest_years(wide):
    result = develop_triangle(wide([[100, 110, 110], [100, 130], [1000]]), JOINT)
    assert result.link_ratios["selected"].tolist() == approx([1.225, 1])
    assert result.link_ratios["source"].tolist() == ["own", "own"]


@pytest.mark.parametrize("average", ["volume", "straight"])
@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize("blend", BLENDS)
def test_a_link_ratio_on_tiny_cells_gives_way_to_the_benchmark(wide, market, blend, scale, average):
    settings = DevelopmentSettings(blend=blend, scale_benchmark=scale, average=average)
    result = develop_triangle(wide(TINY), settings, benchmark=market(*MARKET))
    # 2,050 + 2,200 × 1.02 + 2,400 × 1.071 + 1,930 × 1.23165 + 1,400 × 2.0322225
    assert result.summary["ultimate"] == approx(12_087, rel=0.01)
    assert result.summary.get("benchmark_scale", 1) < 1.2
    assert result.summary["standard_error"] < 100
    assert "amounts of 11 in all, and multiplies 1,400. The benchmark is used" in result.warnings[0]


def test_without_a_benchmark_such_a_link_ratio_adds_what_earlier_years_gained(wide):
    plain = develop_triangle(wide(TINY))
    assert plain.link_ratios["selected"][0] == approx(7470 / 11)
    assert "It is used, so the ultimate may be far off" in plain.warnings[0]
    result = develop_triangle(wide(TINY), DevelopmentSettings(blend="joint"))
    first = result.link_ratios.iloc[0]
    assert (first["selected"], first["source"]) == (approx(1 + 7459 / 4 / 1400), "additive")
    assert "679.1 at 12 months rests on amounts of 11 in all" in result.warnings[0]
    overridden = develop_triangle(wide(TINY), DevelopmentSettings(overrides={12: 679}))
    assert overridden.link_ratios["selected"][0] == 679


def test_a_fast_growing_book_keeps_its_ordinary_link_ratios(wide, market):
    triangle = wide([[10, 22, 28], [100, 220], [1000]])
    for benchmark in (None, market(2.0, 1.2)):
        result = develop_triangle(triangle, DevelopmentSettings(blend="own"), benchmark=benchmark)
        assert result.link_ratios["selected"].tolist() == approx([2.2, 28 / 22])


def test_late_ages_do_not_scale_the_benchmark_many_times_over(wide, market):
    triangle = wide([np.cumprod([100, 2, 1.1 + noise, 1.1, 1.1]) for noise in (0, 0.01, -0.01)])
    settings = DevelopmentSettings(scale_benchmark=True)
    result = develop_triangle(triangle, settings, benchmark=market(1.9, 1.005, 1.004, 1.002))
    assert "benchmark_scale" not in result.summary
    assert "plausible multiple" in result.warnings[-1]


def test_the_interval_adds_the_risk_of_the_pattern_to_chance():
    # A quarter of 1,000 is open at least: 0.11 × 250 = 27.5, and 0.11 × 400 = 44.
    errors = prediction_error([1000, 1000], [100, 400], [0, 33])
    assert errors == approx([27.5, 55])
    assert ultimate_interval(1000, 55) == approx((889.35, 1124.41), abs=0.01)
    assert np.isnan(ultimate_interval(0, 55)).all()


def test_two_link_ratios_that_agree_by_chance_do_not_close_the_interval(wide):
    rows = [[100, 150, 165, 170], [100, 300, 330], [100, 110], [100]]
    year = develop_triangle(wide(rows), JOINT).ultimates.iloc[1]
    assert year["standard_error"] == approx(0, abs=1e-6)
    assert year["ultimate_upper"] / year["ultimate"] > 1.15


def test_a_year_with_no_development_left_has_no_range_unless_there_is_a_tail(wide):
    triangle = wide([[100, 150, 165, 170], [100, 300, 330], [100, 110], [100]])
    final = develop_triangle(triangle, JOINT).ultimates.iloc[0]
    assert (final["ultimate_lower"], final["ultimate_upper"]) == (170, 170)
    growing = develop_triangle(triangle, DevelopmentSettings(tail_factor=1.1)).ultimates.iloc[0]
    assert growing["ultimate_lower"] < 187 < growing["ultimate_upper"]


def test_a_triangle_without_two_link_ratios_at_any_age_has_no_interval(wide, market):
    summary = develop_triangle(wide([[100, 150], [100]]), JOINT, benchmark=market(1.4)).summary
    assert (summary["ultimate"], summary["ultimate_lower"]) == (approx(290), None)


def test_command_takes_the_joint_blend_and_a_fitted_tail(cli, genins, tmp_path):
    genins.to_csv(tmp_path / "t.csv")
    options = ("--blend", "joint", "--tail", "fitted", "--json")
    found = pd.Series(cli("analyse", "triangle", tmp_path / "t.csv", *options).json["summary"])
    assert found[["latest", "ultimate_lower", "ultimate", "ultimate_upper"]].is_monotonic_increasing
    assert found["tail_factor"] > 1
