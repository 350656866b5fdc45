"""Judgement laid over a hand-made tariff, whose every premium can be worked out on paper."""

import pandas as pd
import pytest
from pytest import approx

from comptariff import CommercialSettings, InputError, RatingTables
from comptariff.commercial.adjustments import resolve_adjustments
from comptariff.explanation import explain_contract
from comptariff.pricing import price_book, price_new_risks
from resources.project.settings import settings_of

TABLES = RatingTables(
    relativities=pd.DataFrame(
        {
            "position": [1, 2, 3, 4],
            "kind": ["factor", "factor", "hierarchy", "hierarchy"],
            "factor": ["risk_level", "risk_level", "nace_class", "nace_class"],
            "parent": None,
            "level": ["1", "2", "41", "49"],
            "payroll": 1.0,
            "relativity": [1.0, 2.0, 1.0, 1.0],
        }
    )
)
# At a base rate of 1% the pure premiums are 1,000, 2,000 and 3,000.
BOOK = pd.DataFrame(
    {
        "contract_id": ["A", "B", "C"],
        "category": "worker",
        "payroll": 100_000.0,
        "premium": [1000.0, 2000.0, 3000.0],
        "risk_level": ["1", "2", "2"],
        "nace_code": ["41201", "41201", "49410"],
        "broker_id": ["X", "Y", None],
    }
)
MODIFIERS = pd.DataFrame({"contract_id": ["A", "B", "C", "gone"], "modifier": [1, 1, 1.5, 1]})


def entry(factor, level, multiplier, reason="Agreed."):
    return {"factor": factor, "level": level, "multiplier": multiplier, "reason": reason}


def priced(*entries, **commercial):
    chosen = resolve_adjustments(
        settings_of({"adjustments": entries}).adjustments,
        TABLES,
        MODIFIERS,
        lambda: BOOK["broker_id"],
    )
    return price_book(BOOK, TABLES, 0.01, MODIFIERS, CommercialSettings(**commercial), chosen)


@pytest.mark.parametrize(
    ("factor", "level", "premiums", "fitted"),
    [
        ("Risk level", 2, [1000, 1800, 2700], 2),
        ("nace_class", "41", [900, 1800, 3000], 1),
        ("broker_id", "Y", [1000, 1800, 3000], 1),
        ("contract_id", "C", [1000, 2000, 2700], 1.5),
    ],
)
def test_adjustment_moves_its_own_level_and_leaves_the_fit_alone(factor, level, premiums, fitted):
    result = priced(entry(factor, level, 0.9))
    assert list(result.tariff["commercial_premium"]) == approx(premiums)
    assert list(result.tariff["pure_premium"]) == approx([1000, 2000, 3000])
    [row] = result.adjustments.itertuples()
    assert (row.fitted, row.chosen) == approx((fitted, 0.9 * fitted))
    assert row.premium_change == approx(sum(premiums) - 6000)


def test_costs_of_overlapping_adjustments_add_up_to_the_loaded_total():
    result = priced(entry("risk_level", 2, 0.5), entry("broker_id", "Y", 1.2), expenses=0.2)
    assert list(result.adjustments["premium_change"]) == approx([-2500 / 0.8, 200 / 0.8])
    costs = result.constraints.set_index("constraint")["premium_change"]
    assert costs["adjustment"] == approx(-2300 / 0.8)


def test_off_balance_does_not_win_an_adjustment_back():
    result = priced(entry("contract_id", "A", 0.9), max_increase=0.2, max_decrease=0.2)
    assert list(result.tariff["commercial_premium"]) == approx([900, 2000, 3000])


def test_limit_holds_against_an_adjustment_and_says_so():
    result = priced(entry("contract_id", "A", 2), max_increase=0.2, rebalance=False)
    assert list(result.tariff["commercial_premium"]) == approx([1200, 2000, 3000])
    assert list(result.adjustments["held"]) == [1]
    assert 'sets most of their premium: contract_id "A".' in result.warnings[-1]


def test_contract_that_has_left_is_a_warning():
    assert "touches no contract in force" in priced(entry("contract_id", "gone", 0.9)).warnings[0]


def test_new_business_is_adjusted_alike_and_a_missing_broker_is_noticed():
    chosen = priced(entry("risk_level", 2, 0.9), entry("broker_id", "Y", 1.1)).adjustments
    arguments = (TABLES, 0.01, CommercialSettings(), "risks", chosen)
    rates = price_new_risks(BOOK, *arguments).rates
    assert list(rates["commercial_rate"]) == approx([0.01, 0.02 * 0.9 * 1.1, 0.02 * 0.9])
    assert rates["notes"][2] == 'Adjusted by × 0.9 for risk_level "2".'
    without = price_new_risks(BOOK.drop(columns="broker_id"), *arguments)
    assert 'no column "broker_id"' in without.warnings[0]


def test_explanation_has_a_line_for_each_adjustment_of_the_contract():
    result = priced(entry("risk_level", 2, 0.9), entry("broker_id", "X", 1.1))
    [one] = explain_contract(result.tariff[1:2], BOOK, TABLES, 0.01, result.adjustments)
    lines = one.steps[one.steps["step"].str.startswith("adjustment")]
    assert lines[["level", "multiplier"]].to_numpy().tolist() == [["2", 0.9]]


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([entry("risk_level", 3, 0.9)], 'risk_level has no level "3"'),
        ([entry("broker_id", "Z", 0.9)], 'broker_id has no level "Z"'),
        ([entry("contract_id", "D", 0.9)], 'contract_id has no level "D"'),
        ([entry("zone", 1, 0.9)], 'does not rate on "zone"'),
        ([entry("risk_level", 1, 0.9), entry("risk_level", "1", 1.1)], "number 2.*twice"),
        ([entry("risk_level", 1, 0.9, " ")], "number 1, reason: say why"),
        ([{"factor": "risk_level", "level": 1, "multiplier": 0.9}], "number 1, reason"),
        ([entry("risk_level", 1, 0.05)], "Write 0.95 for 5% less"),
        ([entry("risk_level", 1, True)], "multiplier: must be a valid number"),
    ],
)
def test_wrong_adjustment_is_refused(entries, message):
    with pytest.raises(InputError, match=message):
        priced(*entries)
