import pandas as pd
import pytest
from pytest import approx

from comptariff.charts import impact as charts
from comptariff.charts.style import render
from comptariff.commercial import impact
from comptariff.errors import InputError
from comptariff.level import level_change
from warehouse.tables.commercial import IMPACT_DISTRIBUTION, IMPACT_SEGMENTS, LEVEL_CHANGE


@pytest.fixture
def tariff():
    """A goes from 1,000 to 1,200, B from 20,000 to 18,000, C stays at 2,000, and D is new."""
    return pd.DataFrame(
        {
            "contract_id": ["A", "A", "B", "C", "D"],
            "payroll": [30e3, 20e3, 1e6, 200e3, 300e3],
            "current_rate": [0.02, 0.02, 0.02, 0.01, None],
            "commercial_rate": [0.024, 0.024, 0.018, 0.01, 0.01],
            "nace_class": ["41", "41", "41", "01", "01"],
            "broker_id": ["x", "y", "y", None, "x"],
        }
    )


def by(result, dimension):
    return result.segments[result.segments["dimension"] == dimension].set_index("segment")


def walk(**rates):
    steps = list(rates)
    return pd.DataFrame(
        {"position": range(len(steps)), "step": steps, "description": steps, "rate": rates.values()}
    )


def test_changes_are_weighted_by_premium_and_leave_out_new_contracts(tariff):
    result = impact(tariff)
    industry = by(result, "industry")
    assert industry["change"].to_dict() == approx({"01": 0, "41": 19_200 / 21_000 - 1})
    assert industry["commercial_premium"].tolist() == approx([5_000, 19_200])
    assert industry[["increases", "decreases"]].to_numpy().tolist() == [[0, 0], [1, 1]]
    assert result.summary["change"] == approx(21_200 / 23_000 - 1)
    assert '"D"' in result.warnings[0]
    assert list(result.segments) == IMPACT_SEGMENTS.names
    assert list(result.distribution) == IMPACT_DISTRIBUTION.names


def test_size_is_a_contracts_whole_payroll(tariff):
    assert by(impact(tariff), "size")["contracts"].to_dict() == {
        "under 100,000": 1,
        "100,000 to 1,000,000": 2,
        "1,000,000 and over": 1,
    }


def test_a_contract_with_two_brokers_counts_at_each_for_its_part(tariff):
    brokers = by(impact(tariff), "broker")
    assert brokers["current_premium"].to_dict() == approx({"x": 600, "y": 20_400, "(blank)": 2000})
    assert brokers["contracts"].tolist() == [2, 2, 1]


def test_a_contract_at_a_limit_is_in_the_band_that_ends_there(tariff):
    bands = impact(tariff).distribution.query("contracts > 0")
    assert bands["band"].tolist() == ["down 5 to 10%", "within 1%", "up 10 to 20%"]
    assert bands["share"].tolist() == approx([1 / 3] * 3)


def test_row_order_and_unused_categories_change_nothing(tariff):
    other = tariff[::-1].astype({"nace_class": pd.CategoricalDtype(["99", "41", "01"])})
    pd.testing.assert_frame_equal(impact(other).segments, impact(tariff).segments)


def test_without_current_rates_or_risk_columns_there_are_premiums_by_size(tariff):
    result = impact(tariff[["contract_id", "payroll", "commercial_rate"]])
    assert result.segments["commercial_premium"].tolist() == approx([1_200, 5_000, 18_000])
    assert result.segments["change"].isna().all()
    assert result.distribution.empty
    assert result.summary["change"] is None
    assert len(result.warnings) == 3
    for figure in (
        charts.distribution_chart(result.distribution),
        charts.segment_chart(result.segments, "broker"),
    ):
        assert "no current rates" in figure.axes[0].texts[0].get_text()


@pytest.mark.parametrize("payroll", [0, 0.002, 5, 1e9])
def test_any_payroll_falls_in_one_size_band(tariff, payroll):
    assert by(impact(tariff[2:].assign(payroll=payroll)), "size")["contracts"].tolist() == [3]


def test_level_change_gives_each_step_its_own_move():
    # Reported losses rise 10%, development falls from 1.5 to 1.2, and the loading stays 1.25.
    result = level_change(
        walk(reported=0.010, development=0.015, loading=0.01875),
        walk(reported=0.011, development=0.0132, loading=0.0165)[::-1],
    )
    assert result.steps["multiplier"].tolist() == approx([1.1, 0.8, 1])
    assert result.steps["level"].iloc[-1] == approx(0.0165, rel=1e-14)
    assert result.summary["change"] == approx(-0.12)
    assert result.summary["largest_step"] == "development"
    assert list(result.steps) == LEVEL_CHANGE.names


def test_level_change_multiplies_out_when_the_quarters_have_different_steps():
    result = level_change(walk(reported=0.01, old=0.02), walk(reported=0.01, new=0.03))
    assert result.steps.set_index("step")["multiplier"].to_dict() == approx(
        {"reported": 1, "new": 3, "old": 0.5}
    )
    assert result.steps["description"].tolist() == ["reported", "new", "old"]
    assert '"new", "old"' in result.warnings[0]


@pytest.mark.parametrize(
    ("previous", "message"),
    [
        (walk(), "one row for each step"),
        (walk(paid=1), "different steps"),
        (walk(reported=0), "zero"),
    ],
)
def test_walks_that_cannot_be_compared_are_refused(previous, message):
    with pytest.raises(InputError, match=message):
        level_change(previous, walk(reported=0.01))


def test_charts_print_the_figures_of_their_tables(tariff, price):
    result = impact(tariff)
    costs = price([0.015, 0.01], {"max_increase": 0.3}, current_rate=0.01).constraints
    steps = level_change(walk(reported=0.01), walk(reported=0.011)).steps
    assert b"10 to 20%" in render(charts.distribution_chart(result.distribution), "svg")
    assert b"-8.6%" in render(charts.segment_chart(result.segments, "industry"), "svg")
    assert b"-8.00%" in render(charts.constraint_chart(costs), "svg")
    assert b"+10.0%" in render(charts.level_change_chart(steps), "svg")
