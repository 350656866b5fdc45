"""A large-claim loading that varies by a rating factor, with credibility."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc, xlogy

from comptariff.credibility import fit_jewell
from comptariff.errors import InputError
from comptariff.frames.arrays import Floats, divide, total_by
from comptariff.frames.columns import finite_column, require_columns
from comptariff.frames.levels import as_levels, codes_of, name_blanks, positions_in
from comptariff.results import Summary

_WHAT = "[large_claims] vary_by"
_AMOUNTS = ("payroll", "losses", "expected", "excess")
# Levels that expect fewer large claims than this are tested as one.
_FEWEST_EXPECTED = 5
_SIGNIFICANT, _WORTH_SAYING = 0.01, 0.03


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

    A level's excess over expected is Bühlmann and Straub's estimate from its years.

    Args:
        rows: The factor's column, accident_year, payroll, capped losses, their fitted value
            expected, and excess.
        factor: The name of the factor's column.
        loading: The book's total over capped losses, from `large_claim_loading`.
        weights: What the relativities average 1 over; by default, expected.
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


def compare_loadings(
    rows: pd.DataFrame, large_claims: pd.DataFrame, factor: str, loading: float
) -> tuple[Summary, tuple[str, ...]]:
    """Test whether one loading suits all the levels of a factor. Gives key figures and warnings.

    `rows` has `contract_id`, the factor's column and capped `losses`. `large_claims` has
    `contract_id`, `capped` and `excess`. An excess counts up to one threshold, so that no single
    claim can decide the test, which is the quasi-Poisson deviance of the levels' totals.
    """
    require_columns(rows, ["contract_id", factor], "rows")
    contracts, found = as_levels(rows["contract_id"]), name_blanks(as_levels(rows[factor]))
    contract, count = codes_of(contracts), len(contracts.categories)
    level = np.zeros(count, dtype=np.int64)
    level[contract] = codes_of(found)
    losses = total_by(contract, finite_column(rows, "losses", "rows"), count).clip(0)
    owner = positions_in(as_levels(large_claims["contract_id"]), contracts.categories)
    limited = np.minimum(large_claims["excess"], large_claims["capped"]).to_numpy(np.float64)
    excess = total_by(owner[owner >= 0], limited[owner >= 0].clip(0), count)
    untested: Summary = {"flat_loading_p_value": None}
    if not (excess.sum() > 0 and losses.sum() > 0):
        return untested, ()

    ratio = excess.sum() / losses.sum()
    dispersion = ((excess - ratio * losses) ** 2).sum() / excess.sum()
    names = np.append(found.categories, "the small levels")
    small = ratio * total_by(level, losses, len(names)) < _FEWEST_EXPECTED * limited.mean()
    level = np.where(small[level], len(names) - 1, level)
    actual, expected = (total_by(level, x, len(names)) for x in (excess, ratio * losses))
    tested = expected > 0
    if tested.sum() < 2 or not dispersion > 0:
        return untested, ()
    relative = divide(actual, expected, 1.0)
    p_value = float(chdtrc(tested.sum() - 1, 2 * xlogy(actual, relative).sum() / dispersion))
    solid = np.flatnonzero(expected >= _FEWEST_EXPECTED * limited.mean())
    errors = loading / (1 + (loading - 1) * relative[solid]) - 1
    summary: Summary = {"flat_loading_p_value": p_value}
    if p_value > _SIGNIFICANT or np.abs(errors).max(initial=0) < _WORTH_SAYING:
        return summary, ()
    high, low = errors.argmax(), errors.argmin()
    warning = (
        f"Large claims differ by {factor} by more than chance. With one loading for all, the rate "
        f'is off by about {errors[high]:+.0%} for "{names[solid[high]]}" and {errors[low]:+.0%} '
        f'for "{names[solid[low]]}". Set [large_claims] vary_by = "{factor}".'
    )
    return summary, (warning,)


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
