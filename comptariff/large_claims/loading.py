"""The loading that puts the cost above the threshold back into the rate."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import InputError
from comptariff.frames.arrays import Floats
from comptariff.frames.columns import finite_column
from comptariff.large_claims.pareto import amount_text, fit_pareto
from comptariff.large_claims.settings import LargeClaimSettings
from comptariff.results import Summary

# From this shape up, a Pareto excess has no variance.
_NO_VARIANCE_FROM = 0.5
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
) -> Loading:
    """The factor from capped to total losses, by the ratio or by frequency × Pareto excess.

    The first two frames come from `cap_claims`. `ultimates` has `ultimate_capped` and
    `ultimate_total` by accident year; with it, both methods allow for the large claims that are
    still to surface.
    """
    settings = settings or LargeClaimSettings()
    capped = finite_column(capped_claims, "capped", "capped claims")
    excess = finite_column(capped_claims, "excess", "capped claims")
    large = np.flatnonzero(excess > 0)
    threshold, index = _index(capped_claims.iloc[large], thresholds)
    if settings.limit is not None and settings.limit < threshold:
        raise InputError(
            f"[large_claims] limit: {amount_text(settings.limit)} is below the threshold of "
            f"{amount_text(threshold)}. The limit counts from the ground up: raise it, or lower "
            "the threshold."
        )
    capped_total, reported = math.fsum(capped), math.fsum(excess[large])
    per_excess, warnings = _loading_per_excess(capped_total, reported, ultimates)

    covered = excess[large]
    if settings.limit is not None:
        covered = np.minimum(covered, (settings.limit - threshold) * index)
    # The ratio's standard error takes the claims as a compound Poisson sample.
    residuals = -math.fsum(covered) / capped_total * capped if capped_total > 0 else 0 * capped
    residuals[large] += covered
    figures: Summary = {
        "threshold": threshold,
        "exceedances": len(large),
        "reported_loading": 1 + reported / capped_total if capped_total > 0 else 1.0,
        "ratio_loading": 1 + per_excess * math.fsum(covered),
        "ratio_standard_error": per_excess * math.sqrt(np.sort(residuals**2).sum()),
        **dict.fromkeys(_PARETO_FIGURES),
    }
    try:
        fit = fit_pareto(threshold + excess[large] / index, threshold, settings.limit)
        figures |= fit.summary
        mean, error = fit.expected_excess(settings.limit)
    except InputError as failure:
        if settings.loading == "pareto":
            raise InputError(f'{failure} Or set [large_claims] loading = "ratio".') from failure
        if large.size:
            warnings.append(
                f"The {len(large):,} large claim(s) give no Pareto tail with a finite mean, so "
                "there is no second estimate to check the large-claim loading against."
            )
    else:
        # Each large claim stands for one expected excess, in the money of its year.
        per_mean = per_excess * math.fsum(index)
        figures["expected_excess"] = mean
        figures["pareto_loading"] = 1 + per_mean * mean
        if error is not None:
            figures["pareto_standard_error"] = per_mean * math.hypot(
                error, mean / len(large) ** 0.5
            )
        warnings += fit.warnings if settings.loading == "pareto" else ()
        if fit.shape >= _NO_VARIANCE_FROM and settings.limit is None:
            warnings.append(
                f"The large claims have a Pareto shape of {fit.shape:.2f}, so one claim can move "
                "the loading by far more than its standard error. Set [large_claims] limit, the "
                "most that one claim can cost."
            )

    factor = float(figures[f"{settings.loading}_loading"] or 1)
    if not large.size:
        warnings.append("No claim exceeds the threshold, so none shows what large claims cost.")
    chosen = {
        "loading": factor,
        "method": settings.loading,
        "standard_error": figures[f"{settings.loading}_standard_error"],
    }
    return Loading(factor, chosen | figures, tuple(warnings))


def _index(large: pd.DataFrame, thresholds: pd.DataFrame) -> tuple[float, Floats]:
    """The latest year's threshold, and each large claim's threshold as a share of it."""
    years = finite_column(thresholds, "accident_year", "thresholds")
    by_year = pd.Series(finite_column(thresholds, "threshold", "thresholds"), years)
    own = by_year.reindex(finite_column(large, "accident_year", "capped claims")).to_numpy()
    if by_year.empty or not (own > 0).all():
        raise InputError("thresholds: each accident year of the claims needs a positive threshold.")
    current = float(by_year[years.max()])
    return current, own / current


def _loading_per_excess(
    capped: float, excess: float, ultimates: pd.DataFrame | None
) -> tuple[float, list[str]]:
    """What a unit of reported excess adds to the loading, once it and the capped losses develop."""
    if capped <= 0:
        return 0.0, ["The capped losses are not positive, so the large-claim loading is 1."]
    if excess == 0 or ultimates is None or ultimates.empty:
        return 1 / capped, []
    ultimate_capped, ultimate_total = (
        math.fsum(finite_column(ultimates, name, "ultimates"))
        for name in ("ultimate_capped", "ultimate_total")
    )
    if not ultimate_total > ultimate_capped > 0:
        return 1 / capped, [
            "Developed to ultimate, the total losses do not exceed the capped ones. The "
            "large-claim loading is taken between the reported amounts instead."
        ]
    return (ultimate_total - ultimate_capped) / excess / ultimate_capped, []
