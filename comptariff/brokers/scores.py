"""Each broker's loss ratio, its interval and its test.

A year's loss ratio is normal with the broker's own mean θ and variance σ² / premium. The test is
of θ ≤ 1. Where the contracts are known, a permutation test takes its place.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.brokers.permutation import permutation_test
from comptariff.brokers.settings import BrokerSettings
from comptariff.brokers.years import broker_contracts, broker_years
from comptariff.credibility import fit_jewell
from comptariff.errors import InputError, examples
from comptariff.frames.arrays import Floats
from comptariff.frames.columns import has_values
from comptariff.results import Summary

VERDICTS = ("good", "watch", "poor")

# Sums of money that are equal on paper can differ by this share in floating point.
_NOISE = 1e-12
_MATERIAL_SKEWNESS = 1.0


@dataclass(frozen=True)
class BrokerScores:
    """One row for each broker, in alphabetical order."""

    scores: pd.DataFrame
    summary: Summary
    warnings: tuple[str, ...]


def score_brokers(frame: pd.DataFrame, settings: BrokerSettings | None = None) -> BrokerScores:
    """Test whether each broker's losses exceed its premium by more than chance explains.

    Args:
        frame: broker_id, year, losses and premium; rows of one broker and year are summed. The
            premium should be the a priori expected loss, so that an ordinary broker's ratio is 1.
            With contract_id too, the test is by permutation.
        settings: The `[brokers]` settings; by default, their defaults.
    """
    from statsmodels.stats.multitest import fdrcorrection

    settings = settings or BrokerSettings()
    cells, warnings = broker_years(frame)
    broker, names = pd.factorize(cells["broker_id"])
    freedom = len(cells) - len(names)
    if freedom == 0:
        raise InputError(
            "brokers: no broker has more than one year with premium, so there is no telling chance "
            "from performance. Give at least two years."
        )

    weight, yearly = cells["premium"].to_numpy(), (cells["losses"] / cells["premium"]).to_numpy()
    years = np.bincount(broker)
    premium, losses = cells.groupby(broker)[["premium", "losses"]].sum().to_numpy().T
    ratio = losses / premium
    deviation = yearly - ratio[broker]
    deviation[np.abs(deviation) <= _NOISE * np.abs(yearly)] = 0
    residuals = (deviation * np.sqrt(weight))[years[broker] > 1]
    sigma = float(np.sqrt((residuals**2).sum() / freedom))
    error = sigma / np.sqrt(premium)

    degrees = freedom if settings.distribution == "t" else None
    good = ratio <= 1 + _NOISE
    normal_p_value = _tail((ratio - 1) / error, degrees) if sigma else good.astype(np.float64)
    if permuted := settings.test == "permutation" and has_values(frame, "contract_id"):
        test = permutation_test(*broker_contracts(frame, names), settings)
        p_value, error = test.p_value, test.error
        critical_ratio = np.maximum(test.critical_ratio, 1.0)
        rejected = p_value <= settings.significance
    else:
        p_value = normal_p_value
        critical_ratio = 1 + _quantile(settings.significance, degrees) * error
        rejected = ratio > critical_ratio
    half_width = _quantile((1 - settings.confidence) / 2, degrees) * error
    verdict = np.select([good, ~rejected], VERDICTS[:2], VERDICTS[2])
    q_value = fdrcorrection(p_value)[1]

    credibility = fit_jewell(cells.assign(ratio=yearly), weight="premium", levels=["broker_id"])
    indices = credibility.groups.set_index("group").loc[names]
    between = credibility.variances["broker_id"]
    scores = pd.DataFrame(
        {
            "broker_id": names,
            "years": years,
            "premium": premium,
            "losses": losses,
            "loss_ratio": ratio,
            "lower": ratio - half_width,
            "upper": ratio + half_width,
            "critical_ratio": critical_ratio,
            "p_value": p_value,
            "q_value": q_value,
            "normal_p_value": normal_p_value,
            "verdict": verdict,
            "reliability": indices["credibility"].to_numpy(),
            "performance": indices["premium"].to_numpy(),
        }
    )
    summary: Summary = {
        "sigma": sigma,
        "brokers": len(names),
        **{name: int((verdict == name).sum()) for name in VERDICTS},
        "poor_by_q_value": int(((q_value < settings.significance) & ~good).sum()),
        "loss_ratio": float(losses.sum() / premium.sum()),
        "collective": credibility.collective,
        "between_variance": between,
        "degrees_of_freedom": freedom,
        "test": "permutation" if permuted else "normal",
        "distribution": settings.distribution,
        "significance": settings.significance,
        "confidence": settings.confidence,
    }
    warnings += [] if permuted else _normal_notes(scores, sigma)
    warnings += _notes(scores, between)
    if not permuted and sigma and summary["poor"] and _skewed(residuals):
        warnings.append(
            "The brokers' loss ratios are skewed by large claims, which the test does not allow "
            "for. Look at the claims of a small broker before acting on its verdict or q-value."
        )
    return BrokerScores(scores, summary, tuple(warnings))


def _quantile(tail: float, degrees: int | None) -> float:
    """The point with this chance above it: Student's, or the normal's with no degrees given."""
    from scipy.special import ndtri, stdtrit

    return -float(ndtri(tail) if degrees is None else stdtrit(degrees, tail))


def _tail(statistic: Floats, degrees: int | None) -> Floats:
    from scipy.special import ndtr, stdtr

    return ndtr(-statistic) if degrees is None else stdtr(degrees, -statistic)


def _skewed(residuals: Floats) -> bool:
    """Whether the skewness is both material and three standard errors above a normal sample's."""
    skewness = (residuals**3).mean() / (residuals**2).mean() ** 1.5
    return bool(skewness > max(_MATERIAL_SKEWNESS, 3 * np.sqrt(6 / len(residuals))))


def _normal_notes(scores: pd.DataFrame, sigma: float) -> list[str]:
    notes = []
    new = scores["broker_id"][scores["years"] == 1]
    if len(new):
        notes.append(
            "A broker with one year is tested with the volatility seen at the others: "
            f"{len(new):,} of {len(scores):,}, namely {examples(new, 3)}."
        )
    if sigma == 0:
        notes.append(
            "No broker's loss ratio varies from year to year, so the intervals have no width and "
            "every ratio above 1 is poor. Check that the years are not copies."
        )
    return notes


def _notes(scores: pd.DataFrame, between: float) -> list[str]:
    notes = []
    if len(scores) == 1:
        notes.append("With one broker there is nothing to compare with, so its reliability is 0.")
    elif between == 0:
        notes.append(
            "The brokers differ no more than chance explains, so every reliability is 0 and every "
            "performance is the overall loss ratio."
        )
    return notes
