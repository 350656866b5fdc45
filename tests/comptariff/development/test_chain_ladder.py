import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from comptariff.development import DevelopmentSettings, develop_triangle
from comptariff.errors import InputError
from warehouse.tables.development import LIFE_TABLE, LINK_RATIOS

FACTORS = [3.490607, 1.747333, 1.457413, 1.173852, 1.103824, 1.086269, 1.053874, 1.076555, 1.017725]


def selected(triangle, **options):
    return develop_triangle(triangle, **options).link_ratios["selected"].tolist()


def long(triangle):
    return triangle.rename_axis(index="accident_year", columns="age").stack().dropna()


def test_genins_gives_macks_factors_reserve_and_standard_error(genins):
    result = develop_triangle(genins)
    assert result.link_ratios["selected"].tolist() == approx(FACTORS, abs=5e-7)
    assert round(result.summary["reserve"]) == 18_680_856
    assert round(result.summary["standard_error"]) == 2_447_095
    assert result.warnings == ()
    assert set(result.link_ratios) == set(LINK_RATIOS.names)


# chainladder 0.10.1, on load_sample("genins") or a slice of it:
# MackChainladder().fit(Development(sigma_interpolation="mack", **options).fit_transform(triangle))
@pytest.mark.parametrize(
    ("ages", "options", "reserve", "total", "youngest"),
    [
        (10, {}, 18680855.6119, 2447094.8608, [875327.51, 971257.81, 1363154.91]),
        (6, {}, 10711598.9089, 1709960.7887, [648531.95, 739749.54, 1066053.27]),
        (10, {"latest": 3}, 17897559.3450, 2418832.4602, [701131.64, 930655.05, 1248882.19]),
        (
            10,
            {"average": "straight"},
            18883073.3504,
            2547153.7268,
            [1009595.86, 1020971.33, 1363261.54],
        ),
    ],
    ids=["triangle", "trapezoid", "n_periods=3", "average=simple"],
)
def test_macks_errors_match_chainladder(genins, ages, options, reserve, total, youngest):
    result = develop_triangle(genins.iloc[:, :ages], DevelopmentSettings(**options))
    assert result.summary["reserve"] == approx(reserve, abs=1e-3)
    assert result.summary["standard_error"] == approx(total, abs=1e-3)
    assert result.ultimates["standard_error"].tolist()[-3:] == approx(youngest, abs=0.01)


def test_richman_life_table_of_genins(genins):
    table = develop_triangle(genins).life_table
    qx = [0.0692, 0.1852, 0.2381, 0.3342, 0.2781, 0.2700, 0.3393, 0.3483, 0.8005, 1]
    assert table["qx"].tolist() == approx(qx, abs=5e-5)
    assert set(table) == set(LIFE_TABLE.names)


def test_long_incremental_and_yearly_layouts_give_the_same_factors(genins):
    movements = genins.diff(axis=1).fillna({12: genins[12]})
    shuffled = long(genins).reset_index(name="amount").sample(frac=1, random_state=0)
    assert selected(shuffled) == approx(FACTORS, abs=5e-7)
    assert selected(movements, incremental=True) == approx(FACTORS, abs=5e-7)
    for first in (0, 1):
        yearly = develop_triangle(genins.set_axis(range(first, first + 10), axis=1))
        assert yearly.link_ratios["age"].tolist() == list(range(12, 109, 12))


def test_a_tail_factor_multiplies_every_ultimate_and_its_error(genins):
    summary = develop_triangle(genins, DevelopmentSettings(tail_factor=1.05)).summary
    assert summary["ultimate"] == approx(1.05 * (34_358_090 + 18_680_855.6119))
    assert summary["standard_error"] == approx(1.05 * 2447094.8608)


def test_a_zero_is_an_amount_and_a_hole_is_not(wide):
    zero = develop_triangle(wide([[0, 50, 50], [100, 150], [80]]))
    hole = develop_triangle(wide([[np.nan, 50, 50], [100, 150], [80]]))
    assert (zero.link_ratios["own"][0], hole.link_ratios["own"][0]) == (2, 1.5)
    assert "move from an amount of zero" in zero.warnings[0]
    assert 'missing, not zero, and give no link ratios: "2001 at 12 months"' in hole.warnings[0]


def test_falling_amounts_give_a_factor_below_1_and_no_life_table(wide):
    result = develop_triangle(wide([[100, 90], [100, 70], [50]]))
    assert result.summary["reserve"] == approx(-10)
    assert result.life_table.empty


def test_flat_late_columns_have_no_error(wide):
    result = develop_triangle(wide([[1, 2, 2, 2, 2], [1, 3, 3, 3], [2, 3, 3], [1, 2], [1]]))
    assert result.link_ratios["sigma"].tolist()[1:] == [0, 0, 0]
    assert result.ultimates["standard_error"].gt(0).tolist() == [False] * 4 + [True]


