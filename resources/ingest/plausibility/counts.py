"""Rules on the number of rows in each year and quarter: has all of the extract arrived?"""

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING

from comptariff.errors import counted, joined
from comptariff.quarters import quarter_name
from comptariff.run.findings import Doubt

if TYPE_CHECKING:
    from resources.ingest.coverage import Coverage


def doubts(coverage: "Coverage", as_of: date, valued: date) -> Iterator[Doubt]:
    if (stray := coverage.stray_year) is not None and stray <= as_of.year:
        yield Doubt(
            "stray_year",
            f"exposure: accident year {stray} has only a few rows, and lies well after the other "
            "years. The tariff would cover those rows alone. Correct the year.",
            stray,
        )
    missing = _ended(coverage.without_losses, valued)
    for year in missing:
        yield Doubt(
            "losses_missing",
            f"inputs/: accident year {year} has payroll, but its losses are missing, all or nearly "
            "all. That would lower every rate. Add its claims, or take its exposure out; if the "
            "year has not ended, name the quarter with --as-of.",
            year,
        )
    yield from (gap for gap in gaps(coverage, as_of) if gap.year not in missing)
    for one in coverage.valuations:
        if one.stray and one.day > as_of == coverage.latest:
            yield Doubt(
                "stray_valuation",
                f"The claims have only {counted(one.rows, 'row')} valued in "
                f"{quarter_name(one.day)}, which is too few for an extract, so that quarter is not "
                "run unless --as-of names it. Check for a mistyped date.",
                one.day.year,
                slight=True,
            )


def gaps(coverage: "Coverage", as_of: date) -> Iterator[Doubt]:
    """Signs that only part of the extract has arrived. An unattended run waits for the rest."""
    if (last := coverage.last_by(as_of)) is not None and last.absent_years:
        yield Doubt(
            "extract_incomplete",
            f"The claims of {quarter_name(last.day)} look incomplete: accident year "
            f"{joined(last.absent_years)} has no row in that quarter. Those claims count as "
            "unchanged, which makes the level too low if their rows are missing.",
            slight=True,
        )
    for year in _ended(coverage.short_of_losses, min(as_of, coverage.latest)):
        yield Doubt(
            "few_claims",
            f"Accident year {year} has fewer than half the claims that its payroll leads one to "
            "expect. If some are missing, the level is too low. If the year has not ended, name "
            "the quarter with --as-of.",
            year,
            slight=True,
        )
    for year in _ended(coverage.without_payroll, as_of):
        yield Doubt(
            "year_without_payroll",
            f"Accident year {year} has claims but no exposure, so it plays no part in the tariff, "
            "and its contracts may have no rate. Add its exposure.",
            year,
            slight=True,
        )


def _ended(years: tuple[int, ...], day: date) -> list[int]:
    return [year for year in years if date(year, 12, 31) <= day]
