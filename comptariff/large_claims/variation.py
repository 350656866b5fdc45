"""A large-claim loading that varies by a rating factor, with credibility."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from comptariff.credibility import fit_jewell
from comptariff.errors import InputError
from comptariff.frames.arrays import Floats
from comptariff.frames.columns import finite_column, require_columns
from comptariff.frames.levels import as_levels, name_blanks
from comptariff.results import Summary

_WHAT = "[large_claims] vary_by"
_AMOUNTS = ("payroll", "losses", "expected", "excess")


@dataclass(frozen=True)
class VariedLoading:
    """The loading of each level, and each row's multiplier of the overall loading."""

    levels: pd.DataFrame
    relativity: Floats
    summary: Summary
    warnings: tuple[str, ...]


def vary_loading(
    rows: pd.DataFrame, factor: str, loading: float, weights: ArrayLike | None = None
) -> VariedLoading:
    """Share the overall loading among the levels of a factor, by their own large claims.

    `rows` has the factor's column, `accident_year`, `payroll`, capped `losses`, their fitted value
    `expected`, and `excess`. A level's excess over expected is Bühlmann and Straub's estimate from
    its years. The relativities average 1 over the rows' `weights`, by default `expected`.
    """
    require_columns(rows, [factor], _WHAT)
    if not 1 <= loading < np.inf:
        raise InputError(f"loading: {loading} is not total over capped losses, which is 1 or more.")
    found = name_blanks(as_levels(rows[factor]))
    level, names = found.codes, found.categories
    amounts = pd.DataFrame({name: finite_column(rows, name, _WHAT) for name in _AMOUNTS})
    amounts["weight"] = amounts["expected"] if weights is None else np.asarray(weights)
    if (finite_column(amounts, "weight", _WHAT) < 0).any() or not amounts["weight"].sum() > 0:
        raise InputError(f"{_WHAT}: the weights must be 0 or more, and not all 0.")
    years = amounts.groupby([level, finite_column(rows, "accident_year", _WHAT)]).sum()
    levels = years.groupby(level=0).sum()

    estimate, credibility, warnings = _credible_ratios(years, levels.index, factor)
    mean = np.average(estimate, weights=levels["weight"])
    loadings = 1 + (loading - 1) * (estimate / mean if mean > 0 else np.ones(len(levels)))
    relativity = pd.Series(loadings / loading, levels.index)
    table = pd.DataFrame(
        {
            "factor": factor,
            "level": names[levels.index],
            **levels[list(_AMOUNTS)],
            "own_ratio": levels["excess"] / levels["expected"].where(levels["expected"] > 0),
            "credibility": credibility,
            "loading": loadings,
            "relativity": relativity,
        }
    )
    summary: Summary = {
        "vary_by": factor,
        "lowest_loading": float(loadings.min()),
        "highest_loading": float(loadings.max()),
    }
    by_row = relativity.reindex(range(len(names))).to_numpy()[level]
    return VariedLoading(table.reset_index(drop=True), by_row, summary, warnings)


def _credible_ratios(
    years: pd.DataFrame, levels: pd.Index, factor: str
) -> tuple[Floats, Floats, tuple[str, ...]]:
    """Each level's estimate of excess over expected, its credibility, and warnings."""
    seen = years[years["expected"] > 0]
    of_level = seen.index.get_level_values(0)
    if not seen["excess"].any():
        reason = "there are no large claims"
    elif of_level.is_unique:
        reason = "no level has two accident years, so chance cannot be measured"
    else:
        ratio, weight = (seen["excess"] / seen["expected"]).to_numpy(), seen["expected"].to_numpy()
        cells = pd.DataFrame({"level": of_level.astype("str"), "ratio": ratio, "weight": weight})
        fit = fit_jewell(cells, levels=["level"])
        groups = fit.groups.set_index("group").reindex(levels.astype("str"))
        if groups["credibility"].max() > 0:
            estimate = groups["premium"].fillna(fit.collective).to_numpy()
            return estimate, groups["credibility"].fillna(0.0).to_numpy(), ()
        reason = "their large claims differ by no more than chance"
    warning = f'The large-claim loading is the same for all levels of "{factor}": {reason}.'
    return np.ones(len(levels)), np.zeros(len(levels)), (warning,)
