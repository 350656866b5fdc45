"""Triangles from a claim history, or one diagonal from annual losses."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from comptariff.development.claim_rows import known_rows
from comptariff.development.diagonals import (
    choose_diagonals,
    date_of,
    month_of,
    partial_diagonals,
    quarter_ends,
)
from comptariff.development.measures import exact_totals, measure_history, or_zero
from comptariff.errors import InputError, examples
from comptariff.frames.arrays import Floats, Ints
from comptariff.frames.columns import finite_column
from comptariff.results import Summary


@dataclass(frozen=True)
class Triangles:
    """Cumulative triangles in long form."""

    cells: pd.DataFrame
    """measure, accident_year, age (months), amount."""
    summary: Summary
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Diagonals:
    """The quarter ends of a book's triangles, in the months of `diagonals.month_of`."""

    as_of: date
    dated: tuple[int, ...]
    """Those in which the extract has a row."""
    months: tuple[int, ...]

    @classmethod
    def of(cls, days: Ints, claims: int, as_of: date) -> "Diagonals":
        """From the valuation dates that occur, in days from 1970, and the number of claims."""
        if not len(days):
            raise InputError(
                f"claims: no claim is known at {as_of:%Y-%m-%d}. Choose a later valuation date, "
                "or add the earlier valuations."
            )
        dated = np.flatnonzero(np.bincount(quarter_ends(days)))
        months = choose_diagonals(dated, month_of(as_of), claims)
        return cls(as_of, tuple(dated.tolist()), tuple(months.tolist()))


def build_triangles(
    history: pd.DataFrame,
    as_of: date,
    thresholds: pd.DataFrame | None = None,
    *,
    reserve_changes: Mapping[date, float] | None = None,
) -> Triangles:
    """Triangles of capped and total incurred losses, paid losses, annuity reserves and counts.

    Args:
        history: claim_id, accident_year, valuation_date, paid and incurred, as full snapshots or
            only the changes. It may have case_reserve, and the columns by which `cap_claims` finds
            events.
        as_of: The valuation date, a quarter end.
        thresholds: accident_year and threshold, from `cap_claims`. Without it nothing is capped.
        reserve_changes: Restates the case reserves of earlier diagonals, as the setting of that
            name does.
    """
    known = known_rows(history, as_of)
    grid = Diagonals.of(known.days, int(known.is_latest.sum()), as_of)
    return join_cells([history_cells(history, grid, thresholds, reserve_changes or {})], grid)


def history_cells(
    history: pd.DataFrame,
    grid: Diagonals,
    thresholds: pd.DataFrame | None,
    reserve_changes: Mapping[date, float],
) -> pd.DataFrame:
    """The totals of some years' claims: by measure and year, with a column for each diagonal."""
    known, diagonals = known_rows(history, grid.as_of), np.array(grid.months)
    years = finite_column(history, "accident_year", "claims").astype(np.int64)[known.latest]
    all_years = np.arange(years.min(), years.max() + 1)
    # A row enters at the first diagonal on or after its date, and replaces the row before it.
    enters = np.searchsorted(diagonals, quarter_ends(known.days))
    adequacy = _adequacy(diagonals, reserve_changes)
    amounts = measure_history(history, known, years, enters, all_years, adequacy, thresholds)
    cells = pd.DataFrame(np.vstack(list(amounts.values())), columns=list(map(str, diagonals)))
    return cells.assign(
        measure=np.repeat(list(amounts), len(all_years)),
        accident_year=np.tile(all_years, len(amounts)),
        one_row_each=bool(known.is_latest.all()),
    )


