"""Checked access to the columns of a caller's frame. `what` names the frame in messages."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from comptariff.errors import InputError, did_you_mean
from comptariff.frames.arrays import Bools, Days, Floats
from comptariff.frames.levels import level_label


def require_columns(frame: pd.DataFrame, columns: Iterable[str], what: str) -> None:
    """Refuse a frame that lacks one of the columns."""
    for column in columns:
        if column not in frame.columns:
            hint = did_you_mean(column, map(str, frame.columns))
            raise InputError(f'{what}: no column "{column}".{hint}')


def column_names(frame: pd.DataFrame, names: Sequence[str], option: str) -> tuple[str, ...]:
    """The columns that an option names, each once and each in the frame."""
    listed = (names,) if isinstance(names, str) else tuple(names)
    require_columns(frame, listed, option)
    for name in listed:
        if listed.count(name) > 1:
            raise InputError(f'{option}: "{name}" is listed twice. List it once.')
        if list(frame.columns).count(name) > 1:
            raise InputError(f'{option}: two columns are called "{name}". Rename one.')
    return listed


def has_values(frame: pd.DataFrame, column: str) -> bool:
    """Whether an optional column was supplied: one that is blank throughout counts as absent."""
    return column in frame.columns and bool(frame[column].notna().any())


def refuse(frame: pd.DataFrame, wrong: Bools, column: str, what: str, fault: str) -> None:
    """Stop at the first row whose cell is wrong. A claim is named by its id."""
    if wrong.any():
        row = int(np.argmax(wrong))
        cell = frame[column].iloc[row]
        where = (
            f'claim "{frame["claim_id"].iloc[row]}"' if "claim_id" in frame else f"row {row + 1}"
        )
        shown = (
            f'"{cell}"'
            if isinstance(cell, str)
            else "a blank"
            if pd.isna(cell)
            else level_label(cell)
        )
        raise InputError(f'{what}, {where}, column "{column}": {shown} {fault}')


def optional_numbers(frame: pd.DataFrame, column: str, what: str) -> Floats:
    """A column as floats: NaN where it is blank or absent. Text and infinities are refused."""
    if column not in frame:
        return np.full(len(frame), np.nan)
    values = pd.to_numeric(frame[column], errors="coerce").to_numpy(np.float64, na_value=np.nan)
    if not (finite := np.isfinite(values)).all():
        wrong = ~finite & frame[column].notna().to_numpy()
        refuse(frame, wrong, column, what, "is not a number. Correct it.")
    return values


def optional_days(frame: pd.DataFrame, column: str, what: str) -> Days:
    """A column of dates or ISO text as days: NaT where it is blank or absent."""
    if column not in frame:
        return np.full(len(frame), "NaT", dtype="datetime64[D]")
    dates = frame[column]
    if dates.dtype.kind != "M":
        dates = pd.to_datetime(dates, errors="coerce", format="ISO8601")
        wrong = (dates.isna() & frame[column].notna()).to_numpy()
        refuse(frame, wrong, column, what, "is not a date. Write it as 2025-12-31.")
    return dates.to_numpy("datetime64[D]")


def optional_text(frame: pd.DataFrame, column: str) -> pd.Series:
    """A text column, blank throughout if it is absent."""
    if column not in frame:
        blank = pd.Categorical.from_codes(np.full(len(frame), -1), pd.Index([], dtype="str"))
        return pd.Series(blank, index=frame.index)
    return frame[column]


def finite_column(frame: pd.DataFrame, column: str, what: str) -> Floats:
    """A column as floats, refusing blanks, text and infinities."""
    require_columns(frame, [column], what)
    values = optional_numbers(frame, column, what)
    fault = "is not a number. Correct it, or leave the row out."
    refuse(frame, np.isnan(values), column, what, fault)
    return values


def positive_column(frame: pd.DataFrame, column: str, what: str, *, zero: bool = False) -> Floats:
    """A column of numbers above zero; or of at least zero, if `zero` is allowed."""
    values = finite_column(frame, column, what)
    fault = f"is negative, and must be {'at least' if zero else 'above'} zero. "
    fault += "Net it against the row that it corrects, or leave it out."
    refuse(frame, values < 0, column, what, fault)
    if not zero:
        refuse(frame, values == 0, column, what, "must be above zero. Correct it.")
    return values


def read_weights(frame: pd.DataFrame, column: str, what: str) -> Floats:
    """A column of volumes: none negative, and not all zero."""
    weights = positive_column(frame, column, what, zero=True)
    if not weights.any():
        raise InputError(f'{what}: no row has "{column}" above 0, so there is nothing to fit.')
    return weights
