"""The cells of a long or wide frame, each at its origin and its age in months."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from comptariff.development.grid.ages import UNIT_NAMES, choose_scale, lags_from_one
from comptariff.development.grid.periods import (
    ages_at,
    origin_numbers,
    origin_periods,
    read_periods,
)
from comptariff.development.triangle import AgeUnit
from comptariff.errors import InputError
from comptariff.frames.arrays import Floats, Ints
from comptariff.frames.columns import finite_column, optional_numbers, require_columns

_COLUMNS = ["accident_year", "age", "amount"]


@dataclass(frozen=True)
class PlacedCells:
    """Amounts in no order. NaN is a blank cell."""

    starts: Ints
    origin_months: int
    ages: Ints
    amounts: Floats
    written_as: str
    """How the frame gave the ages."""
    on_calendar: bool = True
    """False where the origins are only numbered."""
    are_events: bool = False
    """Whether the rows are single payments, of which a cell may have many."""
    warnings: list[str] = field(default_factory=list)


def place_cells(frame: pd.DataFrame, unit: AgeUnit | None) -> PlacedCells:
    """`frame` has origins down and development across, or accident_year, age and amount."""
    cells = frame if {"age", "amount"} & set(frame.columns) else _lengthen(frame)
    require_columns(cells, _COLUMNS, "triangle")
    cells = cells[cells["amount"].notna() | cells[_COLUMNS[:2]].notna().all(axis=1)]
    amounts = optional_numbers(cells, "amount", "triangle")
    if np.isnan(amounts).all():
        raise InputError("triangle: no amounts. Give at least one accident year and one age.")
    if _is_turned(cells, amounts):
        cells = cells.rename(columns={"accident_year": "age", "age": "accident_year"})
    periods, valuations = read_periods(cells["accident_year"]), read_periods(cells["age"])
    origins, length = (
        origin_periods(periods) if periods else (origin_numbers(cells["accident_year"]), None)
    )
    are_events = any(each.are_events for each in (periods, valuations) if each)
    if valuations and length:
        ages = ages_at(valuations, origins, np.nan_to_num(amounts) != 0)
        if (early := (ages <= 0) & (np.nan_to_num(amounts) != 0)).any():
            origin, valuation = cells[_COLUMNS[:2]].iloc[early.argmax()]
            raise InputError(
                f"triangle: the origin {origin} has an amount at {valuation}, before it began. "
                "Check which column holds the origins, and which the valuations."
            )
        written_as = "calendar periods" if not valuations.days.any() else "dates"
        return PlacedCells(origins, length, ages, amounts, written_as, are_events=are_events)
    lags = lags_from_one(finite_column(cells, "age", "triangle"), amounts)
    scale, warnings = choose_scale(origins, length, lags, amounts, unit)
    return PlacedCells(
        origins * (1 if length else scale.length),
        scale.length,
        scale.unit * lags,
        amounts,
        UNIT_NAMES[scale.unit],
        on_calendar=periods is not None,
        are_events=are_events,
        warnings=warnings,
    )


def _is_turned(cells: pd.DataFrame, amounts: Floats) -> bool:
    """Whether the origins run across and the development down."""
    filled = cells[np.nan_to_num(amounts) != 0]
    if filled.empty or (across := read_periods(filled["age"])) is None:
        return False
    if down := read_periods(filled["accident_year"]):
        as_given = ages_at(across, origin_periods(down)[0])
        return bool((as_given <= 0).any() and (ages_at(down, origin_periods(across)[0]) > 0).all())
    if pd.to_numeric(filled["accident_year"], errors="coerce").isna().any():
        return False
    # The youngest origin has one age. The first calendar year would have one origin.
    return bool((across.starts == across.starts.min()).sum() > 1)


def _lengthen(wide: pd.DataFrame) -> pd.DataFrame:
    """Cells from a frame with development across, and origins in its first column or its index."""
    heads = pd.Series(wide.columns, dtype=object)
    known = np.array([_is_development(heads[at : at + 1]) for at in range(len(heads))], bool)
    origins = wide.index
    if len(heads) and not known[0]:
        origins, wide, heads, known = wide.iloc[:, 0], wide.iloc[:, 1:], heads[1:], known[1:]
    if not known.all():
        raise InputError(
            f'triangle: the column "{wide.columns[known.argmin()]}" is not an age. Put '
            'years down and ages across, or give "accident_year", "age" and "amount".'
        )
    return pd.DataFrame(
        {
            "accident_year": np.repeat(np.asarray(origins, dtype=object), len(heads)),
            "age": np.tile(heads.to_numpy(), len(wide)),
            "amount": wide.to_numpy().ravel(),
        }
    )


def _is_development(head: pd.Series) -> bool:
    return read_periods(head) is not None or pd.to_numeric(head, errors="coerce").notna().all()
