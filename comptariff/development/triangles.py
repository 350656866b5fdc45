"""Triangles from a claim history, or one diagonal from annual losses."""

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
from comptariff.errors import InputError, examples
from comptariff.frames.arrays import Floats, Ints
from comptariff.frames.columns import finite_column, has_values, require_columns
from comptariff.results import Summary

_MILLIONTHS = 1e6


@dataclass(frozen=True)
class Triangles:
    """Cumulative triangles in long form."""

    cells: pd.DataFrame
    """measure, accident_year, age (months), amount."""
    summary: Summary
    warnings: tuple[str, ...]


def build_triangles(
    history: pd.DataFrame, as_of: date, thresholds: pd.DataFrame | None = None
) -> Triangles:
    """Triangles of capped and total incurred losses, paid losses, annuity reserves and counts.

    `history` has the claims columns and `incurred`, as full snapshots or only the changes.
    `thresholds` has `accident_year` and `threshold`; without it nothing is capped.
    """
    known = known_rows(history, as_of)
    if not len(known.rows):
        raise InputError(
            f"claims: no claim is known at {as_of:%Y-%m-%d}. Choose a later valuation date, or "
            "add the earlier valuations."
        )
    years = finite_column(history, "accident_year", "claims").astype(np.int64)[known.latest]
    quarters = quarter_ends(known.days)
    dated = np.flatnonzero(np.bincount(quarters))
    claims = int(known.is_latest.sum())
    diagonals = choose_diagonals(dated, month_of(as_of), claims)
    all_years = np.arange(years.min(), max(date_of(diagonals[-1]).year, years.max()) + 1)

    # A row enters at the first diagonal on or after its date, and replaces the row before it.
    enters = (years - all_years[0]) * len(diagonals) + np.searchsorted(diagonals, quarters)
    replaced = np.flatnonzero(~known.is_latest)
    leaves = enters[replaced + 1]
    shape = (len(all_years), len(diagonals))
    amounts = {}
    for measure, values in _measures(history, known.rows, years, thresholds).items():
        moves = _exact_sums(enters, values, shape) - _exact_sums(leaves, values[replaced], shape)
        amounts[measure] = _join(moves.cumsum(axis=2))

    warnings = _coverage_warnings(dated, diagonals, as_of)
    if partial := partial_diagonals(amounts["count"], diagonals - 12 * all_years[:, None]):
        warnings.append(
            f"The claims valued up to {date_of(int(diagonals[partial - 1]))} are far fewer than "
            "those later known for the same accident years, so those extracts look incomplete. "
            "They give no link ratios."
        )
        amounts = {measure: cells[:, partial:] for measure, cells in amounts.items()}
        diagonals = diagonals[partial:]
    if len(diagonals) > 1 and len(dated) > 1 and not len(replaced):
        warnings.append(
            "Each claim has one row, and the rows have different valuation dates, so a claim "
            "counts as first reported on its date. If these are dates of last movement, leave "
            "the valuation date blank: otherwise development is overstated."
        )
    return _triangles(amounts, all_years, diagonals, warnings)


def annual_triangles(rows: pd.DataFrame, as_of: date) -> Triangles:
    """The one diagonal of a book without claims, from `accident_year`, `losses` and `excess`."""
    years = finite_column(rows, "accident_year", "exposure").astype(np.int64)
    losses = finite_column(rows, "losses", "exposure")
    measures = {"capped": losses, "total": losses + _or_zero(rows, "excess")}
    if _or_zero(rows, "claims").any():
        measures["count"] = _or_zero(rows, "claims")
    if not (years <= as_of.year).any():
        raise InputError(
            f"exposure: no accident year up to {as_of.year}. Choose a later valuation date."
        )
    places, all_years = pd.factorize(years, sort=True)
    amounts = {
        measure: _join(_exact_sums(places, values, (len(all_years), 1)))
        for measure, values in measures.items()
    }
    return _triangles(amounts, all_years, np.array([month_of(as_of)]), [])


def _measures(
    history: pd.DataFrame, rows: Ints, years: Ints, thresholds: pd.DataFrame | None
) -> dict[str, Floats]:
    total = finite_column(history, "incurred", "claims")[rows]
    paid = finite_column(history, "paid", "claims")[rows]
    return {
        "capped": total if thresholds is None else np.minimum(total, _caps(years, thresholds)),
        "total": total,
        "paid": paid,
        "annuity_reserve": total - paid - _or_zero(history, "case_reserve")[rows],
        "count": np.ones(len(rows)),
    }


def _or_zero(frame: pd.DataFrame, column: str) -> Floats:
    if not has_values(frame, column):
        return np.zeros(len(frame))
    return frame[column].to_numpy(dtype=np.float64, na_value=0.0)


def _caps(years: Ints, thresholds: pd.DataFrame) -> Floats:
    require_columns(thresholds, ["accident_year", "threshold"], "thresholds")
    # A blank threshold caps nothing.
    caps = thresholds["threshold"].to_numpy(dtype=np.float64, na_value=np.inf)
    places = pd.Index(thresholds["accident_year"].astype(np.int64)).get_indexer(years)
    if (places < 0).any():
        raise InputError(
            f"thresholds: no row for accident year {examples(np.unique(years[places < 0]))}. "
            "Give a threshold for each accident year that has claims."
        )
    return caps[places]


def _exact_sums(places: Ints, values: Floats, shape: tuple[int, int]) -> Floats:
    """Sums by place, as whole units and millionths.

    Both are whole numbers, which add up exactly. So neither the order of the rows nor the
    repeats in full snapshots can move the last digit.
    """
    whole = np.floor(values)
    parts = (whole, np.rint((values - whole) * _MILLIONTHS))
    sums = [np.bincount(places, part, minlength=shape[0] * shape[1]) for part in parts]
    return np.array(sums, dtype=np.float64).reshape(2, *shape)


def _join(parts: Floats) -> Floats:
    return parts[0] + parts[1] / _MILLIONTHS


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
