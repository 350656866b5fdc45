"""Ledgers of movements, against hand calculations."""

import pytest

from comptariff import InputError

LEDGER = {"inputs": {"claims": {"movements": ["paid"]}}}
HEAD = "claim_id,contract_id,accident_date,valuation_date,paid,case_reserve"


def ledger(*rows):
    return "\n".join([HEAD, *(f"K,A,2024-01-05,2024-{row}" for row in rows)])


def amounts(found, column="paid"):
    return found["claims"].sort_values("valuation_date")[column].astype(float).tolist()


def test_payments_add_up_and_a_balance_holds_until_the_next(standard):
    text = ledger("04-01,-20,", "02-01,50,900", "02-01,50,900", "03-01,,700", "05-01,10,0")
    found = standard(LEDGER, claims=text)
    assert amounts(found) == [100, 100, 80, 90]
    assert amounts(found, "case_reserve") == [900, 700, 700, 0]


def test_reserves_can_be_movements_too(standard):
    both = {"inputs": {"claims": {"movements": ["paid", "case_reserve"]}}}
    found = standard(both, claims=ledger("02-01,0,900", "03-01,200,-200"))
    assert amounts(found, "case_reserve") == [900, 700]


def test_particulars_may_be_given_on_one_row_only(standard):
    found = standard(LEDGER, claims=ledger("03-01,5,") + "\nK,,,2024-02-01,7,")["claims"]
    assert found[["contract_id", "accident_year"]].drop_duplicates().to_numpy().tolist() == [
        ["A", 2024]
    ]


def test_overlapping_extracts_count_each_payment_once(standard):
    common = ("02-01,50,", "02-01,50,", "03-01,7,")
    found = standard(
        LEDGER, claims=ledger("01-20,1,", *common), claims_2=ledger(*common, "04-01,2,")
    )
    assert amounts(found) == [1, 101, 108, 110]
    assert "3 rows repeated exactly and counted once" in found["said"]


def test_equal_payments_in_files_that_do_not_repeat_each_other_are_asked_about(standard):
    files = {
        "claims_medical": ledger("02-01,1,", "03-01,50,", "04-01,2,", "05-01,3,"),
        "claims_wages": ledger("02-02,4,", "03-01,50,", "04-02,5,", "05-02,6,"),
    }
    with pytest.raises(InputError, match="do not repeat each other"):
        standard(LEDGER, **files)
    real = {"inputs": {"claims": {"movements": ["paid"], "repeats_are_copies": False}}}
    assert amounts(standard(real, **files))[-1] == 121


def test_annuity_that_has_ended_is_not_carried_on(standard):
    text = """claim_id,contract_id,accident_year,valuation_date,paid,legal_reserve,annuity
        K,A,2024,2024-06-30,1,5000,300
        K,A,2024,2024-09-30,1,,
        K,A,2024,2024-12-31,1,0,"""
    assert standard(LEDGER, claims=text)["claims"]["annuity"].notna().tolist() == [
        True,
        True,
        False,
    ]


def test_todays_reserve_on_every_row_is_one_valuation(standard):
    rows = [f"K{n},A,2024-01-05,{year}-06-30,10,500" for n in range(20) for year in (2024, 2025)]
    found = standard(LEDGER, claims="\n".join([HEAD, *rows]))
    assert amounts(found) == [20] * 20
    assert "today's reserves beside the past payments" in found["said"]


def test_reserve_that_is_left_blank_at_closing_is_doubted(standard):
    moves = ("02-01,0,900", "03-01,400,500", "04-01,300,")
    rows = [f"K{n},A,2024-01-05,2024-{move}" for n in range(50) for move in moves]
    [doubt] = standard(LEDGER, claims="\n".join([HEAD, *rows]))["doubts"]
    assert doubt.finding == "reserves_never_close"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("claim_id,contract_id,accident_year,paid\nK,A,2024,1", 'needs a column "valuation_date"'),
        (f"{HEAD}\nK,A,2024-01-05,,1,", "line 2: this movement has no valuation date"),
        (f"{HEAD}\nK,,2024-01-05,2024-02-01,1,", "has no contract id"),
    ],
)
def test_movement_without_a_date_or_a_contract_is_refused(standard, text, message):
    with pytest.raises(InputError, match=message):
        standard(LEDGER, claims=text)
