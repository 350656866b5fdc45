"""`tariff.xlsx`: the tariff as tables that IT can load."""

from pathlib import Path

from comptariff.results import Results
from comptariff.workbook.sheets import tariff_sheets
from comptariff.workbook.writer import write_sheets

__all__ = ["write_workbook"]


def write_workbook(results: Results, path: Path) -> None:
    write_sheets(tariff_sheets(results), path)
