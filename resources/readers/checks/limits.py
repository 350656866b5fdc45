"""The most that a file may hold. Each limit is checked before the memory for it is taken."""

from comptariff.errors import InputError

FILE_BYTES = 4_000_000_000
ROWS = 50_000_000
COLUMNS = 1_000
CELLS = 500_000_000
CELL_CHARACTERS = 32_767
LINE_BYTES = 4_000_000
FILES_IN_AN_ARCHIVE = 1_000
UNPACKED_WORKBOOK_BYTES = 2_000_000_000
SHEET_CELLS = 30_000_000
ROWS_TO_HEADER = 100
MONEY = 1e12


def refuse_above(limit: int, found: int, what: str, where: str) -> None:
    if found > limit:
        raise InputError(
            f"{where}: at least {found:,} {what}, above the limit of {limit:,}. "
            "Check that this is the right file; if it is, split it into several."
        )


def check_shape(rows: int, columns: int, where: str) -> None:
    refuse_above(COLUMNS, columns, "columns", where)
    refuse_above(ROWS, rows, "rows", where)
    refuse_above(CELLS, rows * columns, "cells", where)
