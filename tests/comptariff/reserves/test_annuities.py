from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from comptariff.errors import InputError
from comptariff.reserves import ReserveSettings, SpotCurve, life_annuity, select_curve

AS_OF = date(2025, 12, 31)


@pytest.mark.parametrize(("rate", "growth"), [(0.03, 0.0), (0.03, 0.02), (-0.005, 0.02), (0, 0)])
def test_a_constant_force_on_a_flat_curve_gives_the_geometric_series(rate, growth):
    table = pd.DataFrame({"age": range(400), "qx": -np.expm1(-0.12)})
    monthly = (np.exp(-0.12) * (1 + growth) / (1 + rate)) ** (1 / 12)
    for payments, first in (("arrears", monthly), ("advance", 1)):
        values = life_annuity([20, 47.31], table, rate, indexation=growth, payments=payments)
        assert values == approx(first / (1 - monthly) / 12, rel=1e-11)


@pytest.mark.parametrize("age", [0, 18.004, 40, 63.77, 99.999, 110.3])
def test_annuities_match_a_month_by_month_sum_on_a_rising_curve(mortality, by_month, age):
    def spot(years):
        return -0.005 + 0.001 * (min(max(years, 1), 41) - 1)

    curve = SpotCurve(np.array([1.0, 41.0]), np.array([-0.005, 0.035]))
    value = life_annuity(age, mortality, curve, sex="female", indexation=0.02)
    assert value == approx(by_month(age, "female", spot, 0.02), rel=1e-10)


def test_belgian_makeham_constants_give_the_sum_over_their_own_formula(public_data):
    constants = pd.read_csv(public_data("be_makeham_constants.csv"))
    s, g, c = constants.set_index("table").loc["MR", ["s", "g", "c"]]
    years = np.arange(1, 12 * 85) / 12
    alive = s**years * g ** (c ** (45.5 + years) - c**45.5)
    expected = (alive * 1.0375**-years).sum() / 12
    assert life_annuity(45.5, constants, 0.0375, table="MR") == approx(expected, rel=1e-10)


def test_a_table_that_ends_at_100_is_extended_with_a_warning(convert, claims):
    table = pd.DataFrame({"age": range(101), "qx": 0.02})
    result = convert(claims({}), mortality=table)
    years = np.arange(1, 12 * 81) / 12
    assert result.claims["annuity_factor"][0] == approx(((0.98 / 1.03) ** years).sum() / 12)
    assert "ends at age 100" in result.warnings[0]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: table[table["age"] <= 65], "too short, because it ends at age 65"),
        (lambda table: table[table["age"] != 50], "age 50 is missing"),
        (lambda table: table.assign(qx=1000 * table["qx"]), "not in percent or per mille"),
        (lambda table: table.assign(sex="male"), "has two values of qx"),
        (lambda table: table[table["sex"] == "female"], 'no rows for the sex "male"'),
        (lambda table: table.rename(columns={"sex": "table"}), "several tables"),
        (lambda table: table[table["age"] > 45], "40 is outside the mortality table"),
    ],
)
def test_an_unusable_life_table_is_refused_with_the_cause(mortality, spoil, message):
    with pytest.raises(InputError, match=message):
        life_annuity(40, spoil(mortality), 0.03, sex="male")


def test_rates_in_percent_are_refused_with_the_fraction_to_write(flat, mortality):
    with pytest.raises(InputError, match=r"looks like percent\. Write it as the fraction 0\.0325"):
        select_curve(flat(3.25), AS_OF)
    with pytest.raises(InputError, match="not a yearly rate"):
        life_annuity(40, mortality, 3.25, sex="male")
    with pytest.raises(ValueError, match="indexation"):
        ReserveSettings(indexation=2)


def test_the_latest_curve_known_at_the_valuation_date_is_taken(flat):
    dated = {0.01: "2024-12-31", 0.02: "2025-12-31", 0.03: "2026-03-31"}
    curves = pd.concat([flat(rate, day) for rate, day in dated.items()])
    current = select_curve(curves, AS_OF)
    assert (current.discount(2), current.warnings) == (approx(1.02**-2), ())
    stale = select_curve(curves, date(2025, 9, 30))
    assert stale.discount(2) == approx(1.01**-2)
    assert "stale: it is of 2024-12-31, 273 days" in stale.warnings[0]
    with pytest.raises(InputError, match="earliest curve is of 2024-12-31"):
        select_curve(curves, date(2024, 9, 30))


def test_a_short_curve_keeps_its_last_rate_and_says_so(flat):
    curve = select_curve(flat([0.01, 0.02]).assign(maturity=[1, 11]), AS_OF)
    assert curve.discount([0.5, 6, 60]) == approx([1.01**-0.5, 1.015**-6, 1.02**-60])
    assert "short: it ends at maturity 11" in curve.warnings[0]


def test_eiopas_negative_rates_of_2020_make_later_money_worth_more(public_data):
    curves = pd.read_csv(public_data("eiopa_eur_spot_no_va.csv"))
    curve = select_curve(curves, date(2020, 12, 31))
    assert curve.discount(1) == approx(1 / (1 - 0.00623))
