"""What is noted about a sheet, whatever the type of its workbook."""

import re
from dataclasses import dataclass, field
from typing import Protocol

from resources.readers.checks import limits

Position = tuple[int, int]
"""Row and column, from zero."""

BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}


@dataclass
class SheetMarks:
    where: str
    formats: dict[Position, str] = field(default_factory=dict)
    """The number formats for which `changes_the_value` holds."""
    broken: dict[Position, str] = field(default_factory=dict)
    """Errors such as #REF!, and formulas that were saved without a result."""
    merged: list[tuple[Position, int]] = field(default_factory=list)
    """The first cell and the last row of each range of merged cells."""
    height: int = 0
    width: int = 0

    def reach(self, row: int, column: int) -> None:
        """Note a cell with a value, and refuse the sheet if that makes it too large."""
        if row >= self.height or column >= self.width:
            self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
            limits.refuse_above(limits.COLUMNS, self.width, "columns", self.where)
            limits.refuse_above(limits.SHEET_CELLS, self.height * self.width, "cells", self.where)


class WorkbookMarks(Protocol):
    is_1904: bool
    """Whether day numbers count from 1904."""

    def survey(self, sheet: str, marks: SheetMarks) -> None:
        """Note the sheet's special cells, and refuse it if it is damaged or too large."""


def changes_the_value(number_format: str) -> bool:
    """Whether a format shows 0.65 as 65%, or 7 as 007. A quoted percent sign is only a label."""
    unquoted = re.sub(r'"[^"]*"|[\\_*].', "", number_format)
    return "%" in unquoted or re.fullmatch("0{2,20}", number_format) is not None
