"""From a life table's own layout to the rows of the mortality input."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from comptariff.errors import InputError
from comptariff.names import squeeze
from resources.readers.checks.cut_short import whole_rows
from resources.readers.checks.totals_rows import without_totals
from resources.readers.findings import Findings, listed, shown
from resources.readers.formats.any_file import Source
from resources.readers.grid import Cells, Grid
from resources.readers.life_table.figures import read_ages, read_figures, whole_numbers
from resources.readers.life_table.headers import (
    MEASURES,
    Series,
    figure_columns,
    key_columns,
    scale_in,
    with_captions,
)
from resources.readers.life_table.titles import (
    sex_of_file,
    title_of,
    with_sex_of_blocks,
    with_sex_of_file,
)
from resources.readers.life_table.years import are_birth_years, from_calendar_years
from resources.readers.values.column_text import Habit, clean
from resources.readers.values.sexes import BOTH, sex_in
from resources.readers.values.typed_columns import habits
from warehouse.dictionary import Kind
from warehouse.tables.inputs import MORTALITY

if TYPE_CHECKING:
    import pandas as pd

_TABLE = ["table", "sex", "birth_year", "year"]
# From this age on it makes no difference to an annuity that the last survivors die within a year.
_CLOSED_FROM = 100


def as_mortality_rows(
    grid: Grid, mapping: Mapping[str, str], source: Source, findings: Findings
) -> tuple[Grid, Mapping[str, str]]:
    """A grid with our columns and qx as a fraction, and the mapping that still applies to it.

    Each row keeps the place of the row that it came from. Makeham's constants stay as they are.
    """
    import pandas as pd

    keys = key_columns(grid.header, mapping)
    figures = with_captions(grid, figure_columns(grid.header, mapping))
    if figures and "age" not in keys and not grid.header[0].strip():
        keys["age"] = [0]
    names = {squeeze(mapping.get(name, name)) for name in "sgc"}
    if not figures or "age" not in keys or names <= set(map(squeeze, grid.header)):
        return with_sex_of_file(grid, keys, findings), mapping
    if "sex" not in keys and (stacked := with_sex_of_blocks(grid, keys["age"][0])):
        grid, keys["sex"] = stacked, [len(grid.header)]
    placed = [(MORTALITY["age"], keys["age"][0]), *((MORTALITY["qx"], s.at) for s in figures)]
    grid = without_totals(grid, placed, findings)
    # In a grid by year, rows may stop where their figures do.
    grid = whole_rows(
        replace(grid, short_lines=grid.short_lines[:0]) if figures[0].year else grid, findings
    )
    if not len(grid):
        return grid, mapping
    figures = _chosen(grid, figures, keys, findings)
    decimal, _ = habits(grid, {series.at: Kind.NUMBER for series in figures[:4]}, source)
    labels = _labels(grid, keys, figures, decimal, findings)
    ages = {at: read_ages(grid, at) for at in keys["age"]}
    parts = []
    for series in figures:
        age, is_open = ages[max((at for at in ages if at < series.at), default=min(ages))]
        measure, values = read_figures(grid, series, age, decimal, findings)
        own = {"sex": series.sex, "year": series.year}
        part = labels.assign(age=age, is_open=is_open, qx=values, row=np.arange(len(grid)))
        part = part.assign(**{name: value for name, value in own.items() if value})
        for _, table in part.groupby(_TABLE, dropna=False, sort=False):
            parts.append(_probabilities(table, measure, grid, series))
    rows = pd.concat(parts, ignore_index=True).replace({"sex": {BOTH: ""}})
    if rows.empty:
        raise InputError(f"{grid.place.file}: the life table has no figures. Extract it again.")
    if rows["year"].notna().any():
        rows = _by_year(rows, grid, keys, findings)
    return _as_grid(rows, grid), {}


def _chosen(
    grid: Grid, figures: list[Series], keys: Mapping[str, list[int]], findings: Findings
) -> list[Series]:
    """One column for each sex and year: qx if it is there, or else the next best."""
    where = grid.place.file
    if len({series.year for series in figures} - {None}) < 2:
        figures = [replace(series, year=None) for series in figures]
    by_table: dict[tuple[str | None, int | None], list[Series]] = {}
    for series in figures:
        by_table.setdefault((series.sex, series.year), []).append(series)
    chosen = []
    scale = scale_in(title_of(grid))
    for alike in by_table.values():
        best, *others = sorted(alike, key=lambda s: [*MEASURES, None].index(s.measure))
        twins = [s for s in others if s.measure == best.measure]
        if any(grid.columns[s.at].text != grid.columns[best.at].text for s in twins):
            names = listed([shown(grid.header[series.at]) for series in (best, *twins)])
            raise InputError(
                f"{where}: the columns {names} differ, and nothing says whose they are. Name them "
                '"qx male" and "qx female", or keep the one to use.'
            )
        chosen.append(replace(best, scale=best.scale or scale))
    sexes = {series.sex for series in chosen}
    if sexes == {None, "female"}:
        chosen = [replace(series, sex=series.sex or "male") for series in chosen]
    elif sexes == {None, "male"}:
        unnamed = next(grid.header[series.at] for series in chosen if not series.sex)
        raise InputError(
            f"{where}: there is a column for men, but {shown(unnamed)} does not say whose it is. "
            'Add "female" or "unisex" to its header.'
        )
    elif sexes > {"male", "female"}:
        chosen = [series for series in chosen if series.sex in ("male", "female")]
    used = {series.at for series in figures}.union(*keys.values())
    if spare := [shown(name) for at, name in enumerate(grid.header) if at not in used]:
        findings.warn(where, f"columns not used: {listed(spare)}.")
    return chosen


def _labels(
    grid: Grid,
    keys: Mapping[str, list[int]],
    figures: list[Series],
    decimal: Habit,
    findings: Findings,
) -> "pd.DataFrame":
    """Which table each row belongs to."""
    import pandas as pd

    labels = pd.DataFrame(
        {"table": "", "sex": "", "birth_year": np.nan, "year": np.nan}, index=range(len(grid))
    )
    for name in set(_TABLE) & keys.keys():
        at = keys[name][0]
        if name in ("table", "sex"):
            labels[name] = clean(grid.columns[at], is_text=True).fill_null("").to_pylist()
        else:
            labels[name] = whole_numbers(grid, at, decimal)
    if "sex" in keys:
        for_both = [text for text in labels["sex"].unique() if sex_in(text, letters=True) == BOTH]
        labels["sex"] = labels["sex"].mask(labels["sex"].isin(for_both), "")
    elif not any(series.sex for series in figures):
        labels["sex"] = sex_of_file(grid, findings) or ""
    return labels


def _probabilities(
    rows: "pd.DataFrame", measure: str, grid: Grid, series: Series
) -> "pd.DataFrame":
    """One table's qx by age, from its first figure to its last."""

    def refuse(wrong: "pd.Series", what: str, advice: str) -> None:
        if wrong.any():
            name, text = grid.header[series.at], grid.columns[series.at].text
            places = rows["row"][wrong].to_numpy()
            raise InputError(grid.place.describe(places, what, advice, name, text))

    rows = rows[rows["age"].notna() | rows["qx"].notna()].copy()
    if (
        len(rows) > 1
        and np.isnan(rows["age"].iloc[-1])
        and rows["age"].iloc[-2] == rows["age"].max()
    ):
        rows.loc[rows.index[-1], ["age", "is_open"]] = rows["age"].max() + 1, True
    refuse(rows["age"].isna(), "has no age", "Fill it in.")
    rows = rows.sort_values("age", kind="stable")
    known = rows["qx"].notna()
    if not known.any():
        return rows[known]
    first, last = rows["age"][known].agg(["min", "max"])
    rows = rows[rows["age"].between(first, last + 1)]
    refuse(rows["qx"].isna() & (rows["age"] <= last), "leaves a gap in the table", "Fill it in.")
    refuse(
        rows["is_open"] & (rows["age"] < last), "is at an open age before the last", "Correct it."
    )
    if measure == "lx":
        rows = rows.drop_duplicates(["age", "qx"])
        advice = 'Tell the tables apart with a column "sex" or "table".'
        refuse(rows["age"].duplicated(), "is a second figure for its age", advice)
        refuse(rows["age"].diff() > 1, "follows a gap in the ages", "Give a row for each age.")
        refuse(rows["qx"].diff() > 0, "is more survivors than at the age before", "Correct it.")
        rows = rows.assign(qx=-rows["qx"].diff().shift(-1) / rows["qx"])[rows["qx"] > 0]
    elif measure != "qx":
        rows["qx"] = 1 - rows["qx"] if measure == "px" else -np.expm1(-rows["qx"])
    # An open age has a qx of 1, or none, because all die in the end; not within the year.
    closing = rows["qx"].isna() | (rows["is_open"] & (rows["qx"] == 1))
    return rows.fillna({"qx": 1.0})[~closing | (rows["age"] >= _CLOSED_FROM)]


def _by_year(
    rows: "pd.DataFrame", grid: Grid, keys: Mapping[str, list[int]], findings: Findings
) -> "pd.DataFrame":
    if "birth_year" in keys:
        return rows
    where, in_a_column = grid.place.file, "year" in keys
    words = [" ".join(grid.header), title_of(grid), re.split(r"[/\\]", where)[-1]]
    if not are_birth_years(rows["year"], words, in_a_column, where):
        return from_calendar_years(rows, where, findings)
    findings.warn(where, "read as a generational table: its years are years of birth.")
    return rows.assign(birth_year=rows["year"])


def _as_grid(rows: "pd.DataFrame", grid: Grid) -> Grid:
    columns = {}
    for name in ("table", "sex", "birth_year", "age", "qx"):
        text = pa.array(rows[name], from_pandas=True).cast(pa.string()).fill_null("")
        if text.unique().to_pylist() != [""]:
            chunks = text if isinstance(text, pa.ChunkedArray) else pa.chunked_array([text])
            columns[name] = Cells(chunks, np.full(len(rows), name not in ("table", "sex")))
    place = replace(grid.place, numbers=grid.place.numbers[rows["row"].to_numpy()])
    return Grid(place, list(columns), list(columns.values()))
