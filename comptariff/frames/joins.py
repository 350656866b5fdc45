"""Joining tables that have the same rows."""

from collections.abc import Sequence

import pandas as pd


def join_by_key(left: pd.DataFrame, right: pd.DataFrame, key: Sequence[str]) -> pd.DataFrame:
    """The rows of `left` in order, with the other columns of `right`. Each key must be in both."""
    names = list(key)
    added = right.drop(columns=names)
    # Tables that share a key are as a rule in the same order, which is quick to see.
    if not all(left[name].array.equals(right[name].array) for name in names):
        rows = right[names].assign(_row=range(len(right)))
        found = left[names].merge(rows, how="left", on=names, validate="many_to_one")["_row"]
        if found.isna().any():
            raise ValueError(f"{found.isna().sum():,} rows have no match by {', '.join(names)}.")
        added = added.take(found)
    return pd.concat([left, added.set_axis(left.index)], axis="columns")