def test_one_row_gives_its_own_link_ratios_and_says_so(wide):
    result = develop_triangle(wide([[100, 150, 165]]))
    assert result.link_ratios["selected"].tolist() == approx([1.5, 1.1])
    assert "one accident year" in result.warnings[0]


def test_an_age_without_any_amount_assumes_no_development_and_says_so(wide):
    result = develop_triangle(wide([[0, 0, 0], [0, 0], [5]]))
    assert result.link_ratios["selected"].tolist() == [1, 1]
    assert "no development is assumed" in result.warnings[0]


def test_a_mid_year_diagonal_is_developed_from_between_its_ages():
    cells = [(2022, 12, 50), (2022, 24, 100), (2022, 30, 100), (2023, 12, 60), (2023, 18, 90)]
    frame = pd.DataFrame([*cells, (2024, 6, 10)], columns=["accident_year", "age", "amount"])
    # Half is developed at 12 months and all at 24: so a quarter at 6, and three quarters at 18.
    assert develop_triangle(frame).ultimates["ultimate"].tolist() == approx([100, 120, 40])


@given(
    cells=st.lists(st.sampled_from([np.nan, 0, 0, -5, 1, 7, 1e9]), min_size=15, max_size=15),
    blend=st.sampled_from(["linear", "logarithmic", "joint", "own"]),
    rule=st.sampled_from(["deviation_ratio", "last_credibility", "scaled_difference"]),
    average=st.sampled_from(["volume", "straight"]),
    scale=st.booleans(),
)
def test_any_triangle_gets_finite_positive_selections(cells, blend, rule, average, scale):
    amounts = np.full((5, 5), np.nan)
    amounts[np.add.outer(range(5), range(5)) < 5] = [*cells[:-1], 3]
    settings = DevelopmentSettings(
        blend=blend, thin_columns=rule, average=average, scale_benchmark=scale
    )
    result = develop_triangle(
        pd.DataFrame(amounts, index=range(2001, 2006), columns=range(12, 61, 12)),
        settings,
        benchmark=pd.DataFrame({"age": [12, 24, 36], "link_ratio": [1.5, 1, 0.98]}),
    )
    assert result.link_ratios["selected"].between(0, np.inf, inclusive="neither").all()
    assert np.isfinite(result.summary["reserve"])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda frame: frame * np.nan, "no amounts"),
        (lambda frame: frame.assign(total=1), 'column "total" is not an age'),
        (lambda frame: pd.concat([frame, frame]), "2001 has two amounts at 12 months"),
        (lambda frame: frame.rename(columns={12: 0.5}), "not a whole number"),
    ],
)
def test_an_unreadable_triangle_is_refused_with_the_cause(genins, spoil, message):
    with pytest.raises(InputError, match=message):
        develop_triangle(spoil(genins))


def test_command_reads_every_layout_and_gives_genins_reserve(cli, genins, tmp_path):
    path = tmp_path / "triangle.csv"
    layouts = [
        (genins.rename_axis("year"), ()),
        (long(genins).rename("amount"), ()),
        (genins.diff(axis=1).fillna({12: genins[12]}), ("--incremental",)),
    ]
    for frame, options in layouts:
        frame.to_csv(path)
        found = cli("analyse", "triangle", path, "--json", *options).json
        assert round(found["summary"]["reserve"]) == 18_680_856
        assert round(found["summary"]["standard_error"]) == 2_447_095
        first = found["rows"][0]
        assert (first["age"], first["benchmark"], first["credibility"]) == (12, None, 1)
        assert first["own"] == first["selected"] == approx(FACTORS[0])
    assert "4,625,811" in cli("analyse", "triangle", path, "--incremental", "--by-year").out


def test_command_blends_overrides_and_plots(cli, genins, market, tmp_path):
    triangle, benchmark, chart = (tmp_path / name for name in ("t.csv", "b.csv", "c.png"))
    genins.to_csv(triangle)
    market(3.0, 1.8).to_csv(benchmark, index=False)
    options = ("--benchmark", benchmark, "--override", "24=1.7", "--plot", chart)
    outcome = cli("analyse", "triangle", triangle, "--json", *options)
    assert [row["source"] for row in outcome.json["rows"][:3]] == ["blend", "override", "own"]
    assert "The benchmark has no link ratio at 36" in outcome.err
    assert chart.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--override=1.2", "MONTHS=RATIO"),
        ("--blend=best", "--blend"),
        ("--tail-factor=0", "--tail"),
    ],
)
def test_command_names_a_bad_option(cli, genins, tmp_path, option, message):
    genins.to_csv(tmp_path / "t.csv")
    outcome = cli("analyse", "triangle", tmp_path / "t.csv", option)
    assert outcome.status == 2
    assert message in outcome.err
