import re
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest

from comptariff.errors import InputError
from resources.readers import read_table
from resources.readers.settings import CurveFormat
from warehouse.tables.inputs import CLAIMS, CURVE, EXPOSURE, MARKET, QUOTES

HEADER = ["contract_id", "accident_year", "payroll"]
EIOPA = "EIOPA_RFR_{}1231_Term_Structures.xlsx"


def formatted(path, rows, formats):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    for cell, code in formats.items():
        workbook.active[cell].number_format = code
    workbook.save(path)
    return path


def test_sheet_for_each_year_is_one_table(read, stage):
    sheets = {
        "Notes": [["Extracted in January"]],
        "Year 2023": [HEADER, ["A", 2023, 1], ["B", 2023, 4], ["Total", None, 5]],
        "Year 2024": [HEADER[::-1], [2, 2024, "A"]],
        "Summary": [HEADER[1:], [2023, 5], [2024, 2]],
    }
    result = read(EXPOSURE, sheets, "book.xlsx")
    assert result.frame.payroll.tolist() == [1, 4, 2]
    assert result.original.payroll.tolist() == ["1", "4", "2"]
    assert result.place_of(2).endswith('sheet "Year 2024", row 2')
    assert stage({"exposure.xlsx": sheets})[0]["exposure"]["payroll"] == [1, 4, 2]
    assert read(EXPOSURE, sheets, "book.xlsx", sheet="year 2024").frame.payroll.tolist() == [2]
    with pytest.raises(InputError, match='no sheet "Data"'):
        read(EXPOSURE, sheets, "book.xlsx", sheet="Data")


def test_exposure_takes_its_year_from_the_sheets_name(read):
    sheets = {str(year): [HEADER[::2], ["A", 7]] for year in (2023, 2024)}
    assert read(EXPOSURE, sheets, "book.xlsx").frame.accident_year.tolist() == [2023, 2024]
    with pytest.raises(InputError, match='no column "accident_year"'):
        read(EXPOSURE, {"2025": [[*HEADER[::2], "Jaar"], ["A", 7, 2019]]}, "book.xlsx")


def test_equal_rows_without_a_key_count_in_each_sheet(read):
    sheets = {str(year): [["premium", "excess"], [100, 0]] for year in (2023, 2024)}
    assert len(read(QUOTES, sheets, "book.xlsx").frame) == 2


def test_sheets_that_could_be_parts_or_versions_ask_for_their_names(read):
    sheets = {"exposure": [HEADER, ["A", 2023, 1]], "lapsed": [HEADER, ["B", 2024, 2]]}
    with pytest.raises(InputError, match=r'"lapsed" all have the columns needed.*--sheet'):
        read(EXPOSURE, sheets, "book.xlsx")
    assert read(EXPOSURE, sheets, "book.xlsx", sheet=list(sheets)).frame.payroll.sum() == 3


@pytest.mark.parametrize(
    "more",
    [[["B", 2024, 2], ["C", 2024, 3]], [[*HEADER[:2], "Loonmassa"], ["B", 2024, 2]]],
    ids=["no header", "another header"],
)
def test_sheet_that_looks_like_more_of_the_same_is_not_left_unread(read, more):
    with pytest.raises(InputError, match='"More" looks like more rows of "Data"'):
        read(EXPOSURE, {"Data": [HEADER, ["A", 2023, 1]], "More": more}, "book.xlsx")


def test_hidden_year_is_refused_and_another_hidden_sheet_reported(save):
    path = save({name: [HEADER, ["A", 2024, 1]] for name in ("2024", "2023")}, "book.xlsx")
    workbook = openpyxl.load_workbook(path)
    workbook["2023"].sheet_state = "hidden"
    workbook.save(path)
    with pytest.raises(InputError, match=r'"2023" looks like more rows.*is hidden'):
        read_table(path, EXPOSURE)
    workbook["2023"].title = "Draft"
    workbook.save(path)
    assert 'hidden sheet "Draft" was not read' in read_table(path, EXPOSURE).warnings[0]


def test_cells_are_found_however_their_xml_is_spelled(tmp_path):
    rows = [[*HEADER, "premium"], ["A", 2024, 1, "#REF!"]]
    with zipfile.ZipFile(formatted(tmp_path / "plain.xlsx", rows, {})) as plain:
        parts = {name: plain.read(name).decode() for name in plain.namelist()}
    sheet = re.sub(r' r="\w+"', "", parts["xl/worksheets/sheet1.xml"]).replace('"', "'")
    sheet = re.sub(r"<(/?)(?=\w)", r"<\1x:", sheet).replace("xmlns=", "xmlns:x=")
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as book:
        for name, text in (parts | {"xl/worksheets/sheet1.xml": sheet}).items():
            book.writestr(name, text)
    with pytest.raises(InputError, match='row 2, column "premium": "#REF!"'):
        read_table(tmp_path / "book.xlsx", EXPOSURE)


