"""From the simulator's whole numbers to dates, text and money.

Time runs in months since January 1970. Everything but the accident happens at a month's end, so
expected cash flows are finite sums and the truth has no sampling noise.
"""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from comptariff.frames.arrays import Floats, Ints

Dates = NDArray[np.datetime64]


def month_of(day: date) -> int:
    return january(day.year) + day.month - 1


def january(year: int) -> int:
    return 12 * (year - 1970)


def year_of(months: Ints) -> Ints:
    return 1970 + months // 12


def day_in(months: Ints, share: Floats | float) -> Dates:
    """The day that lies a share, from 0 to below 1, of the way through each month."""
    earliest = months.min(initial=0)
    calendar = np.arange(earliest, months.max(initial=0) + 2).astype("datetime64[M]")
    firsts = calendar.astype("datetime64[D]")
    lengths = np.diff(firsts).astype(np.int64)
    at = months - earliest
    return (firsts[at] + (share * lengths[at]).astype("timedelta64[D]")).astype("datetime64[us]")


def month_end(months: Ints) -> Dates:
    return day_in(months, 0.999)


def identifiers(prefix: str, count: int) -> pa.Array:
    """The prefix and 1, 2, … `count`, padded with zeros so that they sort in order."""
    numbers = pa.array(np.arange(1, count + 1)).cast(pa.string())
    padded = pc.utf8_lpad(numbers, len(str(count)), "0")
    return pc.binary_join_element_wise(prefix, padded, "")


def text(names: Sequence[str] | pa.Array, codes: Ints) -> pd.Series:
    """The name of each code; blank for a negative one."""
    taken = pa.array(names, pa.large_string()).take(pa.array(codes, mask=codes < 0))
    return pd.Series(taken, dtype="str")


def cents(amounts: Floats) -> Floats:
    # Adding zero turns -0.0 into 0.0.
    return np.round(amounts, 2) + 0.0
