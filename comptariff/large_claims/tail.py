"""One set of claim amounts: its threshold diagnostics and its Pareto tail."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from comptariff.errors import InputError
from comptariff.frames.columns import finite_column
from comptariff.large_claims.diagnostics import diagnose_tail, suggested_threshold
from comptariff.large_claims.pareto import FEWEST_EXCEEDANCES, amount_text, fit_pareto
from comptariff.results import Summary

NO_SUGGESTION = (
    f"no threshold can be suggested, because none has {FEWEST_EXCEEDANCES} or more exceedances "
    "with a Pareto tail"
)
_PILE = 3


@dataclass(frozen=True)
class TailFit:
    """The generalised Pareto fit above a threshold, and the diagnostics of other thresholds."""

    threshold: float
    exceedances: int
    shape: float
    scale: float
    diagnostics: pd.DataFrame
    summary: Summary
    warnings: tuple[str, ...]


def fit_tail(
    amounts: ArrayLike,
    threshold: float | None = None,
    *,
    limit: float | None = None,
    seed: int = 0,
) -> TailFit:
    """Fit a generalised Pareto distribution to the excess over the threshold.

    Args:
        amounts: Each claim's cost, from the ground up.
        threshold: By default, the one of least expected quantile discrepancy.
        limit: The most that one claim can cost. Amounts that reach it are censored in the fit, and
            it bounds the expected excess in the summary.
        seed: For the resampling behind the suggested threshold.
    """
    values = finite_column(pd.DataFrame({"amount": np.ravel(amounts)}), "amount", "amounts")
    for name, given in (("threshold", threshold), ("limit", limit), ("seed", seed)):
        if given is not None and not (math.isfinite(given) and given >= 0):
            raise InputError(f"{name}: {given} is not a number of 0 or more.")
    diagnostics = diagnose_tail(values, seed, limit)
    suggested = suggested_threshold(diagnostics)
    threshold = suggested if threshold is None else threshold
    if threshold is None:
        raise InputError(f"large claims: {NO_SUGGESTION}. There are too few different amounts.")
    if limit is not None and limit <= threshold:
        raise InputError("limit: it counts from the ground up, so put it above the threshold.")

    fit = fit_pareto(values, float(threshold), limit)
    warnings = list(fit.warnings)
    largest = values.max()
    if (piled := np.count_nonzero(values == largest)) >= _PILE and (limit or np.inf) > largest:
        warnings.append(
            f"{piled:,} claims are exactly {amount_text(largest)}, the largest amount. If they "
            "were cut off there, give it as the limit: otherwise the tail is fitted too light."
        )
    if threshold == suggested == diagnostics.dropna(subset="discrepancy")["threshold"].min():
        warnings.append(
            "The suggested threshold is the lowest that was tried, so the tail may begin lower. "
            "It says where a Pareto fits, not where claims should be capped."
        )
    if not_positive := np.count_nonzero(values <= 0):
        warnings.append(
            f"{not_positive:,} amount(s) are zero or negative. They count as claims, and lie "
            "below every threshold."
        )
    expected, error = None, None
    if fit.shape < 1 or limit is not None:
        expected, error = fit.expected_excess(limit)
    else:
        warnings.append("With a shape of 1 or more the excess has no mean. Give a limit for one.")
    summary = {
        **fit.summary,
        "expected_excess": expected,
        "expected_excess_standard_error": error,
        "suggested_threshold": suggested,
        "claims": len(values),
    }
    return TailFit(
        fit.threshold, fit.exceedances, fit.shape, fit.scale, diagnostics, summary, tuple(warnings)
    )
