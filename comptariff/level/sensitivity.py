"""How far the level moves with each main assumption, and without the largest claim."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from comptariff.errors import InputError
from comptariff.level.basis import LevelBasis
from comptariff.results import Summary

Variant = tuple[str, str, LevelBasis]

_TREND_STEP, _INTEREST_STEP, _DEVELOPMENT_STEP, _RECENT_YEARS = 0.01, 0.005, 0.2, 3


def sensitivity_table(
    basis: LevelBasis,
    figures: Summary,
    years: pd.DataFrame,
    link_ratios: pd.DataFrame | None,
    level_of: Callable[[LevelBasis], float],
) -> pd.DataFrame:
    """One row for each assumption that plays a part: the level with that one changed."""
    variants = [
        *_trends(basis, figures, years),
        *_developments(basis, link_ratios),
        *_large_claims(basis),
        *_interest_rates(basis, figures),
    ]
    rows = []
    for name, description, changed in variants:
        try:
            rows.append((name, description, level_of(changed)))
        except InputError:
            # No losses are left: the book had one claim, or none in its latest years.
            rows.append((name, description, 0.0))
    table = pd.DataFrame(rows, columns=["assumption", "description", "level"])
    table.insert(0, "position", np.arange(1, len(table) + 1))
    return table.assign(change=table["level"] / figures["level"] - 1)


def _set(basis: LevelBasis, **settings: Any) -> LevelBasis:
    return replace(basis, settings=basis.settings.model_copy(update=settings))


def _trends(basis: LevelBasis, figures: Summary, years: pd.DataFrame) -> Iterator[Variant]:
    trend = float(figures["trend"] or 0.0)
    for name, sign in (("higher", 1), ("lower", -1)):
        changed = _set(basis, trend=trend + sign * _TREND_STEP)
        yield f"trend_{name}", f"A trend one point a year {name}", changed
    if trend:
        yield "no_trend", "No trend", _set(basis, trend=0.0)
    if (years["weight"] > 0).sum() > _RECENT_YEARS:
        changed = _set(basis, trend=trend, years=_RECENT_YEARS)
        yield "recent_years", f"The latest {_RECENT_YEARS} years only, at the same trend", changed
    if figures["selection_weight"]:
        changed = _set(basis, selection_weight=0.0)
        yield "no_selection", "No allowance for who lapsed and who joined", changed


def _developments(basis: LevelBasis, links: pd.DataFrame | None) -> Iterator[Variant]:
    ultimates, factors = basis.ultimates, basis.ultimates["to_ultimate"]
    if (factors == 1).all():
        return

    def with_factors(changed: pd.Series) -> LevelBasis:
        return replace(basis, ultimates=ultimates.assign(to_ultimate=changed))

    for name, sign in (("more", 1), ("less", -1)):
        changed = with_factors(1 + (factors - 1) * (1 + sign * _DEVELOPMENT_STEP))
        yield f"{name}_development", f"A fifth {name} development to come", changed
    if links is None or not len(links := links.dropna(subset=["own", "benchmark"])):
        return
    starts, ends = links["age"].to_numpy(), links["next_age"].to_numpy()
    ahead = np.clip((ends - ultimates["age"].to_numpy()[:, None]) / (ends - starts), 0, 1)
    for side, words in (("own", "The book's own"), ("benchmark", "The benchmark's")):
        moved = np.exp(ahead @ np.log((links[side] / links["selected"]).to_numpy(np.float64)))
        yield f"{side}_link_ratios", f"{words} link ratios alone", with_factors(factors * moved)


def _large_claims(basis: LevelBasis) -> Iterator[Variant]:
    known = basis.large_claims
    other = "ratio" if known.get("method") == "pareto" else "pareto"
    if (loading := known.get(f"{other}_loading")) is not None:
        words = "a Pareto tail" if other == "pareto" else "their own cost"
        changed = replace(basis, loading=loading)
        yield f"{other}_loading", f"Large claims loaded by {words}", changed
    if (year := known.get("largest_year")) is None:
        return
    ultimates = basis.ultimates
    own = ultimates["accident_year"] == year
    without = ultimates.assign(
        reported_capped=ultimates["reported_capped"] - own * known["largest_capped"],
        reported_total=ultimates["reported_total"] - own * known["largest_cost"],
    )
    yield (
        "without_largest_claim",
        f"Without the largest claim or event: {known['largest_cost']:,.0f} in {year}",
        replace(basis, ultimates=without, loading=known["loading_without_largest"]),
    )


def _interest_rates(basis: LevelBasis, figures: Summary) -> Iterator[Variant]:
    if figures["unwinding_factor"] is None:
        return
    # The margin is earned on the annuities too, so it does what a move of the curve would.
    for name, sign in (("higher", 1), ("lower", -1)):
        margin = basis.settings.investment_margin + sign * _INTEREST_STEP
        changed = _set(basis, investment_margin=margin)
        yield f"interest_{name}", f"Interest rates half a point {name}", changed
