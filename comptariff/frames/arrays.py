"""Array types, and checked access to the columns of a caller's frame."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comptariff.errors import InputError, did_you_mean

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def require_columns(frame: pd.DataFrame, columns: Iterable[str], what: str) -> None:
    """Refuse a frame that lacks one of the columns; `what` names the frame in the message."""
    for column in columns:
        if column not in frame.columns:
            hint = did_you_mean(column, map(str, frame.columns))
            raise InputError(f'{what}: no column "{column}".{hint}')


def finite_column(frame: pd.DataFrame, column: str, what: str) -> Floats:
    """A column as floats, refusing blanks, text and infinities."""
    require_columns(frame, [column], what)
    numbers = pd.to_numeric(frame[column], errors="coerce")
    values = numbers.to_numpy(dtype=np.float64, na_value=np.nan)
    if not np.isfinite(values).all():
        row = int(np.argmin(np.isfinite(values)))
        cell = frame[column].iloc[row]
        shown = "a blank" if pd.isna(cell) else f'"{cell}"'
        raise InputError(
            f'{what}, row {row + 1}, column "{column}": {shown} is not a number. Correct it, or '
            "leave the row out."
        )
    return values


def has_values(frame: pd.DataFrame, column: str) -> bool:
    """Whether an optional column was supplied: one that is blank throughout counts as absent."""
    return column in frame.columns and bool(frame[column].notna().any())


def total_by(codes: Ints, values: Floats, count: int = 0) -> Floats:
    """The total of the values for each code."""
    return np.bincount(codes, weights=values, minlength=count).astype(np.float64, copy=False)
