"""Identifiers that a spreadsheet has taken for numbers: 007 in one file, and 7 in another."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from resources.readers.findings import Findings, shown
from resources.readers.grid import mask
from resources.readers.values.typed_columns import Part

_IDENTIFIERS = ("contract_id", "claim_id", "broker_id")


def check_lost_zeros(parts: Sequence[Part], findings: Findings) -> None:
    """Refuse them, because they would pass for other contracts, claims or brokers."""
    for name in _IDENTIFIERS:
        intact: list[Part] = []
        suspects: list[Part] = []
        for part in parts:
            if name in part.values:
                has_zeros = pc.any(pc.starts_with(part.values[name], "0")).as_py()
                (intact if has_zeros else suspects).append(part)
        if not (intact and suspects):
            continue
        known = pa.chunked_array([part.values[name] for part in intact]).unique().drop_null()
        padded = known.filter(pc.match_substring_regex(known, r"^0+[1-9]\d*$"))
        stripped = pc.utf8_ltrim(padded, "0")
        unknown = pc.invert(pc.is_in(stripped, known))
        padded, stripped = padded.filter(unknown), stripped.filter(unknown)
        for part in suspects:
            values = part.values[name]
            twins = pc.index_in(values, stripped)
            if len(rows := np.flatnonzero(mask(twins.is_valid()))):
                twin = shown(padded[twins[int(rows[0])].as_py()].as_py())
                what = f"looks like {twin} in another file, with the leading zeros lost"
                advice = "Extract the column again, as text."
                findings.problems.append(
                    part.place.describe(rows, what, advice, part.headers[name], values)
                )
