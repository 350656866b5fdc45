"""What calamine does not tell about a workbook, taken from its XML before calamine reads it.

Calamine lays a sheet out as a full rectangle, so one far cell can take all memory. It also gives
an error cell as an empty one, a cell shown as 65% as 0.65, and one shown as 007 as 7.
"""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from xml.etree import ElementTree

from resources.readers.checks import limits

Position = tuple[int, int]
"""Row and column, from zero."""

_BLOCK_BYTES = 1 << 22
_SMALL_PART_BYTES = 100_000_000
_LONG_STRING = 100
_BUILT_IN_PERCENT_FORMATS = ("9", "10")

_CELL = rb"<(?:\w+:)?c\s"
_REFERENCE = re.compile(rb"""r\s*=\s*["']([A-Za-z]*)(\d+)["'][^<>]*(?<!/)>""")
_ERROR = re.compile(_CELL + rb'([^>]*t="e"[^>]*)(?<!/)>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_UNCALCULATED = re.compile(
    _CELL + rb'((?:(?!t="str")[^>])*)><f[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)
_PLACEHOLDER = re.compile(_CELL + rb"([^>]*)><f[^>]*>([^<]*)</f><v>0</v></c>")
_SHARED = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d+)""")


@dataclass
class SheetMarks:
    percent: set[Position] = field(default_factory=set)
    padded: dict[Position, int] = field(default_factory=dict)
    """Numbers that are shown with leading zeros, and their number of digits."""
    broken: dict[Position, str] = field(default_factory=dict)
    """Errors such as #REF!, and formulas that were saved without a result."""


class WorkbookXml:
    def __init__(self, archive: zipfile.ZipFile, where: str) -> None:
        self._archive = archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        self._where = where
        self._refuse_above_unpacked(sum(part.file_size for part in archive.infolist()))
        targets = {
            link.get("Id"): link.get("Target", "")
            for link in self._tree("xl/_rels/workbook.xml.rels")
        }
        workbook = self._tree("xl/workbook.xml")
        # Programs that cannot calculate write 0 for each formula, and ask Excel to do it.
        self._awaits_calculation = workbook.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
        self._sheets = {
            sheet.get("name"): targets[value]
            for sheet in workbook.iterfind(".//{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        }
        # Calamine loads the styles and the strings as it opens the workbook.
        self._formats = self._find_formats()
        self._long_strings = self._find_long_strings()

    def survey(self, sheet: str, where: str) -> SheetMarks:
        """Refuse a sheet that is damaged or too large, and find its special cells."""
        target = self._sheets[sheet]
        part = target[1:] if target.startswith(("/", "xl/")) else f"xl/{target}"
        marks = SheetMarks()
        height = width = text_bytes = 0
        for block in self._blocks(part if part.startswith("xl/") else target, b"row>"):
            if references := _REFERENCE.findall(block):
                letters, digits = zip(*references, strict=True)
                width = max(width, *map(_column_number, set(letters)))
                height = max(height, *map(int, set(digits)))
            limits.refuse_above(limits.COLUMNS, width, "columns", where)
            limits.refuse_above(limits.SHEET_CELLS, height * width, "cells", where)
            if self._long_strings:
                used = _SHARED.findall(block)
                text_bytes += sum(self._long_strings.get(int(index), 0) for index in used)
                self._refuse_above_unpacked(text_bytes)
            self._mark(block, marks)
        return marks

    def _mark(self, block: bytes, marks: SheetMarks) -> None:
        if self._formats:
            for attributes, style in self._formatted_cell.findall(block):
                code = self._formats[int(style)]
                if "%" in code:
                    marks.percent.add(_position(attributes))
                else:
                    marks.padded[_position(attributes)] = len(code)
        if b't="e"' in block:
            for attributes, error in _ERROR.findall(block):
                marks.broken[_position(attributes)] = error.decode()
        if b"</f>" in block:
            placeholders = _PLACEHOLDER.findall(block) if self._awaits_calculation else []
            for attributes, formula in _UNCALCULATED.findall(block) + placeholders:
                marks.broken[_position(attributes)] = f"#NO RESULT: ={formula.decode()}"

    @cached_property
    def _formatted_cell(self) -> re.Pattern[bytes]:
        styles = "|".join(map(str, self._formats)).encode()
        return re.compile(_CELL + rb'([^>]*\bs="(' + styles + rb')"[^>]*)(?<!/)>')

    def _refuse_above_unpacked(self, size: int) -> None:
        limits.refuse_above(limits.UNPACKED_WORKBOOK_BYTES, size, "bytes unpacked", self._where)

    def _tree(self, part: str) -> ElementTree.Element:
        info = self._archive.getinfo(self._names[part])
        limits.refuse_above(_SMALL_PART_BYTES, info.file_size, f"bytes in {part}", self._where)
        return ElementTree.fromstring(self._archive.read(info))

    def _blocks(self, part: str, boundary: bytes) -> Iterator[bytes]:
        """A part in pieces that end at a boundary. Reading to its end verifies its checksum."""
        rest = b""
        with self._archive.open(self._names[part.lower()]) as file:
            while block := file.read(_BLOCK_BYTES):
                whole, found, rest = (rest + block).rpartition(boundary)
                limits.refuse_above(8 * _BLOCK_BYTES, len(rest), "bytes in one row", self._where)
                yield whole + found
        yield rest

    def _find_formats(self) -> dict[int, str]:
        """By style, the number formats that change what a cell says: 0% and 00000."""
        if "xl/styles.xml" not in self._names:
            return {}
        styles = self._tree("xl/styles.xml")
        codes: dict[str | None, str] = dict.fromkeys(_BUILT_IN_PERCENT_FORMATS, "0%")
        for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
            code = custom.get("formatCode", "")
            # A quoted or escaped percent sign is only a label: it does not scale the number.
            if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code) or re.fullmatch("0{2,20}", code):
                codes[custom.get("numFmtId")] = code
        used = [style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf")]
        return {at: codes[number] for at, number in enumerate(used) if number in codes}

    def _find_long_strings(self) -> dict[int, int]:
        """The sizes of the long shared strings, which calamine copies into every cell."""
        if "xl/sharedstrings.xml" not in self._names:
            return {}
        sizes: list[int] = []
        for block in self._blocks("xl/sharedstrings.xml", b"si>"):
            for promised in re.findall(rb"""uniqueCount\s*=\s*["'](\d+)""", block):
                limits.refuse_above(limits.SHEET_CELLS, int(promised), "texts", self._where)
            sizes += map(len, re.split(rb"</(?:\w+:)?si>", block)[:-1])
            limits.refuse_above(limits.SHEET_CELLS, len(sizes), "texts", self._where)
        # The first piece also holds the XML declaration.
        return {at: size for at, size in enumerate(sizes) if size > _LONG_STRING * (1 if at else 5)}


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper()[:8]:
        number = 26 * number + letter - ord("A") + 1
    return number


def _position(attributes: bytes) -> Position:
    found = re.search(rb'\br="([A-Za-z]+)(\d+)"', attributes)
    return (int(found[2]) - 1, _column_number(found[1]) - 1) if found else (-1, -1)
