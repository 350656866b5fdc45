"""Whose life table it is, where only a title or a name says so."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from comptariff.errors import InputError
from resources.readers.findings import Findings
from resources.readers.grid import Cells, Grid, filled, matches
from resources.readers.values.sexes import BOTH, sex_in

_OUTER_FOLDERS = re.compile(r"^(?!.*inputs/mortality/)[^,]*[/\\]|^.*inputs/")


def title_of(grid: Grid) -> str:
    return " ".join(cell for row in grid.titles if filled(row) for cell in row)


def sex_of_file(grid: Grid, findings: Findings) -> str | None:
    """The sex that the titles name; or the name of the sheet, the file or its input's folder."""
    names = reversed(re.split(r"/|, (?:sheet|file) ", _OUTER_FOLDERS.sub("", grid.place.file)))
    said = [("title", sex_in(title_of(grid)))]
    said += [("name", sex_in(re.sub(r'(\.\w+)*"?$', "", name), letters=True)) for name in names]
    sexes = {sex: by for by, sex in reversed(said) if sex not in (None, BOTH)}
    if len(sexes) > 1:
        raise InputError(
            f'{grid.place.file}: its name and title give different sexes. Add a column "sex".'
        )
    for sex, by in sexes.items():
        findings.warn(grid.place.file, f"read as a {sex} table, as its {by} says.")
        return sex
    return None


def with_sex_of_file(grid: Grid, keys: Mapping[str, list[int]], findings: Findings) -> Grid:
    """Makeham's constants, too, may be those of one sex."""
    if "sex" in keys:
        at = keys["sex"][0]
        return replace(grid, header=[*grid.header[:at], "sex", *grid.header[at + 1 :]])
    if not len(grid) or not (sex := sex_of_file(grid, findings)):
        return grid
    column = Cells(pa.chunked_array([[sex] * len(grid)]))
    return replace(grid, header=["sex", *grid.header], columns=[column, *grid.columns])


def with_sex_of_blocks(grid: Grid, age_at: int) -> Grid | None:
    """Tables one below the other, each under a line that names its sex, as one with a column."""
    named: dict[int, str] = {}
    for row in np.flatnonzero(~matches(grid.columns[age_at].text, r"\s*\d.*")):
        cells = grid.row(int(row))
        if filled(cells) == 1 and row < len(grid) - 1 and (sex := sex_in(" ".join(cells))):
            named[int(row)] = sex
    if not named:
        return None
    above = (sex_in(" ".join(row)) for row in reversed(grid.titles))
    sexes, sex = [], next(filter(None, above), None)
    if sex is None and 0 not in named:
        raise InputError(
            f"{grid.place.of(min(named))}: a table for one sex begins here, but nothing says whose "
            'the rows above are. Add a column "sex".'
        )
    for at in range(len(grid)):
        sexes.append(sex := named.get(at, sex))
    column = Cells(pa.chunked_array([sexes], pa.string()))
    whole = replace(grid, header=[*grid.header, "sex"], columns=[*grid.columns, column])
    return whole.filter(~np.isin(np.arange(len(grid)), list(named)))
