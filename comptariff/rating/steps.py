"""The steps of a price: each risk's row of the relativities table, factor by factor."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.credibility.hierarchy import PATH_SEPARATOR
from comptariff.frames.arrays import Bools, Floats, Ints
from comptariff.frames.levels import codes_of, combine, positions_in

FACTOR, HIERARCHY, LOADING = "factor", "hierarchy", "loading"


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
        return self.row < 0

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
    steps = []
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