def join_cells(parts: Iterable[pd.DataFrame], grid: Diagonals) -> Triangles:
    """The triangles of a book, from the `history_cells` of all its accident years."""
    cells, as_of = pd.concat(parts), grid.as_of
    dated, diagonals, years = np.array(grid.dated), np.array(grid.months), cells["accident_year"]
    all_years = np.arange(years.min(), max(date_of(diagonals[-1]).year, years.max()) + 1)
    amounts = {
        measure: rows[list(map(str, diagonals))].reindex(all_years, fill_value=0.0).to_numpy()
        for measure, rows in cells.set_index("accident_year").groupby("measure")
    }

    warnings = _coverage_warnings(dated, diagonals, as_of)
    if partial := partial_diagonals(amounts["count"], diagonals - 12 * all_years[:, None]):
        warnings.append(
            f"The claims valued up to {date_of(int(diagonals[partial - 1]))} are far fewer than "
            "those later known for the same accident years, so those extracts look incomplete. "
            "They give no link ratios."
        )
        amounts = {measure: cells[:, partial:] for measure, cells in amounts.items()}
        diagonals = diagonals[partial:]
    if len(diagonals) > 1 and len(dated) > 1 and cells["one_row_each"].all():
        warnings.append(
            "Each claim has one row, and the rows have different valuation dates, so a claim "
            "counts as first reported on its date. If these are dates of last movement, leave "
            "the valuation date blank: otherwise development is overstated."
        )
    return _triangles(amounts, all_years, diagonals, warnings)


def annual_triangles(rows: pd.DataFrame, as_of: date) -> Triangles:
    """The one diagonal of a book without claims, from `accident_year`, `losses` and `excess`.

    Args:
        rows: accident_year and capped losses; and may have excess and claims, a count.
        as_of: The quarter end at which the losses were valued.
    """
    years = finite_column(rows, "accident_year", "exposure").astype(np.int64)
    losses = finite_column(rows, "losses", "exposure")
    measures = {"capped": losses, "total": losses + or_zero(rows, "excess")}
    if or_zero(rows, "claims").any():
        measures["count"] = or_zero(rows, "claims")
    if not (years <= as_of.year).any():
        raise InputError(
            f"exposure: no accident year up to {as_of.year}. Choose a later valuation date."
        )
    places, all_years = pd.factorize(years, sort=True)
    amounts = {
        measure: exact_totals(places, values, (len(all_years), 1))
        for measure, values in measures.items()
    }
    return _triangles(amounts, all_years, np.array([month_of(as_of)]), [])


def _adequacy(diagonals: Ints, changes: Mapping[date, float]) -> Floats:
    """What brings each diagonal's case reserves to the standard of the latest one."""
    factors = np.ones(len(diagonals))
    for day, factor in changes.items():
        month = 12 * day.year + day.month
        if month <= diagonals[-1]:
            factors[diagonals < month] *= factor
    return factors


def _coverage_warnings(dated: Ints, diagonals: Ints, as_of: date) -> list[str]:
    warnings = []
    latest = int(diagonals[-1])
    if latest < month_of(as_of):
        warnings.append(
            f"The claims have no valuation in the quarter to {as_of:%Y-%m-%d}, so they are "
            f"developed from their age at {date_of(latest)}."
        )
    skipped = [
        date_of(month)
        for month in np.arange(diagonals[0], latest, 12)
        if not ((dated > month - 12) & (dated <= month)).any() and month not in diagonals
    ]
    if skipped:
        warnings.append(
            f"The claims have no valuation in the year to {examples(skipped)}. Those diagonals "
            "are missing, and give no link ratios."
        )
    return warnings


def _triangles(
    amounts: dict[str, Floats], years: Ints, diagonals: Ints, warnings: list[str]
) -> Triangles:
    """Long form of matrices that have a row for each year and a column for each diagonal."""
    ages = diagonals - 12 * years[:, None]
    begun = ages > 0
    if not begun.any():
        raise InputError(
            "claims: every valuation date is before the accident year. Check the two columns."
        )
    places = {"accident_year": years[np.nonzero(begun)[0]], "age": ages[begun]}
    cells = pd.concat(
        [
            pd.DataFrame({"measure": measure, **places, "amount": amounts[measure][begun]})
            for measure in sorted(amounts)
        ],
        ignore_index=True,
    )
    summary: Summary = {
        "accident_years": int(begun.any(axis=1).sum()),
        "diagonals": len(diagonals),
        "first_valuation": str(date_of(int(diagonals[0]))),
        "latest_valuation": str(date_of(int(diagonals[-1]))),
    }
    return Triangles(cells, summary, tuple(warnings))
