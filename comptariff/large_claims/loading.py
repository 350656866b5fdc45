"""The loading that puts the cost above the threshold back into the rate."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import pandas as pd

from comptariff.errors import InputError
from comptariff.large_claims.pareto import fit_pareto
from comptariff.large_claims.sample import LargeEvents, large_events, of_years_used
from comptariff.large_claims.settings import LargeClaimSettings
from comptariff.results import Summary

# From this shape up, a Pareto excess has no variance.
_NO_VARIANCE_FROM = 0.5
# A book that has had no very large claim shows no spread for one. So the level's range allows for
# one more claim, of this many times the mean excess or the threshold.
_UNSEEN_CLAIM = 5.0
_PARETO_FIGURES = (
    "shape",
    "scale",
    "shape_standard_error",
    "scale_standard_error",
    "expected_excess",
    "pareto_loading",
    "pareto_standard_error",
)


@dataclass(frozen=True)
class Loading:
    """`factor` is total over capped losses, and at least 1. The summary compares both methods."""

    factor: float
    summary: Summary
    warnings: tuple[str, ...]


def large_claim_loading(
    capped_claims: pd.DataFrame,
    thresholds: pd.DataFrame,
    settings: LargeClaimSettings | None = None,
    *,
    ultimates: pd.DataFrame | None = None,
    exclude_years: Collection[int] = (),
) -> Loading:
    """The factor from capped to total losses, by the ratio or by frequency × Pareto excess.

    Args:
        capped_claims: accident_year, capped and excess, from `cap_claims`.
        thresholds: accident_year and threshold, from `cap_claims`.
        settings: The `[large_claims]` settings; by default, their defaults.
        ultimates: Table ultimates, from `develop`. With it, each large claim counts once, against
            the capped ultimates times the share of the excess that has surfaced.
        exclude_years: Accident years whose claims play no part.
    """
    settings = settings or LargeClaimSettings()
    capped_claims, ultimates = of_years_used(capped_claims, ultimates, exclude_years)
    large, warnings = large_events(capped_claims, thresholds, settings, ultimates)
    figures, doubts = _estimates(large, settings)
    events, method = large.events, settings.loading
    factor, error = float(figures[f"{method}_loading"] or 1), figures[f"{method}_standard_error"]
    if events.empty:
        doubts.append("No claim exceeds the threshold, so none shows what large claims cost.")
    usual = max(large.threshold, events["covered"].sum() / max(len(events), 1))
    unseen = min(_UNSEEN_CLAIM * usual, (settings.limit or math.inf) - large.threshold)
    shown = float(error or figures["ratio_standard_error"] or 0.0)
    chosen = {"loading": factor, "method": method, "standard_error": error}
    for_level: Summary = {
        "prediction_error": math.hypot(shown, unseen / large.exposure),
        "share_at_cap": events["capped"].sum() / large.capped if large.capped > 0 else 0.0,
        "indexation": settings.indexation,
        **_largest(capped_claims, large, settings, factor),
    }
    return Loading(factor, chosen | figures | for_level, (*warnings, *doubts))


def _estimates(large: LargeEvents, settings: LargeClaimSettings) -> tuple[Summary, list[str]]:
    """Both loadings with their standard errors; and warnings."""
    events, threshold, warnings = large.events, large.threshold, list[str]()
    covered, per_capped = (
        math.fsum(events["covered"]),
        1 / large.capped if large.capped > 0 else 0.0,
    )
    # The ratio's standard error takes the events as a compound Poisson sample.
    ratio = covered * per_capped
    squares = math.fsum((events["covered"] - ratio * events["capped"]) ** 2)
    figures: Summary = {
        "threshold": threshold,
        "exceedances": len(events),
        "reported_loading": 1 + math.fsum(events["excess"]) * per_capped,
        "ratio_loading": 1 + covered / large.exposure,
        "ratio_standard_error": math.sqrt(squares + ratio**2 * large.small_squares)
        / large.exposure,
        **dict.fromkeys(_PARETO_FIGURES),
    }
    try:
        amounts = threshold + (events["excess"] / events["index"]).to_numpy()
        fit = fit_pareto(amounts, threshold, settings.limit)
        figures |= fit.summary
        mean, error = fit.expected_excess(settings.limit)
    except InputError as failure:
        if settings.loading == "pareto":
            raise InputError(f'{failure} Or set [large_claims] loading = "ratio".') from failure
        if len(events):
            warnings.append(
                f"The {len(events):,} large claim(s) give no Pareto tail with a finite mean, so "
                "there is no second estimate to check the large-claim loading against."
            )
        return figures, warnings
    # Each large claim stands for one expected excess, in the money of its year.
    per_mean = math.fsum(events["index"]) / large.exposure
    figures |= {"expected_excess": mean, "pareto_loading": 1 + per_mean * mean}
    if error is not None:
        figures["pareto_standard_error"] = per_mean * math.hypot(error, mean / len(events) ** 0.5)
    warnings += fit.warnings if settings.loading == "pareto" else ()
    if fit.shape >= _NO_VARIANCE_FROM and settings.limit is None:
        warnings.append(
            f"The large claims have a Pareto shape of {fit.shape:.2f}, so one claim can move "
            "the loading by far more than its standard error. Set [large_claims] limit, the "
            "most that one claim can cost."
        )
    return figures, warnings


def _largest(
    claims: pd.DataFrame, large: LargeEvents, settings: LargeClaimSettings, loading: float
) -> Summary:
    """The largest event, or else the largest claim; and the loading without it."""
    events = claims if large.events.empty else large.events
    if events.empty:
        return {}
    costs = (events["capped"] + events["excess"]).to_numpy()
    largest = events.iloc[costs.argmax()]
    if len(large.events) and (left := large.capped - largest["capped"]) > 0:
        rest = replace(
            large,
            events=events.drop(index=largest.name),
            capped=left,
            exposure=large.exposure * left / large.capped,
        )
        figures, _ = _estimates(rest, settings.model_copy(update={"loading": "ratio"}))
        loading = float(figures[f"{settings.loading}_loading"] or figures["ratio_loading"] or 1)
    return {
        "largest_year": int(largest["accident_year"]),
        "largest_cost": float(costs.max()),
        "largest_capped": float(largest["capped"]),
        "loading_without_largest": loading,
    }