def test_stored_number_is_never_ambiguous(read):
    sheets = {"Data": [HEADER, ["A", 2024, 1.234], ["B", 2024, "1.000,50"]]}
    assert read(EXPOSURE, sheets, "book.xlsx").frame.payroll.tolist() == [1.234, 1000.5]


def test_loss_ratio_shown_as_a_percentage_is_in_percent(tmp_path):
    rows = [MARKET.names, ["A", 2024, 0.655, 1], ["B", 2024, 70, 1]]
    path = formatted(tmp_path / "book.xlsx", rows, {"C2": "0.0%", "C3": '0"%"'})
    assert read_table(path, MARKET).frame.loss_ratio.tolist() == [65.5, 70]


def test_identifier_shown_with_leading_zeros_keeps_them(tmp_path):
    path = formatted(tmp_path / "book.xlsx", [HEADER, [7, 2024, 1]], {"A2": "00000"})
    assert read_table(path, EXPOSURE).frame.contract_id.tolist() == ["00007"]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=C2*0.02"])
def test_error_or_formula_without_a_result_is_not_taken_for_a_blank(tmp_path, cell):
    path = formatted(tmp_path / "book.xlsx", [[*HEADER, "premium"], ["A", 2024, 1, cell]], {})
    with pytest.raises(InputError, match='row 2, column "premium"'):
        read_table(path, EXPOSURE)


def test_formula_saved_with_a_placeholder_is_not_taken_for_zero(read):
    with pytest.raises(InputError, match=r'row 2, column "payroll": "#NO RESULT: =50\*2"'):
        read(EXPOSURE, {"Data": [HEADER, ["A", 2024, "=50*2"]]}, "book.xlsx")


def test_identifier_that_is_text_stays_text_but_an_uncalculated_one_is_refused(read):
    frame = read(EXPOSURE, "contract_id,accident_year,payroll\n=SUM(A1),2024,1\n").frame
    assert frame["contract_id"].tolist() == ["=SUM(A1)"]
    with pytest.raises(InputError, match='row 2, column "contract_id"'):
        read(EXPOSURE, {"Data": [HEADER, ["=SUM(A1)", 2024, 1]]}, "book.xlsx")


def test_dates_that_excel_half_converted_are_refused(read):
    days = [*(date(2024, month, 3) for month in range(1, 11)), "25/03/2024"]
    rows = [[f"K{n}", "A", day, 1] for n, day in enumerate(days)]
    sheets = {"Data": [["claim_id", "contract_id", "accident_date", "paid"], *rows]}
    with pytest.raises(InputError, match="swapped their days and months"):
        read(CLAIMS, sheets, "book.xlsx")


def test_both_eiopa_workbooks_give_the_published_euro_curves(public_data, stage):
    files = {EIOPA.format(y): public_data(EIOPA.format(y)).read_bytes() for y in (2020, 2025)}
    curves = pd.DataFrame(stage(files)[0]["curve"]).astype({"reference_date": str})
    published = pd.read_csv(public_data("eiopa_eur_spot_no_va.csv"))
    both = curves.merge(published, on=["reference_date", "maturity"], validate="one_to_one")
    assert len(both) == len(curves) == 300
    assert set(both.reference_date) == {"2020-12-31", "2025-12-31"}
    np.testing.assert_allclose(both.spot_x, both.spot_y, rtol=0, atol=1e-15)
    assert both.spot_x.min() < 0


@pytest.mark.parametrize(
    ("year", "choice", "sheet", "name"),
    [
        (2025, CurveFormat(country="CHF"), "RFR_spot_no_VA", "Switzerland"),
        (2020, CurveFormat(country="GB"), "RFR_spot_no_VA", "United Kingdom"),
        (
            2020,
            CurveFormat(country="belgium", volatility_adjustment=True),
            "RFR_spot_with_VA",
            "Belgium",
        ),
    ],
)
def test_eiopa_curve_is_chosen_by_currency_code_or_name(public_data, year, choice, sheet, name):
    path = public_data(EIOPA.format(year))
    expected = pd.read_excel(path, sheet, header=1, engine="calamine")[name][8:158]
    assert read_table(path, CURVE, choice).frame.spot.tolist() == expected.tolist()


def test_unknown_eiopa_country_suggests_the_nearest(public_data):
    with pytest.raises(InputError, match='Did you mean "Belgium"'):
        read_table(public_data(EIOPA.format(2025)), CURVE, CurveFormat(country="Belgique"))
