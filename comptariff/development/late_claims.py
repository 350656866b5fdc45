"""Large claims that surface at the oldest ages, where one year makes the link ratio.

Even capped, such a claim would set that link ratio, and so count again for every younger year.
That it came at 90 months and not at 60 is chance, so it is spread over the last link ratios.
"""

from dataclasses import replace

import numpy as np

from comptariff.development.triangle import Triangle
from comptariff.errors import Aside
from comptariff.frames.arrays import Ints, divide

_FROM_AGE, _LINKS = 48, 4
# Spreading that moves no link ratio by this much is not worth departing from the chain ladder.
_MATERIAL = 0.003


def spread_late_claims(
    capped: Triangle, leaps: Triangle | None, ages: Ints
) -> tuple[Triangle, list[str]]:
    """The triangle from which to take link ratios, and a warning if it differs from `capped`."""
    if leaps is None:
        return capped, []
    opening, jumps = capped.at(ages)[:, :-1], np.diff(leaps.at(ages), axis=1)
    late = np.isfinite(jumps) & (ages[:-1] >= _FROM_AGE) & (opening > 0)
    late[:, np.flatnonzero(late.any(axis=0))[:-_LINKS]] = False
    opening, jumps = np.where(late, opening, 0.0), np.where(late, jumps, 0.0)
    moves = opening * divide(jumps.sum(), opening.sum(), 0.0) - jumps
    if np.abs(divide(moves.sum(axis=0), opening.sum(axis=0), 0.0)).max(initial=0) < _MATERIAL:
        return capped, []
    amounts = capped.amounts + moves @ (ages[1:, None] <= capped.ages)
    warning = (
        f"Claims that turned large only after {ages[late.any(axis=0).argmax()]} months added "
        f"{jumps.sum():,.0f} to the capped losses. That is spread over the own link ratios from "
        "that age on, so that it does not set one of them alone."
    )
    return replace(capped, amounts=amounts), [Aside(warning)]
