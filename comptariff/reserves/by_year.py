"""Converting the reserves of a large book an accident year at a time.

Only claims with an annuity, a few in a hundred, bear on each other: through the conversion factors.
So those are converted together, and all the others within their own year.
"""

from datetime import date

import pandas as pd

from comptariff.reserves.conversion import convert_reserves
from comptariff.reserves.routing import read_amounts
from comptariff.reserves.segments import KEYS, POOLS, conversion_factors
from comptariff.reserves.settings import ReserveSettings
from comptariff.results import Summary


def set_annuities_aside(
    states: pd.DataFrame, as_of: date, settings: ReserveSettings
) -> dict[str, pd.DataFrame]:
    """The claims that must be `pooled`, as they are; and the best estimates of the `plain` ones."""
    amounts = read_amounts(states, settings)
    # One claim of every segment goes along, so that the pool shows all of the book's segments.
    pooled = (amounts.legal_reserve != 0) | (amounts.known_annuity > 0)
    pooled |= ~states.filter(KEYS).duplicated().to_numpy()
    plain = convert_reserves(states[~pooled], as_of, settings).claims
    return {"pooled": states[pooled], "plain": plain}


def with_plain_claims(summary: Summary, count: int) -> Summary:
    """The pool's summary as that of the book, which has so many claims without an annuity more."""
    return summary | {name: int(summary[name] or 0) + count for name in ("claims", "method_none")}


def segments_behind(
    years: list[int], segments: pd.DataFrame, settings: ReserveSettings
) -> pd.DataFrame:
    """The segments that the factors of these years rest on: their own, unless too thin."""
    widest = {"accident_year": years, "cover": "", "category": ""}
    pools = conversion_factors(pd.DataFrame(widest), segments, settings)["pool"]
    return (
        segments if (pools == POOLS[0]).any() else segments[segments["accident_year"].isin(years)]
    )
