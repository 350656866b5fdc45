"""Rows as worksheet XML, a column at a time.

XlsxWriter takes a Python call for each cell, which would make the contracts sheet the slowest
part of a large run. Text is always written as text, so it can never become a formula.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_MARKUP = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"}
# XML cannot hold these characters. Excel writes them as _xHHHH_, and so reads that form too.
_UNWRITABLE = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
_LOOKS_ESCAPED = "_(x[0-9A-Fa-f]{4}_)"


def rows_xml(rows: pd.DataFrame, first_row: int, styles: Sequence[int]) -> pa.Buffer:
    """The `<row>` elements, numbered from `first_row`.

    A cell's place follows from its order. Naming it too would double the time to compress.
    """
    numbers = pa.array(np.arange(first_row, first_row + len(rows))).cast(pa.string())
    parts: list[object] = ['<row r="', numbers, '">']
    for position, style in enumerate(styles):
        # Most columns hold a factor's few levels or relativities, so each is written out once.
        which, distinct = pd.factorize(rows.iloc[:, position])
        opening, values, closing = _cells(pd.Series(distinct))
        cells = _join(f'<c s="{style}"{opening}', values, f"{closing}</c>")
        parts.append(cells.take(pa.array(which, mask=which < 0)).fill_null("<c/>"))
    every_row = pa.ListArray.from_arrays([0, len(rows)], _join(*parts, "</row>"))
    return pc.binary_join(every_row, "")[0].as_buffer()


def _join(*parts: object) -> pa.Array:
    return pc.binary_join_element_wise(*parts, "")


def _cells(column: pd.Series) -> tuple[str, pa.Array, str]:
    """What comes before a value, the values as text, and what comes after."""
    if column.dtype.kind == "b":
        return ' t="b"><v>', pa.array(column).cast(pa.int8()).cast(pa.string()), "</v>"
    if column.dtype.kind in "fiu":
        values = column.to_numpy(dtype=np.float64, na_value=np.nan)
        return "><v>", pa.array(values, mask=~np.isfinite(values)).cast(pa.string()), "</v>"
    text = pa.chunked_array(pa.array(column.astype("str"))).combine_chunks().cast(pa.string())
    return ' t="inlineStr"><is><t xml:space="preserve">', _escaped(text), "</t></is>"


def _escaped(text: pa.Array) -> pa.Array:
    text = pc.replace_substring_regex(text, _LOOKS_ESCAPED, r"_x005F_\1")
    for character, entity in _MARKUP.items():
        text = pc.replace_substring(text, character, entity)
    odd = text.filter(pc.match_substring_regex(text, _UNWRITABLE)).to_pylist()
    for character in set(re.findall(_UNWRITABLE, "".join(odd))):
        text = pc.replace_substring(text, character, f"_x{ord(character):04X}_")
    return text
