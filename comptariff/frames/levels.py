"""Columns as levels: integer codes with text labels, so that no method works on each row's text."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.frames.arrays import Ints

BLANK = "(blank)"
_LARGEST_KEY = 2**62


@dataclass(frozen=True)
class Levels:
    """The levels that occur in a column, in sorted order, and each row's position among them."""

    labels: pd.Index
    codes: Ints


def level_label(value: object) -> str:
    """The name of a level: 2020, 2020.0 and "2020" share one, and so do all kinds of blank."""
    if isinstance(value, str):
        return value if value.strip() else BLANK
    if pd.isna(value) is True:
        return BLANK
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def as_levels(column: pd.Series) -> pd.Categorical:
    """A column of any type as text categories: sorted, all in use, and missing where blank."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, values = column.cat.codes.to_numpy(), column.cat.categories
        used = np.zeros(len(values) + 1, dtype=bool)
        used[codes] = True
        if not used[:-1].all():
            codes, values = np.append(np.cumsum(used[:-1]) - 1, -1)[codes], values[used[:-1]]
    else:
        codes, values = pd.factorize(column)
    if not isinstance(values.dtype, pd.StringDtype):
        values = pd.Index([level_label(value) for value in values], dtype="str")
    named = (values.str.strip() != "") & (values != BLANK)
    return relabel(codes, values if named.all() else values.where(named))


def read_levels(column: pd.Series) -> Levels:
    """The levels as they are shown: numbers by value, an ordered category in order, blanks last."""
    levels = as_levels(column)
    labels, codes = levels.categories, codes_of(levels)
    values = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else column
    if getattr(column.dtype, "ordered", False):
        labels = pd.Index(map(level_label, values), dtype="str").intersection(labels, sort=False)
    elif values.dtype.kind in "iuf":
        labels = labels[np.argsort(labels.astype(np.float64), kind="stable")]
    codes = np.append(labels.get_indexer(levels.categories), len(labels))[codes]
    blank = [BLANK] if (codes == len(labels)).any() else []
    return Levels(labels.append(pd.Index(blank, dtype="str")), codes)


def renumber(keys: Ints, size: int) -> tuple[Ints, Ints]:
    """Each key's rank among the distinct keys, and those keys. All lie in `range(size)`."""
    if size > 4 * len(keys) + 1024:
        ranks, distinct = pd.factorize(keys, sort=True)
        return ranks, distinct
    used = np.zeros(size, dtype=bool)
    used[keys] = True
    distinct = np.flatnonzero(used)
    ranks = np.empty(size, dtype=np.int64)
    ranks[distinct] = np.arange(len(distinct))
    return ranks[keys], distinct


def relabel(codes: Ints, labels: pd.Index | pd.Series | Sequence[str | None]) -> pd.Categorical:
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
    return np.append(find_texts(levels.categories, known), -1)[levels.codes]


def find_texts(texts: pd.Index | pd.Series, known: pd.Index | pd.Series) -> Ints:
    """Each text's position among the known ones, or -1; without making Python strings of them."""
    wanted, among = (pa.array(one.astype("str"), pa.large_string()) for one in (texts, known))
    return np.asarray(pc.index_in(wanted, among, skip_nulls=True).fill_null(-1), dtype=np.int64)


def combine(first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """Number the pairs of codes that occur: each row's pair, and one row for each pair."""
    columns = [(codes, int(codes.max(initial=0)) + 1) for codes in (first, second)]
    return combine_all(columns, len(first))


def combine_all(columns: Iterable[tuple[Ints, int]], rows: int) -> tuple[Ints, Ints]:
    """The same for any number of columns of codes, each given with its number of levels."""
    key, size = np.zeros(rows, dtype=np.int64), 1
    for codes, width in columns:
        if size * width > _LARGEST_KEY:
            key, distinct = renumber(key, size)
            size = len(distinct)
        key *= width
        key += codes
        size *= width
    key, distinct = renumber(key, size)
    example = np.empty(len(distinct), dtype=np.int64)
    example[key] = np.arange(rows)
    return key, example


def natural_order(label: str) -> list[str]:
    """A sort key that puts level 2 before level 10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", label)]
