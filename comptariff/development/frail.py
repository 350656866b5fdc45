"""Link ratios that rest on too little to be applied to the years ahead.

A book that opened its first years with amounts of 2 or 3 can show a link ratio of 600. It says
nothing about a year that opens with 1,400.
"""

from dataclasses import dataclass

import numpy as np

from comptariff.development.chain_ladder import OwnRatios
from comptariff.development.triangle import Triangle
from comptariff.frames.arrays import Bools, Floats, Ints

# How many times a link ratio must lie above or below the benchmark's, or without one from 1.
_FAR_FROM_BENCHMARK, _FAR_FROM_ONE = 1.5, 3.0
# That gap must move the years ahead by this many times the amounts that the link ratio rests on.
_MOST_MOVED = 2.0


@dataclass(frozen=True)
class FrailRatios:
    """Values at each age."""

    found: Bools
    multiplied: Floats
    """The amounts of the years that have still to pass the link."""
    additive: Floats
    """The link ratio that adds to each of those years what the earlier ones gained on average."""


def frail_ratios(triangle: Triangle, ages: Ints, own: OwnRatios, benchmark: Floats) -> FrailRatios:
    """The own link ratios that are extreme, and multiply more than they rest on."""
    found = np.zeros(len(benchmark), dtype=bool)
    multiplied, additive = np.zeros(len(benchmark)), own.average.copy()
    amounts, basis = np.abs(triangle.latest), own.basis
    for link, (ratio, market) in enumerate(zip(own.average, benchmark, strict=True)):
        ahead = triangle.latest_ages < ages[link + 1]
        multiplied[link] = total = amounts[ahead].sum()
        usual, far = (1.0, _FAR_FROM_ONE) if np.isnan(market) else (market, _FAR_FROM_BENCHMARK)
        found[link] = (
            total > basis[link]
            and max(ratio / usual, usual / ratio) > far
            and abs(ratio / usual - 1) * total > _MOST_MOVED * basis[link]
        )
        if found[link]:
            earlier = basis[link] / max(own.observations[link], 1)
            additive[link] = 1 + (ratio - 1) * min(earlier * ahead.sum() / total, 1.0)
        sound = np.nan if found[link] else ratio
        amounts[ahead] *= next(x for x in (sound, market, additive[link], 1.0) if np.isfinite(x))
    return FrailRatios(found, multiplied, additive)
