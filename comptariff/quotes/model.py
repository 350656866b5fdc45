"""The insurers' supposed pricing: Poisson claims of lognormal cost, at a target loss ratio."""

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats
from comptariff.quotes.settings import QuoteSettings

PARAMETERS = ("frequency", "severity", "spread", "loss_ratio")

# A very wide prior draws exact zeros, which have no logarithm.
_LEAST_SHARE_OF_MEAN = 1e-12


def draw_priors(settings: QuoteSettings) -> pd.DataFrame:
    """One row for each draw. Each parameter has its own stream, so one prior moves no other."""
    streams = np.random.default_rng(settings.seed).spawn(len(PARAMETERS))
    draws = {}
    for name, stream in zip(PARAMETERS, streams, strict=True):
        mean, sd = getattr(settings, name), getattr(settings, f"{name}_sd")
        if sd <= _LEAST_SHARE_OF_MEAN * mean:
            values = np.full(settings.draws, mean)
        elif name in ("frequency", "loss_ratio") and mean < 1:
            size = mean * (1 - mean) / sd**2 - 1
            values = stream.beta(mean * size, (1 - mean) * size, settings.draws)
        else:
            values = stream.gamma((mean / sd) ** 2, sd**2 / mean, settings.draws)
        draws[name] = np.maximum(values, _LEAST_SHARE_OF_MEAN * mean)
    return pd.DataFrame(draws)


def implied_premiums(draws: pd.DataFrame, excesses: Floats, payments_per_year: int) -> Floats:
    """The premium of each draw (down) at each excess (across).

    A claim X with mean m costs E(X − d)₊ = m·Φ(z + σ) − d·Φ(z) above an excess d, where
    z = (μ − log d) / σ.
    """
    from scipy.special import ndtr

    frequency, mean, spread, loss_ratio = (draws[name].to_numpy()[:, None] for name in PARAMETERS)
    sigma = np.sqrt(np.log1p((spread / mean) ** 2))
    log_excess = np.log(excesses, out=np.full_like(excesses, -np.inf), where=excesses > 0)
    z = (np.log(mean) - sigma**2 / 2 - log_excess) / sigma
    cost = np.maximum(mean * ndtr(z + sigma) - excesses * ndtr(z), 0)
    return frequency * cost / (loss_ratio * payments_per_year)
