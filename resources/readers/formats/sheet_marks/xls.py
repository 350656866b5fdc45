"""The marks of an xls workbook, from xlrd. The format itself keeps a sheet within the limits."""

import io

import xlrd

from resources.readers.formats.sheet_marks.marks import SheetMarks, changes_the_value


class XlsMarks:
    def __init__(self, data: bytes) -> None:
        self._book = book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True
        )
        self.is_1904 = bool(book.datemode)
        codes = {number: each.format_str or "" for number, each in book.format_map.items()}
        styles = {style.xf_index: codes.get(style.format_key, "") for style in book.xf_list}
        self._formats = {style: code for style, code in styles.items() if changes_the_value(code)}

    def survey(self, sheet: str, marks: SheetMarks) -> None:
        found = self._book.sheet_by_name(sheet)
        marks.merged += [((top, left), end - 1) for top, end, left, _ in found.merged_cells]
        for row, cells in enumerate(found.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.broken[row, column] = xlrd.error_text_from_code[cell.value]
                elif cell.xf_index in self._formats:
                    marks.formats[row, column] = self._formats[cell.xf_index]
        self._book.unload_sheet(sheet)
