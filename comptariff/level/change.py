"""Why the rate level moved since the last published quarter."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import InputError, examples
from comptariff.frames.columns import positive_column, require_columns
from comptariff.results import Summary


@dataclass(frozen=True)
class LevelChange:
    """One row for each step of the level walk. The multipliers multiply out to the whole move."""

    steps: pd.DataFrame
    summary: Summary
    warnings: tuple[str, ...]


def level_change(previous_walk: pd.DataFrame, current_walk: pd.DataFrame) -> LevelChange:
    """Split the move between two rate levels over the steps of their walks.

    A level is the product of its walk's factors, so a step's share in the move is its factor now
    over its factor then, in whatever order.

    Args:
        previous_walk: The earlier table level_walk: position, step, description and rate.
        current_walk: The later one.
    """
    previous, current = _factors(previous_walk, "previous"), _factors(current_walk, "current")
    if previous.index[0] != current.index[0]:
        raise InputError(
            f'The level walks start from different steps, "{previous.index[0]}" and '
            f'"{current.index[0]}", so they cannot be compared.'
        )
    order = current.index.union(previous.index, sort=False)
    then, now = (walk["factor"].reindex(order, fill_value=1.0) for walk in (previous, current))
    before, after = float(previous["rate"].iloc[-1]), float(current["rate"].iloc[-1])
    multiplier = now / then
    steps = pd.DataFrame(
        {
            "position": np.arange(1, len(order) + 1),
            "step": order,
            "description": current["description"].combine_first(previous["description"])[order],
            "previous_factor": then,
            "current_factor": now,
            "multiplier": multiplier,
            "level": before * multiplier.cumprod(),
        }
    ).reset_index(drop=True)

    size = np.abs(np.log(multiplier))
    summary: Summary = {
        "previous_level": before,
        "level": after,
        "change": after / before - 1,
        "largest_step": str(size.idxmax()) if size.max() > 1e-12 else None,
    }
    unmatched = current.index.symmetric_difference(previous.index)
    warnings = []
    if len(unmatched):
        warnings.append(
            "A step that only one of the two quarters has counts as a factor of 1 in the other: "
            f"{examples(unmatched)}."
        )
    return LevelChange(steps, summary, tuple(warnings))


def _factors(walk: pd.DataFrame, which: str) -> pd.DataFrame:
    """The walk by step. The first factor is a rate, so the factors multiply to the level."""
    what = f"{which} level walk"
    require_columns(walk, ["position", "step", "description"], what)
    if walk.empty or walk["step"].duplicated().any():
        raise InputError(f"{what}: it must have one row for each step of one quarter's walk.")
    walk = walk.sort_values("position")
    rate = positive_column(walk, "rate", what)
    return pd.DataFrame(
        {
            "description": walk["description"].astype("str").array,
            "rate": rate,
            "factor": rate / np.append(1.0, rate[:-1]),
        },
        index=pd.Index(walk["step"], dtype="str"),
    )
