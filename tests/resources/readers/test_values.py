from datetime import date
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from comptariff.errors import InputError
from resources.readers import read_table
from warehouse.dictionary import Kind
from warehouse.tables.inputs import CLAIMS, CURVE, EXPOSURE, MARKET

HEADER = "contract_id;accident_year;payroll"


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *((text, 1234.56) for text in ("1.234,56", "1 234,56", "1,234.56", "1'234.56", "1234,56")),
        *((text, 12) for text in ("€ 12", "12 EUR", "+12", "12,-", "1.2E+1", "'12", '="12"')),
        *((text, -12) for text in ("(12)", "12-", "−12", "€ -12", "-€ 12", "(€ 12,00)")),
        ("1.234.567", 1_234_567),
        ("0,125", 0.125),
        (",5", 0.5),
        ("€ -", 0),
        *((text, None) for text in ("", "NA", "#N/A", "null", "-", "n.v.t.", "inconnu", "None")),
    ],
)
def test_amount_is_read_however_it_is_typed(column, text, number):
    assert column(Kind.MONEY, [text]) == [number]


@pytest.mark.parametrize(
    "text", ["12.O5", "1 2", "inf", "0x10", "1_000", "12k", "--5", "1-2", "1.2.3", "1e999", "65%"]
)
def test_unreadable_amount_is_refused_by_line_and_column(column, text):
    with pytest.raises(InputError, match=r'file\.csv, line 3, column "value": .* is not a number'):
        column(Kind.MONEY, ["1", text])


def test_percent_sign_follows_the_columns_unit(column):
    assert column(Kind.FRACTION, ["65%", "12,3 %", "0,5"]) == [0.65, 0.123, 0.5]
    assert column(Kind.PERCENT, ["65%", "70"]) == [65, 70]


def test_percent_in_a_header_scales_rates_that_are_above_one(read):
    assert read(CURVE, "maturity;spot (%)\n1;3,25\n2;0,5\n").frame.spot.tolist() == [0.0325, 0.005]
    assert "despite the header" in read(CURVE, "maturity;spot (%)\n1;0,5\n").warnings[0]


def test_degree_of_fifteen_is_not_taken_for_a_fraction(read):
    with pytest.raises(InputError, match=r'"15" is above 1\. Write a percentage as 15% or 0\.15'):
        read(CLAIMS, "claim_id,contract_id,accident_year,paid,disability_degree\nK,A,2024,1,15\n")


def test_one_telling_number_settles_its_column(column):
    assert column(Kind.MONEY, ["1.234", "5,50"]) == [1234, 5.5]
    assert column(Kind.MONEY, ["1.234", "5.50"]) == [1.234, 5.5]


def test_number_that_reads_both_ways_asks_for_the_decimal_mark(column):
    with pytest.raises(InputError, match=r'"1\.234" is ambiguous.*--decimal'):
        column(Kind.MONEY, ["1.234", "950"])
    assert column(Kind.MONEY, ["1.234", "950"], decimal=",") == [1234, 950]
    assert column(Kind.MONEY, ["1.234", "950"], decimal=".") == [1.234, 950]


def test_another_column_settles_the_decimal_mark(read):
    text = f"{HEADER};premium\nA;2024;250.000;12,50\n"
    assert read(EXPOSURE, text).frame.payroll.tolist() == [250_000]
    assert "the other columns have" in read(EXPOSURE, text, decimal=".").warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\nA;2024;250.000\nB;2024;120.500\nC;2024;12.5\n",
        f"{HEADER};premium\nA;2024;251.234;1,50\nB;2024;120.567;2,50\nC;2024;12.5;3,50\n",
        "contract_id,accident_year,payroll\nA,2024,250.000\nB,2024,120.500\n",
    ],
    ids=["round, one typo", "another column disagrees", "round, between commas"],
)
def test_thousands_are_not_shrunk_on_weak_evidence(read, text):
    with pytest.raises(InputError, match="is ambiguous"):
        read(EXPOSURE, text)


def test_three_decimals_between_commas_are_decimals_and_reported(read):
    result = read(MARKET, "company,year,loss_ratio,premium\nA,2024,65,1.234\n")
    assert result.frame.premium.tolist() == [1.234]
    assert "read as a decimal mark" in result.warnings[0]


