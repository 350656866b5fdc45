"""Some of a file's rows, chosen by the values in its own columns."""

import re
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from comptariff.errors import InputError, did_you_mean
from comptariff.names import squeeze
from resources.readers.findings import listed, shown
from resources.readers.grid import Grid, mask

_MOST_SHOWN = 12


def rows_where(grid: Grid, conditions: Sequence[tuple[str, str]]) -> Grid:
    """The rows that have, in each column named, one of the values given for it."""
    wanted: dict[int, list[str]] = {}
    for name, value in conditions:
        wanted.setdefault(_position(grid, name), []).append(value)
    for at, values in wanted.items():
        text = pc.utf8_trim_whitespace(grid.columns[at].text)
        present: list[str] = text.unique().to_pylist()
        chosen = []
        for value in values:
            alike = [each for each in present if _loosely(each) == _loosely(value)]
            if not alike:
                raise InputError(
                    f"{grid.place.file}: --where finds no row with {shown(value)} in the column "
                    f"{shown(grid.header[at])}.{did_you_mean(value, present)} It has "
                    f"{listed(list(map(shown, present)), most=_MOST_SHOWN)}."
                )
            chosen += [value] if value in alike else alike
        grid = grid.filter(mask(pc.is_in(text, pa.array(chosen, pa.string()))))
    return grid


def _loosely(value: str) -> str:
    return re.sub(r"^(-?\d+)\.0+$", r"\1", value.strip().casefold())


def _position(grid: Grid, name: str) -> int:
    header = [cell.strip() for cell in grid.header]
    if name in header:
        return header.index(name)
    if squeeze(name) in (squeezed := list(map(squeeze, header))):
        return squeezed.index(squeeze(name))
    raise InputError(
        f"{grid.place.file}: --where finds no column {shown(name)}.{did_you_mean(name, header)} "
        f"The file has {listed(list(map(shown, header)), most=_MOST_SHOWN)}."
    )
