import gzip
import io
import zipfile
from datetime import date

import pandas as pd
import pytest

from comptariff.errors import InputError
from resources.readers import read_table
from resources.readers.checks import limits
from resources.readers.formats.workbook import open_workbook
from tests.resources.readers.workbooks import ERROR, WRITERS, Percent
from warehouse.dictionary import Column, Kind, Table
from warehouse.tables.inputs import CLAIMS, EXPOSURE, MARKET

HEADER = ["contract_id", "accident_year", "payroll"]


def text(contract):
    return f"{','.join(HEADER)}\n{contract},2024,100\n".encode()


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.fixture(params=WRITERS)
def workbook(request, tmp_path):
    """Writes a sheet as each type of workbook in turn, and gives its path."""

    def write(rows, **options):
        path = tmp_path / f"book.{request.param}"
        WRITERS[request.param](path, rows, **options)
        return path

    return write


def test_merged_code_holds_for_each_of_its_rows(workbook):
    rows = [[*HEADER, "nace_code"], ["A", 2023, 1, "01110"], [None, 2024, 2], ["B", 2024, 3]]
    frame = read_table(workbook(rows, merged=[(1, 2, 0), (1, 2, 3)]), EXPOSURE).frame
    assert frame.contract_id.tolist() == ["A", "A", "B"]
    assert frame.nace_code.fillna("").tolist() == ["01110", "01110", ""]


def test_merged_amount_is_not_counted_for_each_of_its_rows(workbook):
    path = workbook([HEADER, ["A", 2023, 500], ["A", 2024]], merged=[(1, 2, 2)])
    with pytest.raises(InputError, match='row 2, column "payroll": the amount is merged'):
        read_table(path, EXPOSURE)


def test_error_cell_is_not_taken_for_a_blank(workbook):
    path = workbook([[*HEADER, "premium"], ["A", 2024, 1, ERROR]])
    with pytest.raises(InputError, match='row 2, column "premium": "#DIV/0!"'):
        read_table(path, EXPOSURE)


def test_cell_shown_as_a_percentage_is_in_percent(workbook):
    path = workbook([MARKET.names, ["A", 2024, Percent(0.65), 1]])
    assert read_table(path, MARKET).frame.loss_ratio.tolist() == [65]


@pytest.mark.parametrize(("is_1904", "number"), [(False, 46022), (True, 44560)])
def test_day_number_counts_from_the_workbooks_own_start(workbook, is_1904, number):
    rows = [["claim_id", "contract_id", "accident_date", "paid"], ["K", "A", number, 1]]
    frame = read_table(workbook(rows, is_1904=is_1904), CLAIMS).frame
    assert frame.accident_date[0].date() == date(2025, 12, 31)


def test_workbook_cut_short_is_refused(workbook):
    path = workbook([HEADER, ["A", 2024, 1]])
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_table(path, EXPOSURE)


@pytest.mark.parametrize("kind", ["xlsb", "ods"])
def test_sheet_above_the_limit_of_cells_is_refused(tmp_path, monkeypatch, kind):
    WRITERS[kind](tmp_path / f"book.{kind}", [HEADER, ["A", 2024, 1]])
    monkeypatch.setattr(limits, "SHEET_CELLS", 5)
    with pytest.raises(InputError, match="6 cells, above the limit"):
        read_table(tmp_path / f"book.{kind}", EXPOSURE)


def test_excels_own_xlsb_files_have_the_same_days_in_both_systems(public_data):
    days = []
    for name in ("date.xlsb", "date_1904.xlsb"):
        with open_workbook(public_data(f"formats/{name}"), name) as book:
            grid = book.grid(book.names[0], lambda row: 1)
            days.append((grid.header[0], grid.day_numbers))
    assert days == [("2021-01-01", None), ("2021-01-01", "excel_1904")]


