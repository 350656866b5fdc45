"""Bornhuetter-Ferguson and Cape Cod: ultimates that lean on payroll where little is reported."""

import numpy as np

from comptariff.frames.arrays import Bools, Floats, divide


def bornhuetter_ferguson(reported: Floats, to_ultimate: Floats, expected: Floats) -> Floats:
    """What is reported, plus the unreported share of the expected losses."""
    return reported + (1 - 1 / to_ultimate) * expected


def cape_cod_rate(reported: Floats, to_ultimate: Floats, payroll: Floats) -> float:
    """Reported losses over the payroll that is used up; NaN without payroll."""
    return float(divide(reported.sum(), (payroll / to_ultimate).sum()))


def earlier_rates(ultimates: Floats, payroll: Floats, counted: Bools) -> Floats:
    """For each year, the ultimates of the counted years before it over their payroll.

    The first year has none before it, and takes its own.
    """
    losses, volume = (np.where(counted, values, 0.0) for values in (ultimates, payroll))
    earlier = divide(losses.cumsum() - losses, volume.cumsum() - volume)
    return np.where(np.isnan(earlier), divide(ultimates, payroll), earlier)
