"""Nested groups, such as NACE groups within NACE classes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import examples
from comptariff.frames.arrays import Floats, Ints, total_by
from comptariff.frames.columns import require_columns
from comptariff.frames.levels import BLANK, Levels, read_levels, renumber

PATH_SEPARATOR = " / "


@dataclass(frozen=True)
class Tier:
    """The groups at one level. A group is a label under one parent."""

    column: str
    labels: pd.Index
    parent: Ints
    """Each group's position in the tier above; 0, the whole book, for the top tier."""
    label: Ints
    """Each group's position in `labels`."""

    @property
    def names(self) -> pd.Index:
        return self.labels[self.label]


@dataclass(frozen=True)
class Hierarchy:
    """Tiers from the top down. With none, the whole book is the one lowest group."""

    tiers: tuple[Tier, ...]

    @property
    def parents(self) -> list[Ints]:
        return [tier.parent for tier in self.tiers]

    @property
    def lowest_groups(self) -> int:
        return len(self.tiers[-1].parent) if self.tiers else 1

    def roll_up(self, lowest: Floats) -> list[Floats]:
        """Totals of a figure of the lowest groups: for the whole book, then for each tier."""
        rolled = [lowest]
        for tier in reversed(self.tiers):
            rolled.insert(0, total_by(tier.parent, rolled[0]))
        return rolled

    def parent_paths(self) -> list[pd.Index]:
        """For each tier, the names of each group's ancestors; empty in the top tier."""
        paths, above = [], pd.Index([""], dtype="str")
        for depth, tier in enumerate(self.tiers):
            paths.append(above[tier.parent])
            above = paths[-1] + PATH_SEPARATOR + tier.names if depth else tier.names
        return paths

    def look_up(self, frame: pd.DataFrame, values: Sequence[Floats], what: str) -> Floats:
        """For each row, the value of the lowest known group on its path.

        `values` holds the whole book's value, then those of each tier.
        """
        require_columns(frame, [tier.column for tier in self.tiers], what)
        found = np.full(len(frame), values[0][0])
        group = np.zeros(len(frame), dtype=np.int64)
        for tier, tier_values in zip(self.tiers, values[1:], strict=True):
            levels = read_levels(frame[tier.column])
            label = tier.labels.get_indexer(levels.labels)[levels.codes]
            known = pd.Index(tier.parent * len(tier.labels) + tier.label)
            # Below an unseen group the key is negative, so it matches nothing.
            group = known.get_indexer(np.where(label < 0, -1, group * len(tier.labels) + label))
            found = np.where(group < 0, found, tier_values[group])
        return found

    def warnings(self) -> list[str]:
        notes = []
        for tier in self.tiers:
            if BLANK in tier.labels:
                notes.append(
                    f'Rows with a blank "{tier.column}" form a group of their own, "{BLANK}".'
                )
            repeated = tier.labels[np.bincount(tier.label) > 1].drop(BLANK, errors="ignore")
            if len(repeated):
                notes.append(
                    f'{len(repeated):,} value(s) of "{tier.column}" appear under more than one '
                    f"parent, and count as a separate group under each: {examples(repeated)}."
                )
        return notes


def read_hierarchy(frame: pd.DataFrame, columns: Sequence[str]) -> tuple[Hierarchy, Ints]:
    """The groups that occur in the frame, and each row's lowest group."""
    return nest({column: read_levels(frame[column]) for column in columns}, len(frame))


def nest(columns: Mapping[str, Levels], rows: int) -> tuple[Hierarchy, Ints]:
    """The same from each column's levels, top first."""
    tiers: list[Tier] = []
    group = np.zeros(rows, dtype=np.int64)
    for column, levels in columns.items():
        width = len(levels.labels)
        if tiers:
            group, keys = renumber(group * width + levels.codes, len(tiers[-1].parent) * width)
        else:
            group, keys = levels.codes, np.arange(width)
        tiers.append(Tier(column, levels.labels, keys // width, keys % width))
    return Hierarchy(tuple(tiers)), group
