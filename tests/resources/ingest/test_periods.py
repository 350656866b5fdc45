"""Exposure by period, against hand calculations."""

import pandas as pd
import pytest

from comptariff import InputError, run_tariff

HEAD = "contract_id,period_start,period_end,payroll"


def floats(rows, column):
    return rows[column].astype(float).tolist()


def test_period_across_a_year_end_is_split_by_days_and_annualised(standard):
    rows = standard(exposure=f"{HEAD},premium\nA,2023-07-01,2024-06-30,36600,366")["exposure"]
    assert rows["accident_year"].tolist() == [2023, 2024]
    assert floats(rows, "payroll") == [18400, 18200]
    assert floats(rows, "premium") == [184, 182]
    assert floats(rows, "annualised_payroll") == [36500, 36600]


def test_equal_quarters_add_up_with_their_correction(standard):
    quarters = "".join(f"A,2024Q{n},100\n" for n in (1, 2, 3, 4))
    mapping = {"columns": {"exposure": {"period_start": "quarter", "period_end": "quarter"}}}
    text = f"contract_id,quarter,payroll\n{quarters}A,2024Q2,-30"
    rows = standard(mapping, exposure=text)["exposure"]
    assert (floats(rows, "payroll"), floats(rows, "year_fraction")) == ([370], [1])


def test_declaration_that_is_reversed_and_made_again_counts_once(standard):
    rows = "".join(f"A,2024-01-01,2024-12-31,{amount}\n" for amount in (100, -100, 100))
    assert floats(standard(exposure=f"{HEAD}\n{rows}")["exposure"], "payroll") == [100]


def test_declarations_that_come_again_in_a_later_file_count_once(standard):
    first = f"{HEAD}\nA,2024-01-01,2024-06-30,100"
    found = standard(exposure=first, exposure_2=f"{first}\nA,2024-07-01,2024-12-31,100")
    assert floats(found["exposure"], "payroll") == [200]


def test_declaration_restated_in_a_later_file_is_doubted(standard):
    texts = [f"{HEAD}\nA,2024-01-01,2024-12-31,{amount}" for amount in (100, 104)]
    [doubt] = standard(exposure=texts[0], exposure_2=texts[1])["doubts"]
    assert doubt.label == "periods_overlap 2024"


def test_correction_for_the_whole_year_does_not_lengthen_the_cover(standard):
    text = f"{HEAD}\nA,2023-10-20,2023-12-31,110\nA,2023-01-01,2023-12-31,-10"
    assert floats(standard(exposure=text)["exposure"], "annualised_payroll") == [500]


def test_annual_files_and_periods_mix(standard):
    found = standard(exposure_2=f"{HEAD}\nA,2025-01-01,2025-03-14,20")["exposure"]
    assert floats(found, "year_fraction") == [1, 0.2]


def test_year_beside_blank_periods_is_an_annual_row(standard):
    assert floats(
        standard(exposure=f"{HEAD},accident_year\nA,,,5,2024")["exposure"], "payroll"
    ) == [5]
    with pytest.raises(InputError, match="line 2: the payroll is negative"):
        standard(exposure=f"{HEAD},accident_year\nA,,,-5,2024")


def test_contract_terms_beside_a_year_do_not_spread_its_payroll(standard):
    rows = "".join(f"A,2023-10-20,2026-10-19,100,{year}\n" for year in (2023, 2024))
    found = standard(exposure=f"{HEAD},accident_year\n{rows}")["exposure"]
    assert (floats(found, "payroll"), floats(found, "year_fraction")) == ([100, 100], [0.2, 1])


def test_claim_goes_to_the_line_that_covers_its_date(standard):
    found = standard(
        {"inputs": {"exposure": {"lines": ["nace_code"]}}},
        exposure=f"""{HEAD},nace_code
            A,2023-01-01,2023-03-14,100,41201
            A,2023-10-20,2023-12-31,100,62010""",
        claims="""claim_id,contract_id,accident_date,paid
            1,A,2023-03-14,1
            2,A,2023-03-15,1
            3,A,2023-10-20,1""",
    )
    assert found["claims"]["line_key"].fillna("").tolist() == ["41201", "", "62010"]
    assert found["claims"]["outside_periods"].tolist() == [False, True, False]
    # The contract is on cover for 146 days, whichever line that is under.
    assert floats(found["exposure"], "annualised_payroll") == [250, 250]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,2024-07-01,2024-06-30,1,41201", "line 2: the period ends before it starts"),
        ("A,2024-01-01,2042-12-31,1,41201", "longer than three years"),
        ("A,2024-01-01,,1,41201", "line 2: a value is required"),
        ("A,2024-01-01,2024-03-31,5,41201\nA,2024-01-01,2024-03-31,-6,41201", "adds up to -1.00"),
        ("A,2024-01-01,2024-03-31,5,41201\nA,2024-01-01,2024-03-31,6,62010", "set lines ="),
        ("A,2024-01-01,2024-03-31,5,41201\n" * 2, "repeats_are_copies = true"),
    ],
)
def test_periods_that_cannot_be_right_are_refused(standard, rows, message):
    with pytest.raises(InputError, match=message):
        standard(exposure=f"{HEAD},nace_code\n{rows}")


def test_part_year_is_annualised_for_its_wage_class_and_premium():
    rows = [
        (f"C{n}", "2025-10-20" if n == 12 else "2025-01-01", 100_000 * n, 1000 * n + 900 * (n % 3))
        for n in range(1, 13)
    ]
    exposure = pd.DataFrame(rows, columns=["contract_id", "period_start", "payroll", "losses"])
    exposure.loc[11, ["payroll", "losses"]] //= 5
    model = {"factors": ["wage_class"], "wage_classes": {"cuts": [650_000]}, "tweedie_power": 1.5}
    run = run_tariff({"exposure": exposure.assign(period_end="2025-12-31")}, None, {"model": model})
    tariff = run.table("tariff").set_index("contract_id")
    assert tariff.loc["C12", "payroll"] == 1_200_000
    assert tariff.loc["C12", "a_priori_rate"] == tariff.loc["C11", "a_priori_rate"]
    assert tariff.loc["C12", "a_priori_rate"] != tariff.loc["C3", "a_priori_rate"]
    earned = exposure["payroll"] * tariff.loc[exposure["contract_id"], "pure_rate"].to_numpy()
    assert earned.sum() == pytest.approx(exposure["losses"].sum())

    quote = {"period_start": ["2026-01-01"], "period_end": ["2026-03-31"], "payroll": [200_000]}
    assert run.price(pd.DataFrame(quote))["a_priori_rate"][0] == tariff.loc["C11", "a_priori_rate"]
