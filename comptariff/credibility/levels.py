"""A column of any type as integer codes and text labels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import InputError
from comptariff.frames.arrays import Floats, Ints, finite_column, require_columns

BLANK = "(blank)"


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


def read_levels(column: pd.Series) -> Levels:
    """Numbers are sorted by value, text by name, an ordered category in its order; blanks last."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, values = column.array.codes, column.cat.categories
        in_order = bool(column.cat.ordered)
    else:
        (codes, values), in_order = pd.factorize(column), False
    # A missing value has code -1, which indexes the slot added at the end.
    used = np.zeros(len(values) + 1, dtype=bool)
    used[codes] = True
    names = np.array([*map(level_label, values.tolist()), BLANK], dtype=object)
    order = np.arange(len(values))
    if not in_order:
        numeric = values.dtype.kind in "iuf"
        order = np.asarray((values if numeric else pd.Index(names[:-1], dtype="str")).argsort())
    order = np.append(order, len(values))
    order = order[used[order]]
    order = order[np.argsort(names[order] == BLANK, kind="stable")]
    position = np.zeros(len(names), dtype=np.int64)
    position[order], labels = pd.factorize(names[order])
    return Levels(pd.Index(labels, dtype="str"), position[codes])


def renumber(keys: Ints, size: int) -> tuple[Ints, Ints]:
    """Each key's rank among the distinct keys, and those keys. All lie in `range(size)`."""
    if size > 4 * len(keys) + 1024:
        ranks, distinct = pd.factorize(keys, sort=True)
        return ranks, distinct
    used = np.zeros(size, dtype=bool)
    used[keys] = True
    return (np.cumsum(used) - 1)[keys], np.flatnonzero(used)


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


def read_weights(frame: pd.DataFrame, column: str, what: str) -> Floats:
    """A column of volumes: none negative, and not all zero."""
    weights = finite_column(frame, column, what)
    if (weights < 0).any():
        row = int(np.argmax(weights < 0))
        raise InputError(
            f'{what}, row {row + 1}, column "{column}": {weights[row]:g} is negative. '
            "Net it against the row that it corrects, or leave it out."
        )
    if not weights.any():
        raise InputError(f'{what}: no row has "{column}" above 0, so there is nothing to fit.')
    return weights
