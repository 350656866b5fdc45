"""Columns as levels: integer codes with text labels, so that no step works on each row's text."""

import re

import numpy as np
import pandas as pd

from comptariff.credibility.levels import BLANK, renumber
from comptariff.frames.arrays import Ints


def as_levels(column: pd.Series) -> pd.Categorical:
    """A column of any type as text categories: sorted, all in use, and missing where blank."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, values = column.cat.codes.to_numpy(), column.cat.categories
        used = np.bincount(codes.astype(np.int64) + 1, minlength=len(values) + 1)[1:] > 0
    else:
        codes, values = pd.factorize(column)
        used = np.ones(len(values), dtype=bool)
    if not isinstance(values.dtype, pd.StringDtype):
        values = pd.Index([_as_text(value) for value in values], dtype="str")
    return relabel(codes, values.where(used & (values.str.strip() != "")))


def _as_text(value: object) -> str:
    # A whole number is often read as a float, and 1000.0 is the level "1000".
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def relabel(codes: Ints, labels: pd.Index | pd.Series | list[str | None]) -> pd.Categorical:
    """Each code's label. Labels may repeat or be missing, and the code -1 stays missing."""
    labels = pd.Index(labels, dtype="str")
    if not labels.hasnans and (labels[1:] > labels[:-1]).all():
        return pd.Categorical.from_codes(codes, labels, validate=False)
    new_codes, categories = pd.factorize(labels, sort=True)
    return pd.Categorical.from_codes(np.append(new_codes, -1)[codes], categories, validate=False)


def name_blanks(levels: pd.Categorical) -> pd.Categorical:
    """The same levels, with blanks as a level of their own."""
    if not (levels.codes < 0).any():
        return levels
    return relabel(codes_of(levels) % (len(levels.categories) + 1), [*levels.categories, BLANK])


def codes_of(levels: pd.Categorical) -> Ints:
    return levels.codes.astype(np.int64)


def positions_in(levels: pd.Categorical, known: pd.Index) -> Ints:
    """Where each row's level is among the known ones; -1 where it is not, or is blank."""
    return np.append(known.get_indexer(levels.categories), -1)[levels.codes]


def combine(first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """Number the pairs of codes that occur: each row's pair, and one row for each pair."""
    width = int(second.max(initial=0)) + 1
    pairs, seen = renumber(first * width + second, (int(first.max(initial=0)) + 1) * width)
    rows = np.empty(len(seen), dtype=np.int64)
    rows[pairs] = np.arange(len(pairs))
    return pairs, rows


def natural_order(label: str) -> list[str]:
    """A sort key that puts level 2 before level 10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", label)]
