"""Writes one sheet as each type of workbook.

A cell is text, a number, `ERROR`, or a `Percent`. `merged` lists (first row, last row, column).
"""

import struct
import zipfile

import openpyxl
import xlwt
from odf import opendocument, table, text
from openpyxl.utils.datetime import CALENDAR_MAC_1904

ERROR = "#DIV/0!"


class Percent(float):
    pass


def _cells(rows):
    for row, values in enumerate(rows):
        yield from ((row, at, value) for at, value in enumerate(values) if value is not None)


def write_xlsx(path, rows, merged=(), is_1904=False):
    book = openpyxl.Workbook()
    if is_1904:
        book.epoch = CALENDAR_MAC_1904
    for row, column, value in _cells(rows):
        cell = book.active.cell(row + 1, column + 1, value)
        cell.number_format = "0%" if isinstance(value, Percent) else "General"
    for first, last, column in merged:
        book.active.merge_cells(None, first + 1, column + 1, last + 1, column + 1)
    book.save(path)


def write_xls(path, rows, merged=(), is_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = is_1904
    sheet = book.add_sheet("Data", cell_overwrite_ok=True)
    for first, last, column in merged:
        sheet.merge(first, last, column, column)
    for row, column, value in _cells(rows):
        code = "0%" if isinstance(value, Percent) else "General"
        if value == ERROR:
            sheet.row(row).set_cell_error(column, ERROR)
        else:
            sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
    book.save(str(path))


def write_ods(path, rows, merged=(), is_1904=False):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data")
    if is_1904:
        settings = table.CalculationSettings(parent=book.spreadsheet)
        table.NullDate(parent=settings, datevalue="1904-01-01")
    spans = {(first, column): last - first + 1 for first, last, column in merged}
    for row, values in enumerate(rows):
        line = table.TableRow(parent=sheet)
        for column, value in enumerate(values):
            cell = table.TableCell(parent=line, numberrowsspanned=spans.get((row, column), 1))
            if isinstance(value, str):
                cell.setAttribute("valuetype", "string")
                text.P(parent=cell, text=value)
            elif value is not None:
                cell.setAttribute("valuetype", "percentage" if type(value) is Percent else "float")
                cell.setAttribute("value", value)
    # LibreOffice pads a sheet to its full size.
    padding = table.TableRow(parent=sheet, numberrowsrepeated=1_000_000)
    table.TableCell(parent=padding, numbercolumnsrepeated=1024)
    book.spreadsheet.addElement(sheet)
    book.save(str(path))


def _record(kind, data=b""):
    def number(value):
        return bytes([value] if value < 128 else [value & 127 | 128, value >> 7])

    return number(kind) + number(len(data)) + data


def _wide(value):
    return struct.pack("<I", len(value)) + value.encode("utf-16-le")


def write_xlsb(path, rows, merged=(), is_1904=False):
    """The least that [MS-XLSB] needs. No library writes this type."""
    sheet = _record(129) + _record(148, bytes(16)) + _record(145)
    for row, column, value in _cells(rows):
        sheet += _record(0, struct.pack("<I", row) + bytes(21))
        cell = struct.pack("<II", column, isinstance(value, Percent))
        if value == ERROR:
            sheet += _record(3, cell + b"\x07")
        elif isinstance(value, str):
            sheet += _record(6, cell + _wide(value))
        else:
            sheet += _record(5, cell + struct.pack("<d", value))
    sheet += _record(146)
    for first, last, column in merged:
        sheet += _record(176, struct.pack("<4I", first, last, column, column))
    styles = [_record(47, struct.pack("<HH", 0, code) + bytes(12)) for code in (0, 9)]
    book = _record(153, struct.pack("<II", is_1904, 0) + _wide(""))
    book += _record(156, struct.pack("<II", 0, 1) + _wide("rId1") + _wide("Data"))
    schemas = "http://schemas.openxmlformats.org"
    links = (
        f'<Relationships xmlns="{schemas}/package/2006/relationships"><Relationship Id="rId1" '
        f'Type="{schemas}/officeDocument/2006/relationships/{{}}" Target="{{}}"/></Relationships>'
    )
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("_rels/.rels", links.format("officeDocument", "xl/workbook.bin"))
        file.writestr("xl/workbook.bin", book + _record(144) + _record(132))
        file.writestr("xl/_rels/workbook.bin.rels", links.format("worksheet", "worksheets/s.bin"))
        file.writestr("xl/styles.bin", _record(617, struct.pack("<I", 2)) + b"".join(styles))
        file.writestr("xl/worksheets/s.bin", sheet + _record(130))


WRITERS = {
    "xlsx": write_xlsx,
    "xlsm": write_xlsx,
    "xls": write_xls,
    "xlsb": write_xlsb,
    "ods": write_ods,
}
