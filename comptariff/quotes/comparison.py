"""Approximate Bayesian computation: keep the draws whose premiums lie near the quotes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import InputError
from comptariff.frames.arrays import Floats
from comptariff.frames.columns import finite_column
from comptariff.quotes.model import PARAMETERS, draw_priors, implied_premiums
from comptariff.quotes.settings import QuoteSettings
from comptariff.results import Summary

# Premiums held in memory at a time.
_BLOCK = 1_000_000
_FEW_ACCEPTED = 200


@dataclass(frozen=True)
class QuoteComparison:
    """The quotes in their own order, and one row for each parameter of the posterior."""

    quotes: pd.DataFrame
    posterior: pd.DataFrame
    summary: Summary
    warnings: tuple[str, ...]


def compare_quotes(frame: pd.DataFrame, settings: QuoteSettings | None = None) -> QuoteComparison:
    """The premium that the quotes together imply at each one's excess.

    Args:
        frame: premium and excess of several insurers' quotes for one and the same risk.
        settings: The `[quotes]` settings; by default, their defaults.
    """
    settings = settings or QuoteSettings()
    premium, excess = _checked(frame)
    prior = draw_priors(settings)
    distance = _distances(prior, premium, excess, settings.payments_per_year)
    accepted = prior[distance < settings.tolerance]
    if accepted.empty:
        raise InputError(_misfit(prior, float(distance.min()), premium, excess, settings))

    tails = [(1 - settings.confidence) / 2, (1 + settings.confidence) / 2]
    excesses, position = np.unique(excess, return_inverse=True)
    figures = []
    for part in np.array_split(excesses, min(len(excesses), _blocks(len(accepted), len(excesses)))):
        premiums = implied_premiums(accepted, part, settings.payments_per_year)
        figures.append(np.vstack([premiums.mean(axis=0), np.quantile(premiums, tails, axis=0)]))
    implied, lower, upper = np.hstack(figures)[:, position]
    quotes = pd.DataFrame(
        {
            "quote": np.arange(1, len(premium) + 1),
            "premium": premium,
            "excess": excess,
            "implied_premium": implied,
            "lower": lower,
            "upper": upper,
            "difference": premium - implied,
            "verdict": np.select([premium < lower, premium > upper], ["cheap", "dear"], "in line"),
        }
    )
    posterior = pd.DataFrame(
        {
            "prior_mean": [getattr(settings, name) for name in PARAMETERS],
            "prior_lower": prior.quantile(tails[0]),
            "prior_upper": prior.quantile(tails[1]),
            "mean": accepted.mean(),
            "standard_deviation": accepted.std(ddof=0),
            "lower": accepted.quantile(tails[0]),
            "upper": accepted.quantile(tails[1]),
        }
    )
    summary: Summary = {
        **{name: float(posterior["mean"][name]) for name in PARAMETERS},
        "draws": settings.draws,
        "accepted": len(accepted),
        "acceptance_rate": len(accepted) / settings.draws,
        "below_implied": int((premium < implied).sum()),
    }
    warnings = []
    if len(accepted) < _FEW_ACCEPTED:
        warnings.append(
            f"Only {len(accepted):,} of {settings.draws:,} draws fit the quotes, so the implied "
            "premiums and their intervals are rough. Move the priors toward the quotes, or raise "
            "the tolerance or the draws."
        )
    posterior = posterior.rename_axis("parameter").reset_index()
    return QuoteComparison(quotes, posterior, summary, tuple(warnings))


def _checked(frame: pd.DataFrame) -> tuple[Floats, Floats]:
    premium, excess = (finite_column(frame, name, "quotes") for name in ("premium", "excess"))
    if frame.empty:
        raise InputError("quotes: there is no quote to compare.")
    for wrong, problem in (
        (premium <= 0, "the premium must be above zero"),
        (excess < 0, "the excess cannot be negative"),
    ):
        if wrong.any():
            row = int(np.argmax(wrong)) + 1
            raise InputError(f"quotes, row {row}: {problem}. Correct it, or leave the row out.")
    return premium, excess


def _blocks(draws: int, quotes: int) -> int:
    return draws * quotes // _BLOCK + 1


def _distances(prior: pd.DataFrame, premium: Floats, excess: Floats, payments: int) -> Floats:
    """Each draw's median absolute percentage error. The median lets a few odd quotes be odd."""
    excesses, position = np.unique(excess, return_inverse=True)
    distances = []
    for rows in np.array_split(np.arange(len(prior)), _blocks(len(prior), len(premium))):
        implied = implied_premiums(prior.iloc[rows], excesses, payments)[:, position]
        distances.append(np.median(np.abs(implied / premium - 1), axis=1))
    return np.concatenate(distances)


def _misfit(
    prior: pd.DataFrame, nearest: float, premium: Floats, excess: Floats, settings: QuoteSettings
) -> str:
    middle = np.median(excess, keepdims=True)
    expected = np.median(implied_premiums(prior, middle, settings.payments_per_year))
    return (
        f"quotes: the priors do not fit the quotes. None of {settings.draws:,} draws came within "
        f"{settings.tolerance:.1%} of them; the nearest was {nearest:.1%} off. The priors expect a "
        f"premium of about {expected:,.2f}, paid {settings.payments_per_year} times a year, and "
        f"the median quote is {np.median(premium):,.2f}. Set frequency, severity, spread and "
        "payments_per_year for this risk, or raise the tolerance."
    )
