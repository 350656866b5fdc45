"""The marks of an ods workbook. Calamine lays out all its sheets as it opens it."""

from itertools import product
from xml.etree.ElementTree import Element

from resources.readers.checks import limits
from resources.readers.formats.sheet_marks.marks import SheetMarks
from resources.readers.formats.sheet_marks.package import Package, attributes


class OdsMarks:
    def __init__(self, package: Package) -> None:
        self._package, self._text_bytes = package, 0
        self._sheets: dict[str, SheetMarks] = {}
        self.is_1904 = False
        marks, row, cells = SheetMarks(package.where), 0, 0
        for name, element in package.elements("content.xml", "null-date", "table-row", "table"):
            given = attributes(element)
            if name == "null-date":
                self.is_1904 = given.get("date-value", "").startswith("1904")
            elif name == "table":
                cells += marks.height * marks.width
                limits.refuse_above(limits.SHEET_CELLS, cells, "cells", package.where)
                self._sheets[given.get("name", "")] = marks
                marks, row = SheetMarks(package.where), 0
            else:
                rows = range(row, row := row + int(given.get("number-rows-repeated", 1)))
                self._survey_row(element, rows, marks)

    def survey(self, sheet: str, marks: SheetMarks) -> None:
        found = self._sheets[sheet]
        marks.formats, marks.broken, marks.merged = found.formats, found.broken, found.merged

    def _survey_row(self, element: Element, rows: range, marks: SheetMarks) -> None:
        """One element stands for a run of equal rows, or of equal cells."""
        column = 0
        for cell in element:
            given = attributes(cell)
            columns = range(column, column := column + int(given.get("number-columns-repeated", 1)))
            if "value-type" not in given and "formula" not in given:
                continue
            marks.reach(rows[-1], columns[-1])
            text = "".join(part for line in cell.iterfind("{*}p") for part in line.itertext())
            self._text_bytes += len(text) * len(rows) * len(columns)
            self._package.check_unpacked(self._text_bytes)
            if (spanned := int(given.get("number-rows-spanned", 1))) > 1:
                marks.merged += [((rows[0], at), rows[0] + spanned - 1) for at in columns]
            kind, places = given.get("value-type"), product(rows, columns)
            # A formula that gives empty text has a paragraph, though it may have no type.
            if kind is None and not len(cell):
                marks.broken |= dict.fromkeys(places, f"#NO RESULT: ={given['formula']}")
            elif kind == "error":
                marks.broken |= dict.fromkeys(places, text if text[:1] == "#" else "#VALUE!")
            elif kind == "percentage":
                marks.formats |= dict.fromkeys(places, "0%")
            elif kind == "float" and text.isdigit() and text[0] == "0":
                marks.formats |= dict.fromkeys(places, "0" * len(text))
