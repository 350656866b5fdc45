"""The time of day in a timestamp. It matters only where it has a zone, and so can shift the day."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from resources.readers.grid import mask

_ZONE = r"Z|CES?T|(?:UTC|GMT)?[+-]\d{1,2}(?::?\d\d)?|UTC|GMT|[a-z]+/[a-z_/]+"
# The clock follows the day, though some programs put the year last of all. Its parts are
# separated by colons, by points (Db2, Oracle), or by nothing.
_TIMESTAMP = (
    r"(?i)^(?:(?P<digits>\d{8})[T_ -]?(?P<run>\d{6})(?:[.,]?\d+)?"
    r"|(?P<day>.{5,}?\d),?(?:\s+|[T:_-])(?P<hour>\d{1,2})[:hu.](?P<minute>\d\d)"
    r"(?:[:.](?P<second>\d\d)(?:[.,:]\d+)?)?)"
    rf"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>{_ZONE})?(?:\[\S+\])?(?P<year> \d{{4}})?$"
)
_OFFSETS = {"Z": "+0", "UTC": "+0", "GMT": "+0", "CET": "+1", "CEST": "+2"}
_LAST_SECOND = 86_399


class Times:
    """A column of text, split into the text of each day and what its clock says."""

    def __init__(self, text: pa.Array) -> None:
        self.days, self._parts = text, None
        if pc.any(pc.greater(pc.binary_length(text), len("2025-12-31"))).as_py():
            encoded = text.dictionary_encode()
            parts = pc.extract_regex(encoded.dictionary, _TIMESTAMP)
            day = pc.binary_join_element_wise(*map(parts.field, ("digits", "day", "year")), "")
            self.days = pc.if_else(parts.is_valid(), day, encoded.dictionary).take(encoded.indices)
            self._parts, self._rows = parts, encoded.indices

    def in_zone(self, days: pa.Array, zone: str, *, is_an_end: bool) -> pa.Array:
        """The days as they were in `zone`; null where a value's own zone does not exist."""
        if self._parts is None:
            return days
        zones = self._field("zone").take(self._rows)
        zoned = mask(pc.not_equal(zones, "")) & mask(days.is_valid())
        if not zoned.any():
            return days
        seconds = self._seconds()[self._rows.filter(zoned).to_numpy()]
        # Plain dates that a system has stamped with a zone: all at midnight, or at the day's end.
        if not seconds.any() or (is_an_end and np.isin(seconds, (0, _LAST_SECOND)).all()):
            return days
        import pandas as pd

        clocks = days.filter(zoned).to_numpy(zero_copy_only=False) + seconds.astype("m8[s]")
        local = np.full(len(clocks), np.datetime64("NaT", "D"))
        names = zones.filter(zoned)
        for name in names.unique().to_pylist():
            if (own := _zone(name)) is not None:
                rows = mask(pc.equal(names, name))
                instants = pd.DatetimeIndex(clocks[rows]).tz_localize(own, False, "shift_forward")
                local[rows] = instants.tz_convert(zone).tz_localize(None).to_numpy()
        return pc.replace_with_mask(days, pa.array(zoned), pa.array(local, pa.date32()))

    def _field(self, name: str) -> pa.Array:
        return pc.fill_null(pc.struct_field(self._parts, name), "")

    def _seconds(self) -> NDArray[np.int64]:
        """Since midnight, for each distinct value."""
        run, hour, minute, second = (
            pc.utf8_lpad(self._field(name), 1, "0").cast(pa.int64()).to_numpy()
            for name in ("run", "hour", "minute", "second")
        )
        half = pc.utf8_lower(self._field("half"))
        hour = np.where(mask(pc.equal(half, "")), hour, hour % 12 + 12 * mask(pc.equal(half, "p")))
        return 3600 * (hour + run // 10_000) + 60 * (minute + run // 100 % 100) + second + run % 100


def _zone(name: str) -> tzinfo | None:
    offset = re.search(r"([+-])(\d{1,2}?):?(\d\d)?$", _OFFSETS.get(name.upper(), name))
    try:
        if offset is None:
            return ZoneInfo(name.title() if name.isupper() else name)
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(shift if offset[1] == "+" else -shift)
    except (KeyError, ValueError, OSError):
        return None
