"""The steps of a price: each risk's row of the relativities table, factor by factor."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.credibility.hierarchy import PATH_SEPARATOR
from comptariff.frames.arrays import Bools, Floats, Ints
from comptariff.frames.levels import codes_of, combine, positions_in, relabel

FACTOR, HIERARCHY, CROSSING, LOADING = "factor", "hierarchy", "crossing", "loading"
BY = " × "


@dataclass(frozen=True)
class RatingStep:
    factor: str
    kind: str
    levels: pd.Categorical
    row: Ints
    """Each risk's row in the relativities table; -1 where its level is not there."""
    fallback: float
    """The relativity of a level that is not there."""
    relativity: Floats

    @property
    def unseen(self) -> Bools:
        """A crossing lists only the cells that it moves, so none of its risks is unseen."""
        return (self.row < 0) & (self.kind != CROSSING)

    def unseen_levels(self, among: Bools) -> list[str]:
        return list(self.levels.categories[np.unique(self.levels.codes[among])])


def find_steps(
    relativities: pd.DataFrame, levels: Mapping[str, pd.Categorical]
) -> list[RatingStep]:
    """Look each risk's levels up in the table, whose rows are in the order of pricing."""
    table = relativities.reset_index(drop=True).astype({"factor": "str", "kind": "str"})
    values = table["relativity"].to_numpy(dtype=np.float64)
    hierarchy = table.loc[table["kind"] == HIERARCHY, "factor"].unique()
    nodes = dict(zip(hierarchy, walk([levels[name] for name in hierarchy]), strict=True))
    levels, steps = {**levels, **crossing_levels(table, levels)}, []
    for (kind, factor), rows in table.groupby(["kind", "factor"], sort=False):
        if kind == HIERARCHY:
            node, paths = nodes[factor]
            parents = rows["parent"].astype("str").fillna("")
            known = pd.MultiIndex.from_arrays([parents, rows["level"].astype("str")])
            found = known.get_indexer(paths)[node]
        else:
            found = positions_in(levels[factor], pd.Index(rows["level"], dtype="str"))
        row = np.append(rows.index, -1)[found]
        fallback = average_relativity(rows) if kind == FACTOR else 1.0
        relativity = np.append(values, fallback)[row]
        steps.append(RatingStep(factor, kind, levels[factor], row, fallback, relativity))
    return steps


def plain_factors(relativities: pd.DataFrame) -> list[str]:
    """The factors and levels of the hierarchy, in order: all that a risk must have a level of."""
    return list(dict.fromkeys(relativities.loc[relativities["kind"] != CROSSING, "factor"]))


def crossing_name(first: str, second: str) -> str:
    return first + BY + second


def node_paths(labels: Iterable[tuple[str, str]]) -> list[str]:
    """Each (path of the ancestors, level) as one text."""
    return [parent + PATH_SEPARATOR + level if parent else level for parent, level in labels]


def cross(first: tuple[Ints, list[str]], second: tuple[Ints, list[str]]) -> tuple[Ints, list[str]]:
    """The codes and labels of the pairs that occur, from those of two factors."""
    pair, example = combine(first[0], second[0])
    ones, others = ([labels[code] for code in codes[example]] for codes, labels in (first, second))
    numbers: dict[str, int] = {}
    # Levels that hold the sign themselves could give two pairs one label; those are one cell.
    number = [
        numbers.setdefault(a + BY + b, len(numbers)) for a, b in zip(ones, others, strict=True)
    ]
    return np.array(number, dtype=np.int64)[pair], list(numbers)


def crossing_levels(
    relativities: pd.DataFrame, levels: Mapping[str, pd.Categorical]
) -> dict[str, pd.Categorical]:
    """Each risk's level of each crossing in the table, such as "employee × 43 / 432"."""
    names = {kind: list(rows.unique()) for kind, rows in relativities.groupby("kind")["factor"]}
    if CROSSING not in names:
        return {}
    factors, hierarchy = names.get(FACTOR, []), names.get(HIERARCHY, [])
    parts = {name: (codes_of(levels[name]), list(levels[name].categories)) for name in factors}
    for name, (node, labels) in zip(hierarchy, walk([levels[n] for n in hierarchy]), strict=True):
        parts[name] = node, node_paths(labels)
    pairs = {crossing_name(first, second): (first, second) for first in factors for second in parts}
    return {
        name: relabel(*cross(*(parts[part] for part in pairs[name]))) for name in names[CROSSING]
    }


def walk(hierarchy: list[pd.Categorical]) -> Iterator[tuple[Ints, pd.MultiIndex]]:
    """Down the hierarchy: each risk's node, and each node's (path of its ancestors, level)."""
    if not hierarchy:
        return
    node, paths = np.zeros(len(hierarchy[0]), dtype=np.int64), pd.Index([""], dtype="str")
    for depth, levels in enumerate(hierarchy):
        above = node
        node, example_rows = combine(above, codes_of(levels))
        parents, names = paths[above[example_rows]], levels.categories[levels.codes[example_rows]]
        yield node, pd.MultiIndex.from_arrays([parents, names])
        paths = parents + PATH_SEPARATOR + names if depth else names


def average_relativity(rows: pd.DataFrame) -> float:
    """One factor's mean relativity over the payroll that it was fitted on."""
    payroll, relativity = (
        rows[name].to_numpy(dtype=np.float64) for name in ("payroll", "relativity")
    )
    return float(np.average(relativity, weights=payroll))


def multiply_out(steps: list[RatingStep], count: int) -> Floats:
    product = np.ones(count)
    for step in steps:
        product *= step.relativity
    return product
