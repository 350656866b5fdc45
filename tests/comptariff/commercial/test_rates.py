"""Cases small enough to work by hand."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from pytest import approx

from comptariff.commercial import CommercialSettings, new_business_rates
from comptariff.errors import InputError
from warehouse.tables.commercial import CONSTRAINT_COSTS, TARIFF

LIMITS = {"max_increase": 0.2, "max_decrease": 0.1}
CORRIDOR = {"competitor_column": "rival", "corridor_below": 0.1, "corridor_above": 0.1}


def rates(result):
    return result.tariff["commercial_rate"].tolist()


def costs(result):
    """The steps that touch a contract, with their count and premium."""
    touched = result.constraints[1:].query("contracts > 0")
    return {
        row.constraint: (row.contracts, approx(row.premium_change)) for row in touched.itertuples()
    }


def test_without_settings_the_commercial_rate_is_the_pure_rate(price):
    result = price([0.01, 0.03], modifier=[1.1, 0.7], current_rate=0.5)
    assert rates(result) == [0.01 * 1.1, 0.03 * 0.7]
    assert result.warnings == ()
    assert list(result.tariff) == TARIFF.names
    assert list(result.constraints) == CONSTRAINT_COSTS.names


def test_loadings_are_shares_of_the_commercial_premium(price):
    result = price([0.015], {"expenses": 0.12, "commission": 0.10, "profit": 0.03})
    assert rates(result) == approx([0.02])


def test_renewals_and_new_business_have_their_own_positioning(price):
    settings = {"expenses": 0.2, "renewal_positioning": 0.05, "new_business_positioning": -0.1}
    assert rates(price([0.016], settings)) == approx([0.021])
    new = new_business_rates(
        pd.DataFrame({"a_priori_rate": [0.016]}), CommercialSettings(**settings)
    )
    assert new.rates["commercial_rate"].tolist() == approx([0.018])


def test_the_off_balance_is_solved_again_when_it_pushes_a_rate_onto_its_limit(price):
    # Capping A costs 3. One round of rescaling would take B to 13.1; it stops at 12, and C pays.
    result = price([0.015, 0.0118, 0.02], LIMITS, current_rate=[0.01, 0.01, 0.02])
    assert rates(result) == approx([0.012, 0.012, 0.0228])
    assert result.summary["off_balance"] == approx(1.14)
    assert result.summary["shortfall"] == 0
    assert costs(result) == {"max_increase": (1, -3), "off_balance": (2, 3)}
    assert "14.0% more" in result.warnings[0]


def test_what_the_limit_on_decreases_gains_is_given_back(price):
    result = price([0.008, 0.02], LIMITS, current_rate=[0.01, 0.02])
    assert rates(result) == approx([0.009, 0.019])
    assert costs(result) == {"max_decrease": (1, 1), "off_balance": (1, -1)}


@pytest.mark.parametrize(
    ("pure", "rate", "shortfall", "words"),
    [([0.02, 0.01], 0.012, 6, "shortfall of 6.00"), ([0.002, 0.01], 0.009, -6, "surplus of 6.00")],
)
def test_limits_hold_and_the_gap_is_reported_when_the_total_is_out_of_reach(
    price, pure, rate, shortfall, words
):
    result = price(pure, LIMITS, current_rate=0.01)
    assert rates(result) == approx([rate, rate])
    assert result.summary["shortfall"] == approx(shortfall)
    assert words in result.warnings[0]


def test_without_rebalancing_the_other_renewals_are_left_alone(price):
    result = price([0.015, 0.01], {**LIMITS, "rebalance": False}, current_rate=0.01)
    assert rates(result) == approx([0.012, 0.01])
    assert result.summary["shortfall"] == approx(3)


@pytest.mark.parametrize("none", [np.nan, 0, -0.01, np.inf])
def test_a_contract_without_a_current_rate_pays_its_own_rate_and_not_the_shortfall(price, none):
    result = price([0.05, 0.03], LIMITS, current_rate=[0.01, none])
    assert rates(result) == approx([0.012, 0.03])
    assert result.tariff["current_rate"].isna().tolist() == [False, True]
    assert result.summary["rate_change"] == approx(0.2)
    assert '1 contract: "B"' in result.warnings[0]


def test_limits_without_any_current_rate_are_reported(price):
    assert "limit nothing" in price([0.01], LIMITS).warnings[0]


def test_a_row_without_payroll_gets_its_limited_rate_and_no_minimum_premium(price):
    result = price([0.02], {**LIMITS, "minimum_premium": 50}, payroll=0, current_rate=0.01)
    assert rates(result) == approx([0.012])
    assert result.summary["average_rate"] is None
    assert "Without payroll" in result.warnings[0]


def test_the_minimum_premium_is_a_contracts_over_its_categories(price):
    result = price([0.01, 0.02, 0.03, 0.04], {"minimum_premium": 60}, contract_id=list("AABB"))
    assert rates(result) == approx([0.02, 0.04, 0.03, 0.04])
    assert costs(result) == {"minimum_premium": (1, 30)}


def test_a_category_at_its_limit_leaves_the_minimum_premium_to_the_other(price):
    settings = {"max_increase": 0.2, "minimum_premium": 40}
    result = price([0.01, 0.01], settings, contract_id="A", current_rate=[0.01, 0.03])
    assert rates(result) == approx([0.012, 0.028])


def test_the_limits_beat_the_minimum_premium(price):
    result = price([0.01], {**LIMITS, "minimum_premium": 50}, current_rate=0.01)
    assert rates(result) == approx([0.012])
    assert "below the minimum premium" in result.warnings[-1]


def test_the_minimum_premium_beats_the_corridor(price):
    result = price([0.01], {**CORRIDOR, "minimum_premium": 50}, rival=0.01)
    assert rates(result) == approx([0.05])
    assert "outside the corridor" in result.warnings[0]


@pytest.mark.parametrize(
    "rival", [[0.01, 0.01, None], ["0,01", "1 %", ""], pd.Categorical(["1e-2", "1%", None])]
)
def test_the_corridor_binds_where_the_competitor_has_a_rate(price, rival):
    result = price([0.02, 0.005, 0.02], CORRIDOR, rival=rival)
    assert rates(result) == approx([0.011, 0.009, 0.02])
    assert costs(result) == {"corridor": (2, -5)}
    assert '"C"' in result.warnings[0]


def test_rounding_gives_clean_decimals_halves_up_and_never_zero(price):
    assert rates(price([0.00031, 0.01225, 0.00001], {"rounding": 1e-4})) == [0.0003, 0.0123, 0.0001]


def test_rounding_turns_away_from_a_limit_and_toward_the_minimum_premium(price):
    settings = {**LIMITS, "rounding": 0.001, "rebalance": False}
    assert rates(price([0.02, 0.001], settings, current_rate=0.0105)) == [0.012, 0.01]
    assert rates(price([0.01], {"rounding": 0.001, "minimum_premium": 12.1})) == [0.013]


def test_a_rate_stays_unrounded_when_no_step_lies_within_its_limits(price):
    result = price([0.0015], {**LIMITS, "rounding": 0.001}, current_rate=0.0015)
    assert rates(result) == [0.0015]
    assert "left unrounded" in result.warnings[0]


def test_new_business_keeps_its_rows_and_pays_the_minimum_where_payroll_is_known():
    risks = pd.DataFrame({"a_priori_rate": 0.01, "payroll": [1000, None, 9000]}, index=[7, 7, 2])
    result = new_business_rates(risks, CommercialSettings(minimum_premium=50, **LIMITS))
    assert result.rates.index.tolist() == [7, 7, 2]
    assert result.rates["commercial_rate"].tolist() == approx([0.05, 0.01, 0.01])
    assert '"row 2"' in result.warnings[0]


def test_no_new_risks_give_no_rates():
    settings = CommercialSettings(minimum_premium=50, rounding=0.001)
    assert new_business_rates(pd.DataFrame({"a_priori_rate": []}), settings).rates.empty


@pytest.mark.parametrize(
    ("settings", "columns", "message"),
    [
        ({}, {"payroll": -1}, "payroll.*at least zero"),
        ({}, {"modifier": 0}, "modifier.*above zero"),
        ({}, {"current_rate": "n/a"}, '"n/a" is not a number'),
        (CORRIDOR, {"rivals": 0.01}, 'Did you mean "rivals"'),
        (CORRIDOR, {"rival": "cheap"}, '"cheap" is not a rate'),
        (CORRIDOR, {"rival": -0.01}, "is not a rate"),
        (CORRIDOR, {"rival": 1.0}, "100 times ours"),
    ],
)
def test_unusable_contracts_are_refused(price, settings, columns, message):
    with pytest.raises(InputError, match=message):
        price([0.01], settings, **columns)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"expenses": 0.7, "commission": 0.2, "profit": 0.1}, "nothing for claims"),
        ({"corridor_above": 0.1}, "needs competitor_column"),
        ({"competitor_column": "rival"}, "needs competitor_column"),
    ],
)
def test_senseless_settings_are_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        CommercialSettings(**settings)


def test_a_limit_that_looks_typed_in_percent_is_reported(price):
    assert "0.20 means 20%" in price([0.01], {"max_increase": 20}, current_rate=0.01).warnings[0]
