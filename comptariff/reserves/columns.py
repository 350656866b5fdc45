"""The optional columns of a claims frame as arrays, and how messages name claims."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comptariff.errors import InputError, counted, examples
from comptariff.frames.arrays import Bools, Floats

Days = NDArray[np.datetime64]


def numbers(claims: pd.DataFrame, column: str) -> Floats:
    """A column as floats: NaN where it is blank or absent."""
    if column not in claims:
        return np.full(len(claims), np.nan)
    values = pd.to_numeric(claims[column], errors="coerce").to_numpy(np.float64, na_value=np.nan)
    refuse(claims, ~np.isfinite(values) & claims[column].notna().to_numpy(), column, "a number")
    return values


def days(claims: pd.DataFrame, column: str) -> Days:
    """A column as days: NaT where it is blank or absent."""
    if column not in claims:
        return np.full(len(claims), "NaT", dtype="datetime64[D]")
    dates = claims[column]
    if dates.dtype.kind != "M":
        dates = pd.to_datetime(dates, errors="coerce", format="ISO8601")
        refuse(claims, (dates.isna() & claims[column].notna()).to_numpy(), column, "a date")
    return dates.to_numpy("datetime64[D]")


def labels(claims: pd.DataFrame, column: str) -> pd.Series:
    """A text column, blank throughout if it is absent."""
    if column not in claims:
        blank = pd.Categorical.from_codes(np.full(len(claims), -1), pd.Index([], dtype="str"))
        return pd.Series(blank, index=claims.index)
    return claims[column]


def refuse(claims: pd.DataFrame, wrong: Bools, column: str, expected: str) -> None:
    """Stop at the first claim whose value in the column is wrong."""
    if wrong.any():
        claim = claims.iloc[int(np.argmax(wrong))]
        raise InputError(
            f'claims, claim "{claim["claim_id"]}", column "{column}": "{claim[column]}" is not '
            f"{expected}. Correct it, or leave it blank."
        )


def name_claims(claims: pd.DataFrame, chosen: Bools) -> str:
    """Such as `2 claims ("A1", "A2")`, whatever the order of the rows."""
    ids = claims["claim_id"][chosen].astype("str").drop_duplicates().sort_values()
    return f"{counted(len(ids), 'claim')} ({examples(ids.tolist(), 3)})"


def money(amounts: Floats) -> Floats:
    """Amounts at the warehouse's six decimals, so that stored parts add up to stored totals."""
    return np.round(amounts, 6) + 0.0