def test_two_decimal_marks_in_one_column_are_refused(column):
    with pytest.raises(InputError, match=r'line 4.*"3\.5" does not have the decimal mark ","'):
        column(Kind.MONEY, ["1,5", "2,5", "3.5"])


def test_money_is_staged_without_passing_through_a_double(stage):
    rows, _ = stage({"exposure.csv": f"{HEADER}\nA;2024;999 999 999 999,123456\n"})
    assert rows["exposure"]["payroll"] == [Decimal("999999999999.123456")]


def test_amount_too_large_to_store_is_refused(stage, column):
    with pytest.raises(InputError, match="too large for an amount"):
        column(Kind.MONEY, ["1e12"])
    with pytest.raises(InputError, match="too large for an amount"):
        stage({"exposure.csv": f"{HEADER}\nA;2024;1e13\n"})


@pytest.mark.parametrize(
    "text",
    [
        *("2025-12-31", "31/12/2025", "12/31/2025", "31.12.2025", "31-12-25", "20251231"),
        *("31122025", "31 décembre 2025", "woensdag 31 dec 2025", "December 31st, 2025"),
        *("31DEC2025", "2025-12-31T22:30:00.000Z", "12/31/2025 11:59:00 PM", "46022", "46022,75"),
    ],
)
def test_date_is_read_however_it_is_typed(column, text):
    assert column(Kind.DATE, [text]) == [date(2025, 12, 31)]


@pytest.mark.parametrize("text", ["31/02/2024", "2024", "2024-02", "Feb-24", "0", "9999-12-31"])
def test_what_is_no_day_is_refused(column, text):
    with pytest.raises(InputError, match='line 2, column "value"'):
        column(Kind.DATE, [text])


def test_one_telling_date_settles_its_column(column):
    assert column(Kind.DATE, ["01/02/2024", "13/02/2024"])[0] == date(2024, 2, 1)
    assert column(Kind.DATE, ["01/02/2024", "02/13/2024"])[0] == date(2024, 1, 2)


def test_date_that_reads_both_ways_asks_for_the_order(column):
    with pytest.raises(InputError, match=r'"01/02/2024" is ambiguous.*--date-order'):
        column(Kind.DATE, ["01/02/2024"])
    assert column(Kind.DATE, ["01/02/2024"], date_order="month_first") == [date(2024, 1, 2)]


def test_two_date_orders_in_one_column_are_refused(column):
    with pytest.raises(InputError, match=r'"02/15/2024" does not have the day first'):
        column(Kind.DATE, ["13/02/2024", "14/02/2024", "02/15/2024"])


def test_one_mistyped_date_does_not_overrule_the_setting(column):
    firsts = [f"01/{month:02}/2024" for month in range(2, 13)]
    with pytest.raises(InputError, match=r'"01/13/2024" does not have the day first'):
        column(Kind.DATE, [*firsts, "01/13/2024"], date_order="day_first")


@pytest.mark.parametrize(
    ("written", "codes"),
    [
        (["01.110", "41.201"], ["01110", "41201"]),
        (["1110", "41201"], ["01110", "41201"]),
        (["1110.0", "41201.0"], ["01110", "41201"]),
        (["1.11", "41.201", "47.11"], ["01110", "41201", "47110"]),
        (["111", "4120"], ["0111", "4120"]),
        (["111001", "1101001", "4120101"], ["0111001", "1101001", "4120101"]),
        (["11101", "412011"], ["011101", "412011"]),
        (["11010", "41201", "412011"], ["11010", "41201", "412011"]),
        (["11010", "14110"], ["11010", "14110"]),
        (["1", "11", "41"], ["01", "11", "41"]),
        (["1610", "4120", "5610"], ["1610", "4120", "5610"]),
        (["A01.11", "41.20 - Construction", "inconnu"], ["0111", "4120", None]),
    ],
)
def test_nace_code_gets_one_spelling(column, written, codes):
    assert column(Kind.NACE, written) == codes


