"""The marks of an xlsb workbook, whose parts are runs of numbered binary records ([MS-XLSB])."""

import struct
from collections.abc import Iterator

from xlrd import error_text_from_code

from resources.readers.formats.sheet_marks.marks import (
    BUILT_IN_FORMATS,
    SheetMarks,
    changes_the_value,
)
from resources.readers.formats.sheet_marks.package import Package

_ROW, _SHARED_TEXT, _TEXT, _FORMAT, _STYLE = 0, 7, 19, 44, 47
_PROPERTIES, _SHEET, _MERGED, _CELL_STYLES = 153, 156, 176, 617
_VALUES, _ERRORS = range(2, 12), (3, 11)


class XlsbMarks:
    def __init__(self, package: Package) -> None:
        self._package = package
        self.is_1904 = False
        self._sheets: dict[str, str] = {}
        links = package.links("workbook.bin")
        for kind, data in self._records("xl/workbook.bin"):
            if kind == _PROPERTIES:
                self.is_1904 = bool(data[0] & 1)
            elif kind == _SHEET:
                link, end = _text(data, 8)
                self._sheets[_text(data, end)[0]] = links.get(link, "")
        codes, styles = dict(BUILT_IN_FORMATS), []
        for kind, data in self._records("xl/styles.bin"):
            if kind == _FORMAT:
                codes[struct.unpack_from("<H", data)[0]] = _text(data, 2)[0]
            elif kind == _STYLE:
                styles.append(codes.get(struct.unpack_from("<H", data, 2)[0], ""))
            elif kind == _CELL_STYLES:
                styles.clear()
        self._formats = {at: code for at, code in enumerate(styles) if changes_the_value(code)}
        strings = self._records("xl/sharedStrings.bin")
        self._text_sizes = [len(data) // 2 for kind, data in strings if kind == _TEXT]

    def survey(self, sheet: str, marks: SheetMarks) -> None:
        row = text_bytes = 0
        for kind, data in self._records(self._sheets[sheet]):
            if kind == _ROW:
                (row,) = struct.unpack_from("<I", data)
            elif kind == _MERGED:
                first, last, column = struct.unpack_from("<III", data)
                marks.merged.append(((first, column), last))
            elif kind in _VALUES:
                column, style = struct.unpack_from("<IH", data)
                marks.reach(row, column)
                if style in self._formats:
                    marks.formats[row, column] = self._formats[style]
                if kind in _ERRORS:
                    marks.broken[row, column] = error_text_from_code.get(data[8], "#VALUE!")
                elif kind == _SHARED_TEXT:
                    text_bytes += self._text_sizes[struct.unpack_from("<I", data, 8)[0]]
                    self._package.check_unpacked(text_bytes)

    def _records(self, part: str) -> Iterator[tuple[int, bytes]]:
        if part not in self._package:
            return
        with self._package.open(part) as file:
            data, at = file.read(), 0
        while at < len(data):
            kind, at = _number(data, at)
            size, at = _number(data, at)
            yield kind, data[at : at + size]
            at += size


def _number(data: bytes, at: int) -> tuple[int, int]:
    """A number of seven bits a byte, and where it ends."""
    number = 0
    for nth in range(4):
        number |= (data[at + nth] & 0x7F) << 7 * nth
        if data[at + nth] < 0x80:
            break
    return number, at + nth + 1


def _text(data: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * max(0, struct.unpack_from("<i", data, at)[0])
    return data[at + 4 : end].decode("utf-16-le"), end
