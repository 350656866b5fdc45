import pytest

from comptariff.errors import InputError

EXPOSURE = "contract_id,accident_year,payroll\n"
CLAIMS = "claim_id,contract_id,accident_year,paid"
MANY = [f"K{n},A,2024,1000," for n in range(200)]


def lines(*rows):
    return "\n".join(rows) + "\n"


def test_equal_rows_of_two_beneficiaries_are_refused_however_large_the_book(stage):
    files = {"claims.csv": lines(f"{CLAIMS},annuity", *MANY, *["F,A,2024,10,900"] * 2)}
    with pytest.raises(InputError, match=r'line 203.*900 of "annuity".*its own claim_id'):
        stage(files)
    rows, _ = stage(files, claims={"repeats_are_copies": True})
    assert len(rows["claims"]["paid"]) == 201


def test_four_equal_quarters_are_not_counted_once(stage):
    with pytest.raises(InputError, match=r'750 of "payroll" \(75.0%\).*quarters.*add them'):
        stage({"exposure.csv": EXPOSURE + "A,2024,250\n" * 4})


def test_advice_on_unequal_quarters_keeps_their_payroll(stage):
    with pytest.raises(InputError, match="quarters or activities, add them together"):
        stage({"exposure.csv": f"{EXPOSURE}A,2024,250\nA,2024,260\n"})


@pytest.mark.parametrize("again", [MANY[:1], MANY], ids=["one row", "the whole extract"])
def test_stray_copy_or_claims_pasted_twice_count_once(stage, again):
    rows, warnings = stage({"claims.csv": lines(f"{CLAIMS},annuity", *MANY, *again)})
    assert sum(rows["claims"]["paid"]) == 200_000
    assert "repeated exactly and counted once" in warnings


@pytest.mark.parametrize(
    ("header", "ours"),
    [
        ("Réserve", "case_reserve"),
        ("Outstanding (EUR)", "case_reserve"),
        ("case_reserves", "case_reserve"),
        ("Provision mathématique", "legal_reserve"),
        ("Jaarrente", "annuity"),
        ("CaseReserveAmt", "case_reserve"),
        ("TotalIncurred", "case_reserve"),
    ],
)
def test_unread_reserve_or_annuity_is_refused_until_it_is_declared(stage, header, ours):
    files = {"claims.csv": lines(f"{CLAIMS},{header}", "K,A,2024,10,500")}
    with pytest.raises(InputError, match=f'"{ours}".*ignore_columns'):
        stage(files)
    assert stage(files, claims={"ignore_columns": [header]})[1] == ""


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("reserve", "0.00"),
        ("reserve_date", "20240131"),
        ("incurred", "10"),
        ("annuity_flag", "1"),
        ("age,pension_age", "45,65"),
        ("case_reserve,incurred", "5,15"),
    ],
)
def test_unread_column_that_adds_no_money_is_only_reported(stage, headers, cells):
    _, warnings = stage({"claims.csv": lines(f"{CLAIMS},{headers}", f"K,A,2024,10,{cells}")})
    assert "columns not used" in warnings


def test_amounts_in_two_currencies_are_not_added_up(stage):
    text = lines("contract_id,accident_year,payroll,Devise", "A,2001,1,EUR", "B,2001,40,BEF")
    with pytest.raises(InputError, match=r'several currencies \("BEF", "EUR"\)'):
        stage({"exposure.csv": text})


@pytest.mark.parametrize(
    ("headers", "advice"),
    [("payroll_2,payroll_1", "add them together"), ("payroll (kEUR),x", "in thousands")],
)
def test_part_or_multiple_of_an_amount_is_not_suggested_for_it(stage, headers, advice):
    with pytest.raises(InputError, match=advice) as refusal:
        stage({"exposure.csv": f"contract_id,accident_year,{headers}\nA,2024,1,2\n"})
    assert "Did you mean" not in str(refusal.value)
