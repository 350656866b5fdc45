"""`tariff.xlsx`: the tariff as tables that IT can load."""

from comptariff.workbook.sheets import tariff_sheets
from comptariff.workbook.writer import write_sheets

__all__ = ["tariff_sheets", "write_sheets"]
