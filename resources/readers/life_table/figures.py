"""Ages, and death probabilities from whichever figures a life table gives."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from comptariff.errors import InputError
from comptariff.frames.arrays import Bools, Floats
from comptariff.names import fold_name
from resources.readers.findings import Findings, shown
from resources.readers.grid import Cells, Grid
from resources.readers.life_table.headers import Series
from resources.readers.values.column_text import Converted, Habit, clean
from resources.readers.values.numbers import to_numbers
from warehouse.dictionary import Column, Kind

_YEARS = r"(?:_?(?:years?|yrs?|ans?|jaar|jahre?))?"
_AGE = re.compile(rf"(?:y|age_)?(\d{{1,3}})(?:_0+)?{_YEARS}")
_OPEN_AGE = re.compile(
    rf"(?:y_ge)?(\d{{1,3}}){_YEARS}(?:_(?:(?:and|or|et|ou|en|of)_)?"
    r"(?:over|older|above|more|plus|ouder|meer))?"
)
_FIRST_YEAR_OF_LIFE = re.compile(rf"(?:y_lt|less_than_|under_|moins_d_|moins_de_)1{_YEARS}")
_PROBABILITY = Column("qx", Kind.NUMBER, "", minimum=0)
_SCALES = (1, 100, 1000, 10_000, 100_000)
_NAMES = {100: "in percent", 1000: "per mille", 10_000: "per 10,000", 100_000: "per 100,000"}


def read_ages(grid: Grid, at: int) -> tuple[Floats, Bools]:
    """Each row's age, NaN for a blank; and whether it is open, as "110+" is."""
    ages, is_open, wrong = np.full(len(grid), np.nan), np.zeros(len(grid), bool), []
    for row, label in enumerate(clean(grid.columns[at]).to_pylist()):
        if label is None:
            continue
        folded = fold_name(label[:40])
        found = _AGE.fullmatch(folded) or _OPEN_AGE.fullmatch(folded)
        span = re.fullmatch(r"(\d{1,3}) ?[-–] ?(\d{1,3})", label)
        if span and int(span[2]) == int(span[1]) + 1:
            ages[row] = int(span[1])
        elif _FIRST_YEAR_OF_LIFE.fullmatch(folded) or re.fullmatch(r"<\s*1", label):
            ages[row] = 0
        elif found and not label.startswith(("-", "<")):
            ages[row] = int(found[1]) + bool(re.match(r">(?!=)", label))
            is_open[row] = found.re is _OPEN_AGE or bool(re.search("[+>≥]", label))
        else:
            wrong.append(row)
    if wrong:
        what, advice = "is not an age in whole years", "Give a row for each year of age."
        name, text = grid.header[at], grid.columns[at].text
        raise InputError(grid.place.describe(np.array(wrong), what, advice, name, text))
    return ages, is_open


def read_figures(
    grid: Grid, series: Series, ages: Floats, decimal: Habit, findings: Findings
) -> tuple[str, Floats]:
    """The measure of a column, and its figures. Probabilities and rates become fractions."""
    cells, name = grid.columns[series.at], grid.header[series.at]
    text = clean(Cells(pc.replace_substring(cells.text, "‰", "")))
    scale = 1000 if pc.any(pc.match_substring(cells.text, "‰")).as_py() else series.scale

    def with_habit(habit: Habit, column: Column) -> tuple[Converted, Floats]:
        result = to_numbers(text, cells.native, column, "", habit, exact=False)
        return result, result.values.to_numpy(zero_copy_only=False)

    # "1,234" is open only until the figures are seen to fall, or to rise, from age to age.
    attempts = [with_habit(decimal, _PROBABILITY)]
    if attempts[0][0].faults or attempts[0][0].notes:
        attempts = [with_habit(replace(decimal, setting=mark), _PROBABILITY) for mark in ".,"]
    result, values = min(attempts, key=lambda each: (len(each[0].faults), _jumps(each[1], ages)))
    for fault in result.faults:
        raise InputError(
            grid.place.describe(fault.rows, fault.what, fault.advice, name, cells.text)
        )
    measure = series.measure or ("lx" if _falls_with_age(values, ages) else "qx")
    if measure == "lx" or not np.nanmax(values, initial=0) > 1:
        return measure, values
    if measure == "mx" and np.nanmax(values) < 10:
        return measure, values
    if scale is None or np.nanmax(values) > scale:
        scale = _scale_by_level(values, ages) if measure != "px" else 1
        if scale > 1:
            findings.warn(f"{grid.place.file}, column {shown(name)}", f"read as {_NAMES[scale]}.")
    if len(rows := np.flatnonzero(values > scale)):
        advice = "Write a probability between 0 and 1, or put % or ‰ in the column's header."
        raise InputError(grid.place.describe(rows, "is above 1", advice, name, cells.text))
    # Divided in writing, so that 0.78 per mille and 0.00078 are the same double.
    return measure, np.array([float(f"{value:.15g}") for value in values / scale])


def _jumps(values: Floats, ages: Floats) -> int:
    """How often a figure is a hundred times that of the age before, or a hundredth."""
    before, after = values[:-1], values[1:]
    return int(((np.diff(ages) == 1) & ((after > 100 * before) | (before > 100 * after))).sum())


def _falls_with_age(values: Floats, ages: Floats) -> bool:
    steps = (np.diff(values) * np.diff(ages))[np.abs(np.diff(ages)) == 1]
    return bool((steps < 0).sum() > (steps > 0).sum() and np.nanmax(values) >= 1)


def _scale_by_level(values: Floats, ages: Floats) -> int:
    """About 1 in 20 die at 80, and a tenth more with each year. No table is ten times off that."""
    old = (ages >= 60) & (ages <= 95) & (values > 0)
    if not old.any():
        return 1
    level = np.median(values[old] / (0.045 * 1.1 ** (ages[old] - 80)))
    return min(_SCALES, key=lambda scale: abs(np.log(level / scale)))


def whole_numbers(grid: Grid, at: int, decimal: Habit) -> Floats:
    """A column of years."""
    cells, column = grid.columns[at], Column("year", Kind.YEAR, "", minimum=1600)
    result = to_numbers(clean(cells), cells.native, column, "", decimal, exact=False)
    for fault in result.faults:
        name = grid.header[at]
        raise InputError(
            grid.place.describe(fault.rows, fault.what, fault.advice, name, cells.text)
        )
    return result.values.cast(pa.float64()).to_numpy(zero_copy_only=False)