def test_sas_data_set_has_the_values_of_its_text_copy(public_data, save):
    columns = (Column("mychar", Kind.TEXT, ""), Column("mynum", Kind.NUMBER, ""))
    table, path = Table("sample", "", columns), public_data("formats/sample.sas7bdat")
    expected, result = pd.read_csv(public_data("formats/sample.csv")), read_table(path, table)
    assert result.frame.equals(expected[table.names])
    assert result.original.mydate.tolist() == expected.mydate.fillna("").tolist()
    with pytest.raises(InputError, match="damaged or cut short"):
        read_table(save(path.read_bytes()[:70_000], "cut.sas7bdat"), table)


def test_every_part_of_an_input_is_read_whatever_its_type(stage, save):
    sheet = save({"Data": [HEADER, ["F", 2024, 100]]}, "part.xlsx").read_bytes()
    inside = {"../d.csv": text("D"), "e/e.txt": text("E"), "f.xlsx": sheet}
    files = {
        "exposure-1.csv": text("A"),
        "exposure-2.txt": text("B"),
        "exposure-3.csv.gz": gzip.compress(text("C")),
        "exposure-4.zip": zipped(inside | {"__MACOSX/._d.csv": b"\0", "manual.pdf": b"%PDF"}),
        "exposure-5.xls": text("G").replace(b",", b"\t"),
    }
    rows, warnings = stage(files)
    assert rows["exposure"]["contract_id"] == list("ABCDEFG")
    assert 'exposure-4.zip, file "manual.pdf": not read' in warnings


def test_fault_in_an_archive_is_named_by_its_file_and_line(read):
    with pytest.raises(InputError, match=r'book\.zip, file "b\.csv", line 2'):
        read(EXPOSURE, zipped({"a.csv": text("A"), "b.csv": text("")}), "book.zip")


@pytest.mark.parametrize(
    ("name", "pack"),
    [("a.csv.gz", gzip.compress), ("a.zip", lambda data: zipped({"a.csv": data}))],
)
def test_archive_is_held_to_the_limit_unpacked_and_to_its_checksum(read, monkeypatch, name, pack):
    data = pack(text("A") + b"\n" * 50_000)
    for damaged in (data[:-9], data[:60] + bytes([data[60] ^ 1]) + data[61:]):
        with pytest.raises(InputError, match="the archive is damaged"):
            read(EXPOSURE, damaged, name)
    monkeypatch.setattr(limits, "FILE_BYTES", 50_000)
    with pytest.raises(InputError, match="bytes unpacked, above the limit of 50,000"):
        read(EXPOSURE, data, name)


def test_archive_inside_an_archive_is_refused(read):
    with pytest.raises(InputError, match="an archive inside an archive"):
        read(EXPOSURE, zipped({"a.csv.gz": gzip.compress(text("A"))}), "book.zip")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ('office:value-type="string" office:string-value="" x:value-type="error"', "#VALUE!"),
        ("", None),
    ],
    ids=["error", "empty text"],
)
def test_libreoffices_error_is_refused_and_its_empty_result_is_a_blank(tmp_path, cell, message):
    WRITERS["ods"](tmp_path / "plain.ods", [[*HEADER, "premium"], ["A", 2024, 1, "?"]])
    with zipfile.ZipFile(tmp_path / "plain.ods") as plain:
        parts = {name: plain.read(name).decode() for name in plain.namelist()}
    start, _, _ = parts["content.xml"].partition("<text:p>?")[0].rpartition("<table:table-cell")
    parts["content.xml"] = (
        f'{start}<table:table-cell xmlns:x="urn:calcext" table:formula="of:=X()" {cell}><text:p>'
        + parts["content.xml"].partition("<text:p>?")[2]
    )
    (path := tmp_path / "book.ods").write_bytes(zipped(parts))
    if message:
        with pytest.raises(InputError, match=message):
            read_table(path, EXPOSURE)
    else:
        assert read_table(path, EXPOSURE).frame.premium.isna().all()
