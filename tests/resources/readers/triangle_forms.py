"""A random triangle, and the many ways to write it down."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905


@dataclass
class CleanTriangle:
    starts: np.ndarray
    length: int
    ages: np.ndarray
    amounts: np.ndarray

    @property
    def reserve(self):
        """The chain ladder, one link at a time."""
        square = self.amounts.copy()
        for age in range(1, len(self.ages)):
            seen = np.isfinite(self.amounts[:, age])
            ratio = self.amounts[seen, age].sum() / self.amounts[seen, age - 1].sum()
            square[~seen, age] = square[~seen, age - 1] * ratio
        return square[:, -1].sum() - np.nanmax(self.amounts, axis=1).sum()


def random_book(rng):
    length, step = [(12, 12), (12, 12), (12, 3), (12, 6), (6, 6), (3, 3), (3, 1), (1, 1)][
        rng.integers(8)
    ]
    count = rng.integers(4, 8)
    end = 12 * rng.integers(2000, 2026) + length * rng.integers(12 // length)
    starts = end - length * np.arange(count, 0, -1)
    # The valuation may fall within the youngest origin, and the oldest ages may be cut off.
    end -= step * rng.integers(length // step)
    ages = np.arange(step, end - starts[rng.integers(2)] + 1, step)
    pattern = np.exp(-2.5 * np.arange(len(ages)) / len(ages))
    size = 10 ** rng.uniform(2, 6)
    movements = np.ceil(size * pattern * rng.uniform(0.8, 1.2, (count, len(ages))))
    if len(ages) > 4 and rng.random() < 0.3:
        movements[:, -2] = 0
    amounts = np.where(starts[:, None] + ages <= end, movements.cumsum(axis=1), np.nan)
    return CleanTriangle(starts, length, ages, amounts)


def period_names(months, rng):
    """One way to name periods of so many months, as a function of a period's first month."""

    def day(month, form, last):
        stamp = pd.Timestamp(month // 12, month % 12 + 1, 1)
        return (stamp + pd.offsets.MonthEnd(months) if last else stamp).strftime(form)

    forms = [
        lambda m: day(m, "%Y-%m-%d", False),
        lambda m: day(m, "%Y-%m-%d", True),
        lambda m: day(m, "%d/%m/%Y", True),
        lambda m: day(m, "%m/%d/%Y", True),
        lambda m: day(m, "%Y%m%d", True),
        lambda m: day(m, "%Y-%m-%d 00:00:00", True),
        lambda m: day(m, "%Y-%m", False),
        lambda m: day(m, "%Y%m", True),
        lambda m: f"{MONTHS[(m + months - 1) % 12]}-{m // 12 % 100:02}",
    ]
    templates = {
        12: ["{y}", "{y}", "{y}", "AY{y}", "{y}.0"],
        6: ["{y}H{p}", "S{p} {y}"],
        3: ["{y}Q{p}", "{y}-Q{p}", "Q{p} {y}", "{y} T{p}", "{y}{p}"],
        1: ["{y}M{p:02}", "{p}/{y}"],
    }
    forms += [
        lambda m, template=template: template.format(y=m // 12, p=m % 12 // months + 1)
        for template in 2 * templates[months]
    ]
    return forms[rng.integers(len(forms))]


def written(book, rng):
    """The rows of a file, and whether its amounts are movements."""

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    step, future = book.ages[0], np.isnan(book.amounts)
    incremental = pick(True, False)
    values = np.diff(book.amounts, axis=1, prepend=0) if incremental else book.amounts
    cells = np.nan_to_num(values).astype(int).astype(str).astype(object)
    if incremental:
        cells[values == 0] = pick("0", "", "-")
    filler = pick("", "", "0", "-", "NA", "repeat")
    if filler == "repeat" and not incremental:
        cells = np.fmax.accumulate(values, axis=1).astype(int).astype(str).astype(object)
    else:
        cells[future] = filler.replace("repeat", "")

    origin, valuation = period_names(book.length, rng), period_names(step, rng)
    by = pick("months", "lags", "lags from 0", "named", "calendar", "calendar")
    # By calendar period, an age that is cut off cannot be told from one without movement.
    by = "months" if by == "calendar" and not future[1, -1] else by
    word = {12: "Year {}", 6: "Dev {}", 3: "Q{}", 1: "{} months"}[step]
    table = {}
    for row, start in enumerate(book.starts):
        for column, age in enumerate(book.ages):
            if by == "calendar" and future[row, column]:
                continue
            key = start + age - step if by == "calendar" else age
            table[origin(start), key] = cells[row, column]
    name = {
        "months": str,
        "lags": lambda age: str(age // step),
        "lags from 0": lambda age: str(age // step - 1),
        "named": lambda age: word.format(age // step),
        "calendar": valuation,
    }[by]
    origins, keys = [origin(start) for start in book.starts], sorted({key for _, key in table})

    layout = pick("long", "long", "wide", "wide", "wide", "turned", "bare")
    if layout == "long":
        rows = [[o, name(key), cell] for (o, key), cell in table.items() if cell]
        header = pick(["accident_year", "age", "amount"], ["Origin", "Development", "Paid"])
        return [header, *(rows[at] for at in rng.permutation(len(rows)))], incremental
    rows = [[o, *(table.get((o, key), "") for key in keys)] for o in origins]
    if layout == "bare" and by != "calendar":
        return rows, incremental
    rows = [[pick("accident_year", "Origin", ""), *map(name, keys)], *rows[:: pick(1, 1, -1)]]
    if layout == "turned":
        rows = [list(row) for row in zip(*rows, strict=True)]
    return [*pick([], [["Paid losses"], []]), *rows], incremental


def as_text(rows, rng):
    """With commas, semicolons or tabs, or lined up with spaces."""
    separator = [",", ";", "\t", None][rng.integers(4)]
    if separator:
        return "".join(separator.join(row) + "\n" for row in rows)
    width = 2 + max(len(cell) for row in rows if len(row) > 1 for cell in row)
    pad = [str.rjust, str.ljust][rng.integers(2)]
    return "".join("".join(pad(cell, width) for cell in row).rstrip() + "\n" for row in rows)
