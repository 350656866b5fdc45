"""`tariff.xlsx`, read by openpyxl as IT would load it."""

import math
from collections import Counter

import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from comptariff.workbook import writer
from tests.projects import published, published_folders


def read_sheets(path):
    book = openpyxl.load_workbook(path, read_only=True)
    sheets = {}
    for sheet in book:
        header, *rows = sheet.iter_rows(values_only=True)
        sheets[sheet.title] = [dict(zip(header, row, strict=True)) for row in rows]
    book.close()
    return sheets


@pytest.fixture(scope="module")
def sheets(demo):
    return read_sheets(published_folders(demo)[0] / "tariff.xlsx")


def test_every_contract_reprices_from_the_workbooks_own_tables(demo, sheets):
    base_rate = next(row["value"] for row in sheets["Summary"] if row["item"] == "Base rate")
    relativity = {
        (row["factor"], row["parent"] or None, row["level"]): row["relativity"]
        for row in sheets["Relativities"]
    }
    industries = {row["nace_code"]: row for row in sheets["NACE"]}
    zones = {row["postcode"]: row["zone"] for row in sheets["Postcodes"]}
    payrolls = Counter()
    for row in sheets["Contracts"]:
        payrolls[row["contract_id"]] += row["payroll"]

    crossings = {row["factor"] for row in sheets["Relativities"] if row["kind"] == "crossing"}
    assert "category × risk_level" in crossings
    rates = {}
    for row in sheets["Contracts"]:
        industry, payroll = industries[row["nace_code"]], payrolls[row["contract_id"]]
        [wage_class] = [
            band["level"]
            for band in sheets["Wage classes"]
            if (band["lower"] or 0) <= payroll < (band["upper"] or float("inf"))
        ]
        rates[row["contract_id"], row["category"]] = (
            base_rate
            * relativity["category", None, row["category"]]
            * relativity["risk_level", None, industry["risk_level"]]
            * relativity["wage_class", None, wage_class]
            * relativity["zone", None, zones[row["postcode"]]]
            * relativity["nace_class", None, industry["nace_class"]]
            * relativity["nace_group", industry["nace_class"], industry["nace_group"]]
        )
        levels = {
            **industry,
            "category": row["category"],
            "wage_class": wage_class,
            "nace_group": f"{industry['nace_class']} / {industry['nace_group']}",
        }
        for crossing in crossings:
            level = " × ".join(levels[factor] for factor in crossing.split(" × "))
            assert level == row[crossing]
            rates[row["contract_id"], row["category"]] *= relativity.get((crossing, None, level), 1)
    tariff = published(demo, "tariff").set_index(["contract_id", "category"])
    assert rates == pytest.approx(tariff["a_priori_rate"].to_dict(), rel=1e-13)


def test_adjusted_premium_reprices_from_the_workbook_and_its_reason_stays_text(nasty):
    project, texts = nasty
    sheets = read_sheets(published_folders(project)[0] / "tariff.xlsx")
    base_rate = next(row["value"] for row in sheets["Summary"] if row["item"] == "Base rate")
    relativity = {row["level"]: row["relativity"] for row in sheets["Relativities"]}
    rates = {}
    for row in sheets["Contracts"]:
        adjusted = [
            a["multiplier"] for a in sheets["Adjustments"] if row[a["factor"]] == a["level"]
        ]
        fitted = base_rate * relativity[row["trade"]] * row["modifier"]
        rates[row["contract_id"]] = fitted * math.prod(adjusted) * row["loading_multiplier"]
    assert sorted(rates.values()) == pytest.approx(
        sorted(published(project, "tariff")["commercial_rate"]), rel=1e-13
    )
    assert {row.get("adjustment_multiplier") for row in sheets["Contracts"]} == {1, 0.5, 0.5 * 1.5}
    assert [row["reason"] for row in sheets["Adjustments"]] == texts[:2]


def test_workbook_has_the_rates_to_the_last_digit_and_the_assumptions(demo, sheets):
    rates = sorted(row["commercial_rate"] for row in sheets["Contracts"])
    assert rates == sorted(published(demo, "tariff")["commercial_rate"])
    assert {"section": "commercial", "setting": "expenses", "value": 0.12} in sheets["Assumptions"]
    assert len(sheets["Brokers"]) == len(published(demo, "broker_scores"))
    assert [row["age"] for row in sheets["Link ratios"]] == list(range(12, 96, 12))


def test_columns_are_formatted_for_what_they_hold(nasty):
    book = openpyxl.load_workbook(published_folders(nasty[0])[0] / "tariff.xlsx")
    shown = {
        top.value: first.number_format for top, first in book["Contracts"].iter_cols(max_row=2)
    }
    wanted = {"contract_id": "@", "payroll": "#,##0.00", "pure_rate": "0.0000%"}
    assert {name: shown[name] for name in wanted} == wanted


def test_users_text_is_never_a_formula(nasty):
    project, texts = nasty
    path = published_folders(project)[0] / "tariff.xlsx"
    cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    brokers = CalamineWorkbook.from_path(path).get_sheet_by_name("Brokers").to_python()
    assert {row[0] for row in brokers[1:]} == set(texts)


def test_table_too_long_for_a_sheet_is_split_not_cut(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "MOST_ROWS", 4)
    rows = pd.DataFrame({"code": [f"0{n}" for n in range(9)], "rate": [None, *range(8)]})
    writer.write_sheets([writer.Sheet("Contracts", rows)], tmp_path / "long.xlsx")
    sheets = read_sheets(tmp_path / "long.xlsx")
    assert list(sheets) == ["Contracts", "Contracts 2", "Contracts 3"]
    found = [(row["code"], row["rate"]) for sheet in sheets.values() for row in sheet]
    assert found == list(zip(rows["code"], [None, *range(8)], strict=True))


def test_control_character_does_not_damage_the_workbook(tmp_path):
    rows = pd.DataFrame({"name": ["bell\x07", " a\r\nb "]})
    writer.write_sheets([writer.Sheet("Names", rows)], tmp_path / "odd.xlsx")
    names = [row["name"] for row in read_sheets(tmp_path / "odd.xlsx")["Names"]]
    assert names == ["bell_x0007_", " a\r\nb "]
