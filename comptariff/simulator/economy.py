"""Inflation and interest rates."""

import math

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats, Ints
from comptariff.simulator.columns import month_end

INFLATION = 0.02
"""The yearly growth of payrolls, wages, claim costs and indexed annuities alike."""

MATURITIES = np.arange(1.0, 151.0)


def spot_rates(flat_rate: float | None, month: int | None = None) -> Floats:
    """The curve at a month's end; without a month, the central one that it moves around."""
    if flat_rate is not None:
        return np.full(len(MATURITIES), float(flat_rate))
    swing = 0.0 if month is None else 0.0015 * math.sin(2 * math.pi * month / 66)
    central: Floats = 0.031 - 0.011 * np.exp(-MATURITIES / 9)
    return (central + swing).round(5)


def monthly_discount(spots: Floats) -> Floats:
    """Discount factors for 0, 1, 2, … months, with a constant forward rate within each year."""
    logs = np.append(0.0, -MATURITIES * np.log1p(spots))
    years = np.arange(12 * len(spots) + 1) / 12
    return np.exp(np.interp(years, np.append(0.0, MATURITIES), logs))


def curve_table(flat_rate: float | None, valuations: Ints) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "reference_date": np.repeat(month_end(valuations), len(MATURITIES)),
            "maturity": np.tile(MATURITIES, len(valuations)),
            "spot": np.concatenate([spot_rates(flat_rate, month) for month in valuations]),
        }
    )