def test_nace_code_that_excel_made_a_date_is_refused(column):
    with pytest.raises(InputError, match="turned into a date"):
        column(Kind.NACE, ["01/nov", "41.20"])


def test_lost_zero_is_restored_from_the_codes_that_the_tariff_knows(save):
    path = save(f"{HEADER};nace_code\nA;2024;1;1110\n")
    assert read_table(path, EXPOSURE, nace_codes=["01110"]).frame.nace_code[0] == "01110"
    assert read_table(path, EXPOSURE, nace_codes=["1110"]).frame.nace_code[0] == "1110"


def test_long_code_gets_its_zero_back_if_only_then_it_has_a_known_parent(save):
    path = save(f"{HEADER};nace_code\nA;2024;1;111001\n")
    assert read_table(path, EXPOSURE, nace_codes=["01110"]).frame.nace_code[0] == "0111001"
    assert read_table(path, EXPOSURE, nace_codes=["11100"]).frame.nace_code[0] == "111001"


def test_lost_zero_is_restored_from_another_file_and_reported(stage):
    files = {"exposure.csv": f"{HEADER};nace_code\nA;2024;1;1110\n"}
    rows, warnings = stage(files | {"nace.csv": "nace_code\n01.110\n"})
    assert rows["exposure"]["nace_code"] == ["01110"]
    assert 'reading "1110" as "01110"' in warnings


def test_group_that_is_the_codes_first_digits_gets_its_zero_back(stage):
    text = "nace_code,nace_group,nace_class\n1110,11,1\n11010,110,1\n41201,412,2\n"
    nace = stage({"nace.csv": text})[0]["nace"]
    assert nace["nace_group"] == ["011", "110", "412"]
    assert nace["nace_class"] == ["1", "1", "2"]


def test_postcode_gets_one_spelling(column):
    written = ["B-1000", "1000.0", "BE 1000", " 1000", "1.000", "1000 Bruxelles", "1012 ab"]
    assert column(Kind.POSTCODE, written) == [*["1000"] * 6, "1012AB"]


def test_identifier_stays_text_without_its_padding(column):
    written = [" 007\u00a0", "1E5", '="0042"', ' "B 7"', "'t Zand", "None", "Lie\u0300ge"]
    assert column(Kind.TEXT, written) == ["007", "1E5", "0042", "B 7", "'t Zand", "None", "Liège"]


@pytest.mark.parametrize("text", ["1,23457E+11", "#REF!", "A\x1aB"])
def test_damaged_identifier_is_refused(column, text):
    with pytest.raises(InputError, match='line 2, column "value"'):
        column(Kind.TEXT, [text])


def test_numbered_sex_is_refused_because_insurers_number_it_differently(read):
    with pytest.raises(InputError, match='"1" is not "male" or "female"'):
        read(CLAIMS, "claim_id,contract_id,accident_year,paid,sex\nK,A,2024,1,1\n")


def test_further_column_has_one_spelling_for_numbers_but_keeps_codes(read):
    frame = read(EXPOSURE, f"{HEADER};Größe;code\nA;2024;1;1,50;007\nB;2024;1;2,00;010\n").frame
    assert frame.grosse.tolist() == ["1.5", "2"]
    assert frame.code.tolist() == ["007", "010"]


def test_fixed_three_decimals_are_told_by_a_value_below_one(column):
    assert column(Kind.MONEY, ["1.000", "1.000", "0.500"]) == [1, 1, 0.5]


def test_amount_in_a_second_currency_is_refused(column):
    with pytest.raises(InputError, match=r'"\$5" is in another currency'):
        column(Kind.MONEY, ["€ 1", "€ 2", "$5"])


def test_parquet_from_a_database_keeps_plain_identifiers_beside_nested_columns(tmp_path):
    row = {"contract_id": Decimal("12.00"), "accident_year": 2024.0, "payroll": 1.5, "tags": ["a"]}
    pq.write_table(pa.Table.from_pylist([row]), tmp_path / "book.parquet")
    frame = read_table(tmp_path / "book.parquet", EXPOSURE).frame
    assert frame.loc[0, ["contract_id", "accident_year", "payroll"]].tolist() == ["12", 2024, 1.5]
