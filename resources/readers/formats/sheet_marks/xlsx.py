"""The marks of an xlsx or xlsm workbook."""

import string
from functools import cache
from xml.etree.ElementTree import Element

from resources.readers.checks import limits
from resources.readers.formats.sheet_marks.marks import (
    BUILT_IN_FORMATS,
    Position,
    SheetMarks,
    changes_the_value,
)
from resources.readers.formats.sheet_marks.package import Package, attributes

_LONG_STRING = 100
_TRUE = ("1", "true")


class XlsxMarks:
    def __init__(self, package: Package) -> None:
        self._package = package
        self.is_1904 = self._awaits_calculation = False
        self._sheets: dict[str, str] = {}
        links = package.links("workbook.xml")
        for name, element in package.elements("xl/workbook.xml", "workbookPr", "calcPr", "sheet"):
            if name == "sheet":
                self._sheets[element.attrib["name"]] = links.get(attributes(element).get("id"), "")
            self.is_1904 |= element.get("date1904") in _TRUE
            # Programs that cannot calculate write 0 for each formula, and ask Excel to do it.
            self._awaits_calculation |= element.get("fullCalcOnLoad") in _TRUE
        # Calamine loads the styles and the strings as it opens the workbook.
        self._formats = self._find_formats()
        self._long_strings = self._find_long_strings()

    def survey(self, sheet: str, marks: SheetMarks) -> None:
        row, text_bytes = -1, 0
        for name, element in self._package.elements(self._sheets[sheet], "row", "mergeCell"):
            if name == "mergeCell":
                corners = list(map(_position, element.attrib["ref"].split(":")))
                marks.merged.append((corners[0], corners[-1][0]))
                continue
            # A row or cell without an address follows the one before it.
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                address = cell.get("r")
                row, column = _position(address) if address else (row, column + 1)
                if not len(cell):
                    continue
                marks.reach(row, column)
                kind = cell.get("t")
                if self._formats and (code := self._formats.get(cell.get("s", "0"))):
                    marks.formats[row, column] = code
                if (kind == "e" or cell[0].tag.endswith("}f")) and (fault := self._fault(cell)):
                    marks.broken[row, column] = fault
                if self._long_strings and kind == "s":
                    text_bytes += self._long_strings.get(int(cell.findtext("{*}v") or -1), 0)
                    self._package.check_unpacked(text_bytes)

    def _fault(self, cell: Element) -> str | None:
        """What to show for an error, or for a formula without a result."""
        kind, value = cell.get("t"), cell.findtext("{*}v")
        if kind == "e":
            return value
        is_placeholder = self._awaits_calculation and value == "0"
        if is_placeholder or (not value and kind not in ("str", "inlineStr")):
            return f"#NO RESULT: ={cell.findtext('{*}f')}"
        return None

    def _find_formats(self) -> dict[str, str]:
        """By style, the number formats that change what a cell says."""
        codes, used = dict(BUILT_IN_FORMATS), []
        for name, element in self._package.elements("xl/styles.xml", "numFmts", "cellXfs"):
            if name == "numFmts":
                codes |= {int(f.attrib["numFmtId"]): f.get("formatCode", "") for f in element}
            else:
                used = [int(style.get("numFmtId", 0)) for style in element]
        styles = {str(at): codes.get(number, "") for at, number in enumerate(used)}
        return {style: code for style, code in styles.items() if changes_the_value(code)}

    def _find_long_strings(self) -> dict[int, int]:
        """The sizes of the long shared strings, which calamine copies into every cell."""
        sizes = {}
        found = self._package.elements("xl/sharedStrings.xml", "si", "sst")
        for at, (_, element) in enumerate(found):
            count = max(at, int(element.get("uniqueCount", 0)))
            limits.refuse_above(limits.SHEET_CELLS, count, "texts", self._package.where)
            if (size := sum(map(len, element.itertext()))) > _LONG_STRING:
                sizes[at] = size
        return sizes


def _position(address: str) -> Position:
    letters = address.rstrip(string.digits)
    return int(address[len(letters) :]) - 1, _column(letters)


@cache
def _column(letters: str) -> int:
    number = 0
    for letter in letters.upper()[:8]:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
