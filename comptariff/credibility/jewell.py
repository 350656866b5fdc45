"""Jewell's model fitted to a frame. With one level it is Bühlmann and Straub's."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from comptariff.credibility.estimators import ESTIMATORS, Credibility, estimate_credibility
from comptariff.credibility.hierarchy import Hierarchy, read_hierarchy
from comptariff.errors import InputError, did_you_mean, examples
from comptariff.frames.arrays import Floats, divide, total_by
from comptariff.frames.columns import column_names, finite_column, read_weights, require_columns
from comptariff.results import Summary

_WHAT = "Credibility data"


@dataclass(frozen=True, eq=False)
class JewellFit:
    """A fitted hierarchical credibility model."""

    groups: pd.DataFrame = field(repr=False)
    """Level, group, parent, weight, mean, credibility and premium, from the top level down."""
    variances: dict[str, float]
    """The variance between the groups of one parent, by level."""
    within: float
    """The variance of a row of weight 1 about its group's true mean."""
    collective: float
    """The credibility-weighted mean of the whole book."""
    estimator: str
    warnings: tuple[str, ...]
    _hierarchy: Hierarchy = field(repr=False)
    _premiums: list[Floats] = field(repr=False)

    @property
    def summary(self) -> Summary:
        return {
            "estimator": self.estimator,
            "collective": self.collective,
            **{f"variance_{level}": variance for level, variance in self.variances.items()},
            "within_variance": self.within,
        }

    def predict(self, frame: pd.DataFrame) -> Floats:
        """Each row's premium, in row order. An unseen group gets its parent's."""
        return self._hierarchy.look_up(frame, self._premiums, "Rows to rate")


def fit_jewell(
    frame: pd.DataFrame,
    *,
    ratio: str = "ratio",
    weight: str = "weight",
    levels: Sequence[str],
    estimator: str = "ohlsson",
) -> JewellFit:
    """Credibility premiums for nested groups.

    Args:
        frame: One row for each observation, such as a contract's year.
        ratio: The column observed, such as losses over payroll.
        weight: The column of volumes. A row of weight 0 is left out, and may have no ratio.
        levels: The columns that name the groups, top level first.
        estimator: "ohlsson", "buhlmann-gisler" or "iterative".
    """
    if estimator not in ESTIMATORS:
        hint = did_you_mean(str(estimator), ESTIMATORS)
        raise InputError(f'estimator: "{estimator}" is not one of {examples(ESTIMATORS)}.{hint}')
    columns = column_names(frame, levels, "levels")
    if not columns:
        raise InputError("levels: name at least one column, top level first.")
    weights = read_weights(frame, weight, _WHAT)
    require_columns(frame, [ratio], _WHAT)
    ratios = finite_column(
        pd.DataFrame({ratio: np.where(weights > 0, frame[ratio], 0)}), ratio, _WHAT
    )
    rows = int(np.count_nonzero(weights))
    return fit_totals(frame, columns, weights, ratios, rows, 0.0, estimator)


def fit_totals(
    frame: pd.DataFrame,
    columns: Sequence[str],
    weights: Floats,
    ratios: Floats,
    rows: int,
    squares: float,
    estimator: str,
) -> JewellFit:
    """The same on lines that pool `rows` observations, with weighted `squares` within them."""
    hierarchy, group = read_hierarchy(frame, columns)
    volume = total_by(group, weights)
    mean = divide(total_by(group, weights * ratios), volume, 0.0)
    freedom = rows - np.count_nonzero(volume)
    if not freedom:
        raise InputError(
            f'{_WHAT}: every group of "{columns[-1]}" has one row, so chance cannot be told from '
            "a real difference. Give a row for each year or contract, or leave that level out."
        )
    within = float((squares + weights @ (ratios - mean[group]) ** 2) / freedom)
    model = estimate_credibility(hierarchy.parents, volume, mean, within, estimator)

    notes = hierarchy.warnings() + variance_warnings(hierarchy, model)
    if left_out := np.count_nonzero(weights == 0):
        notes.append(f"{left_out:,} row(s) with a weight of 0 are left out of the fit.")
    return JewellFit(
        groups=_groups(hierarchy, model, volume),
        variances=dict(zip(columns, model.variances, strict=True)),
        within=within,
        collective=model.collective,
        estimator=estimator,
        warnings=tuple(notes),
        _hierarchy=hierarchy,
        _premiums=model.premiums,
    )


def variance_warnings(
    hierarchy: Hierarchy, model: Credibility, explained: Collection[int] = ()
) -> list[str]:
    """A sentence for each level whose variance is 0, other than those already explained."""
    notes = []
    for depth, (tier, estimate) in enumerate(zip(hierarchy.tiers, model.estimates, strict=True)):
        if estimate > 0 or depth in explained:
            continue
        if np.bincount(tier.parent).max() == 1:
            reason = "has no two groups to compare, so its variance is 0"
        elif estimate < 0:
            reason = (
                f"has a negative variance estimate ({estimate:.3g}), which is set to 0 because "
                "its groups differ by no more than chance"
            )
        else:
            reason = "shows no difference between its groups, so its variance is 0"
        notes.append(f'"{tier.column}" {reason}. Each group gets the rate of the level above.')
    return notes


def _groups(hierarchy: Hierarchy, model: Credibility, volume: Floats) -> pd.DataFrame:
    paths, volumes = hierarchy.parent_paths(), hierarchy.roll_up(volume)
    frames = [
        pd.DataFrame(
            {
                "level": tier.column,
                "group": tier.names,
                "parent": paths[depth],
                "weight": volumes[depth + 1],
                "mean": model.means[depth],
                "credibility": model.weights[depth],
                "premium": model.premiums[depth + 1],
            }
        )
        for depth, tier in enumerate(hierarchy.tiers)
    ]
    return pd.concat(frames, ignore_index=True)
