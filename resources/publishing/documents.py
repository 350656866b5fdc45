"""The files that people read: the report and the workbook."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from comptariff.report import write_report
from comptariff.results import Results
from resources.publishing.versions import REPORT_FILE, WORKBOOK_FILE


def write_documents(results: Results, folder: Path) -> None:
    from comptariff.workbook import tariff_sheets, write_sheets

    # Filling and compressing sheets leaves the interpreter free to draw the charts.
    with ThreadPoolExecutor(1) as pool:
        workbook = pool.submit(write_sheets, tariff_sheets(results), folder / WORKBOOK_FILE)
        write_report(results, folder / REPORT_FILE)
        workbook.result()
