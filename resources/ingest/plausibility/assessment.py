"""Every rule applied to a book, and the totals to compare with the accounts."""

import os
from contextlib import suppress
from datetime import date
from pathlib import Path

import pandas as pd
from duckdb import DuckDBPyConnection
from pydantic import BaseModel

from comptariff.run.code import code_fingerprint
from comptariff.run.findings import Doubt
from resources.ingest.extracts import Extracts
from resources.ingest.plausibility import claims, counts, cover, payroll
from resources.ingest.plausibility.totals import measure
from warehouse.tables.run import BOOK_YEARS


class Assessment(BaseModel, frozen=True):
    doubts: list[Doubt]
    years: list[dict[str, float | None]]
    understood: list[str]

    @property
    def book_years(self) -> pd.DataFrame:
        """The rows of the table of that name."""
        rows = pd.DataFrame(self.years, columns=BOOK_YEARS.names, dtype=float)
        return rows.astype(dict.fromkeys(["accident_year", "contracts", "claims"], "Int64"))


def assess(connection: DuckDBPyConnection, extracts: Extracts, as_of: date) -> Assessment:
    """Judge the connection's `exposure` and `claims`, which must hold the extracts' rows.

    The result is kept beside the extracts, so the same files are judged once for each quarter.
    """
    if (found := recorded_assessment(extracts, as_of)) is not None:
        return found
    found, record = _assess(connection, extracts, as_of), _record(extracts, as_of)
    # Another process may be writing the same, or may have replaced the extracts.
    with suppress(OSError):
        unfinished = record.with_suffix(f".{os.getpid()}")
        unfinished.write_text(found.model_dump_json(), "utf-8")
        unfinished.replace(record)
    return found


def recorded_assessment(extracts: Extracts, as_of: date) -> Assessment | None:
    """What `assess` has found of these extracts, if it has judged them."""
    try:
        return Assessment.model_validate_json(_record(extracts, as_of).read_bytes())
    except (OSError, ValueError):
        return None


def _record(extracts: Extracts, as_of: date) -> Path:
    # The folder is new whenever the files or the readers change, but not when only the rules do.
    return extracts.folder / f"assessment_{as_of}_{code_fingerprint(__name__)[:16]}.json"


def _assess(connection: DuckDBPyConnection, extracts: Extracts, as_of: date) -> Assessment:
    staged, valued = extracts.staged, extracts.coverage.losses_date(as_of)
    book = measure(connection, as_of, valued)
    doubts = [
        *(doubt for doubt in staged.doubts if (doubt.year or 0) <= as_of.year),
        *counts.doubts(extracts.coverage, as_of, valued),
        *payroll.doubts(book),
        *cover.doubts(book),
    ]
    # Any fault in the payroll also shows in the frequency, and has the better message.
    if all(doubt.slight for doubt in doubts):
        doubts += cover.claims_jump(book)
    doubts += claims.doubts(book, staged.unit)
    years = book.years.reset_index(names="accident_year")[BOOK_YEARS.names]
    rows = years.astype(object).where(years.notna(), None).to_dict("records")
    return Assessment(doubts=doubts, years=rows, understood=list(staged.understood))
