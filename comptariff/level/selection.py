"""The level at the experience of the contracts that stay.

Rating factors do not see who lapses. If the good risks of every class leave, the years in which
they were insured understate what the rest will cost.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats
from comptariff.level.contracts import ContractHistory, Evidence
from comptariff.level.series import YearlyRates, cost_rates, frequency_rates

# A difference of fewer standard errors than this is taken as chance.
_CLEAR = 2.5
# The share of a difference that lasts, before the years since have shown it. The rest is luck:
# an insurer cancels the unlucky contracts with the bad ones, and losses hold more luck than counts.
_LASTING_CLAIMS, _LASTING_LOSSES, _LASTING_SPREAD = 0.8, 0.6, 0.3
_WORTH_SAYING = 0.02


@dataclass(frozen=True)
class Turnover:
    quality: Floats
    """What each year's contracts cost beyond their relativities, as a multiple of today's."""
    weight: float
    """The share of the measured difference that is applied."""
    error: float = 0.0
    """The standard error of its effect on ln level."""
    warnings: tuple[str, ...] = ()


def allow_for_turnover(
    years: pd.DataFrame, history: ContractHistory, weight: float | None
) -> Turnover:
    """`years` is the table of the level's years; `weight` is the setting `selection_weight`."""
    evidence = history.claims or history.losses
    if evidence is None or weight == 0:
        return Turnover(np.ones(len(years)), 0.0)
    quality = evidence.quality.reindex(years["accident_year"]).to_numpy()
    gap, error = _gap(evidence, years)
    if weight is not None:
        return Turnover(np.exp(weight * quality), weight, weight * error)
    if abs(gap) <= max(_CLEAR * error, 1e-6):
        return Turnover(np.ones(len(years)), 0.0)

    used = years["weight"].to_numpy() > 0
    counted = frequency_rates(years[used], history)
    prior = _LASTING_CLAIMS if history.claims else _LASTING_LOSSES
    lasting, spread = _lasting(counted or cost_rates(years[used], history), quality[used], prior)
    weight = lasting * (1 - (_CLEAR * error / gap) ** 4)
    if history.claims and history.losses:
        # Employers who report every scratch move the counts and not the cost.
        in_losses, noise = _gap(history.losses, years)
        weight = min(weight, max(in_losses * np.sign(gap) + 2 * noise, 0.0) / abs(gap))
    effect = float(np.expm1(-weight * gap))
    warning = (
        f"The contracts in force {'have' if history.claims else 'cost'} {abs(np.expm1(-gap)):.0%} "
        f"{'more' if gap < 0 else 'fewer' if history.claims else 'less'}"
        f"{' claims' if history.claims else ''} than those of earlier years, beyond their rating "
        f"factors, because of who lapsed and who joined. The level moves by {effect:+.1%}, for "
        f"{weight:.0%} of that. Set [level] selection_weight lower if contracts were cancelled "
        "for their claims, some of which were bad luck; 0 leaves the level as it was."
    )
    said = (warning,) if abs(effect) >= _WORTH_SAYING else ()
    return Turnover(
        np.exp(weight * quality), weight, float(np.hypot(weight * error, spread * gap)), said
    )


def _gap(evidence: Evidence, years: pd.DataFrame) -> tuple[float, float]:
    """ln of the quality of the years used, and its standard error."""
    labels, weights = years["accident_year"], years["weight"].to_numpy()
    draws = evidence.draws[labels].to_numpy() @ weights
    return float(evidence.quality[labels].to_numpy() @ weights), float(draws.std())


def _lasting(rates: YearlyRates, quality: Floats, prior: float) -> tuple[float, float]:
    """How far the years' rates followed their quality, beside a trend; and the error of that."""
    if len(quality) < 4 or not (rates.values > 0).all():
        return prior, _LASTING_SPREAD
    shown, quality = (rates.off_the_line(values) for values in (np.log(rates.values), quality))
    information = rates.weights @ quality**2
    if information < 1e-12:
        return prior, _LASTING_SPREAD
    own = rates.weights @ (quality * shown) / information
    squares = float(rates.weights @ (shown - own * quality) ** 2)
    variance = rates.variance(squares, len(quality) - 3) / information
    credibility = _LASTING_SPREAD**2 / (_LASTING_SPREAD**2 + variance)
    lasting = np.clip(prior + credibility * (own - prior), 0.0, 1.0)
    return float(lasting), float(_LASTING_SPREAD * np.sqrt(1 - credibility))
