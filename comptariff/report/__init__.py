"""`report.html`: one file, with no script and nothing to fetch, for the pricing committee."""

from pathlib import Path

from comptariff.report.settings import ReportSettings
from comptariff.results import Results

__all__ = ["ReportSettings", "write_report"]


def write_report(results: Results, path: Path) -> None:
    from comptariff.report.page import render_page

    path.write_text(render_page(results), "utf-8")
