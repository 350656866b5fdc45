"""Development after the last age, from a curve through the last link ratios."""

from dataclasses import dataclass

import numpy as np

from comptariff.frames.arrays import Floats, Ints

_YEARS_FITTED = 3
# The bounds on one year's development as a share of the year's before.
_FASTEST, _SLOWEST = 0.01, 0.8
_DECAYS = np.linspace(_SLOWEST, _FASTEST, 400)


@dataclass(frozen=True)
class TailCurve:
    """Each year after the last age, ln(link ratio) is `decay` times that of the year before."""

    factor: float
    decay: float

    @property
    def held(self) -> bool:
        """Whether the link ratios fall too slowly for the curve, so that the bound set the tail."""
        return self.factor > 1 and self.decay >= _SLOWEST


def fit_tail_curve(ages: Ints, growth: Floats) -> TailCurve | None:
    """Exponential decay through `growth`, the logarithms of the link ratios between the ages.

    The curve has the same total and the same mean age as the last three years' growth. Unlike a
    regression on ln(f − 1), that keeps the link ratios of 1 or less, and so does not overstate
    the tail of a noisy triangle. None with fewer than two link ratios.
    """
    known = np.flatnonzero(np.isfinite(growth))
    if len(known) < 2:
        return None
    years = (ages - ages[known[-1] + 1]) / 12
    links = known[min(np.searchsorted(years[known], -_YEARS_FITTED), len(known) - 2) :]
    starts, ends, growth = years[links], years[links + 1], growth[links]
    if growth.sum() <= 0:
        return TailCurve(1.0, _FASTEST)
    # With a tail of 1, the curve's growth between two ages is decay^start − decay^end.
    shapes = _DECAYS[:, None] ** starts - _DECAYS[:, None] ** ends
    mean_ages = shapes @ starts / shapes.sum(axis=1)
    decay = float(np.interp(growth @ starts / growth.sum(), mean_ages[::-1], _DECAYS[::-1]))
    return TailCurve(float(np.exp(growth.sum() / (decay**starts - decay**ends).sum())), decay)
