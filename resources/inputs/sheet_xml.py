"""What calamine does not tell about a workbook, taken from its XML before calamine reads it.

Calamine lays a sheet out as a full rectangle, so one far cell can take all memory. It also gives
an error cell as an empty one, and a cell shown as 65% as 0.65.
"""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from xml.etree import ElementTree

from resources.inputs import limits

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
_SHARED = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d+)""")


@dataclass
class SheetMarks:
    percent: set[Position] = field(default_factory=set)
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
        self._sheets = {
            sheet.get("name"): targets[value]
            for sheet in self._tree("xl/workbook.xml").iterfind(".//{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        }
        # Calamine loads the styles and the strings as it opens the workbook.
        self._percent_styles = self._find_percent_styles()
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
        if self._percent_styles:
            marks.percent.update(map(_position, self._percent_cell.findall(block)))
        if b't="e"' in block:
            for attributes, error in _ERROR.findall(block):
                marks.broken[_position(attributes)] = error.decode()
        if b"</f>" in block:
            for attributes, formula in _UNCALCULATED.findall(block):
                marks.broken[_position(attributes)] = "=" + formula.decode()

    @cached_property
    def _percent_cell(self) -> re.Pattern[bytes]:
        styles = "|".join(map(str, self._percent_styles)).encode()
        return re.compile(_CELL + rb'([^>]*\bs="(?:' + styles + rb')"[^>]*)(?<!/)>')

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

    def _find_percent_styles(self) -> list[int]:
        if "xl/styles.xml" not in self._names:
            return []
        styles = self._tree("xl/styles.xml")
        formats: set[str | None] = set(_BUILT_IN_PERCENT_FORMATS)
        for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
            # A quoted or escaped percent sign is only a label: it does not scale the number.
            if "%" in re.sub(r'"[^"]*"|[\\_*].', "", custom.get("formatCode", "")):
                formats.add(custom.get("numFmtId"))
        cell_styles = styles.iterfind("{*}cellXfs/{*}xf")
        return [at for at, style in enumerate(cell_styles) if style.get("numFmtId") in formats]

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
