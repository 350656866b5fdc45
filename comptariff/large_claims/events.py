"""Which claims come from one event, such as a fire or a crash with several victims.

Claims of one accident year are an event if they share an `event_id`; or, where that is blank, a
contract and an accident date. No rule here looks beyond the accident year.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import pdtrc

from comptariff.errors import examples
from comptariff.frames.arrays import Bools, Days, Ints
from comptariff.frames.columns import finite_column, has_values, optional_days
from comptariff.frames.levels import as_levels, codes_of, combine

_WORKING_DAYS = 250
# Same-day claims that an employer's other claims make at least this likely are a coincidence.
_COINCIDENCE = 0.01
# A date is a filler if this many times the usual number of employers, plus one, had a claim on it.
_FILLER_DATE = 10
# An id on several contracts is a filler if its accidents lie further apart than this.
_LONGEST_EVENT_DAYS = 31
# Without dates, it is one if it is on more contracts than this.
_MOST_CONTRACTS = 20


@dataclass(frozen=True)
class Events:
    codes: Ints
    """Each claim's event, numbered from 0. Most events have one claim."""
    coincidence: Bools
    """Whether the claim shares only a date with others, as a large employer's do by chance."""
    warnings: tuple[str, ...]


def find_events(claims: pd.DataFrame) -> Events:
    """Group a frame with one row a claim. It needs `accident_year`, and uses `event_id`,
    `contract_id` and `accident_date` where it has them."""
    years = pd.factorize(finite_column(claims, "accident_year", "claims"))[0]
    days = optional_days(claims, "accident_date", "claims")
    contracts = _codes(claims, "contract_id")
    keys, coincidence = np.arange(len(claims)), np.zeros(len(claims), dtype=bool)

    named, ids, warnings = _named_events(claims, years, contracts, days)
    keys[named] = len(claims) + ids
    free = ~np.isnat(days) & (contracts >= 0)
    free[named] = False
    dated = np.flatnonzero(free)
    if len(dated):
        groups, filler = _same_day(years[dated], contracts[dated], days[dated])
        size = np.bincount(groups)[groups]
        if (ignored := filler & (size > 1)).any():
            warnings.append(
                "So many employers have a claim on these accident dates that they look like "
                f"fillers: {examples(np.unique(days[dated[ignored]]))}. Claims of those dates are "
                "capped one by one. Give the claims of one event an event_id."
            )
        keys[dated[~filler]] = 2 * len(claims) + groups[~filler]
        employer_year = combine(contracts[dated], years[dated])[0]
        others = np.bincount(employer_year)[employer_year] - size
        shared = ~filler & (size > 1)
        chance = pdtrc(size[shared] - 2, others[shared] / _WORKING_DAYS)
        coincidence[dated[shared]] = chance >= _COINCIDENCE
    return Events(pd.factorize(keys)[0], coincidence, tuple(warnings))


def _codes(claims: pd.DataFrame, column: str) -> Ints:
    if not has_values(claims, column):
        return np.full(len(claims), -1)
    return codes_of(as_levels(claims[column]))


def _named_events(
    claims: pd.DataFrame, years: Ints, contracts: Ints, days: Days
) -> tuple[Ints, Ints, list[str]]:
    """The claims that have an id which can be one event's, their events, and warnings."""
    ids = _codes(claims, "event_id")
    named = np.flatnonzero(ids >= 0)
    if not len(named):
        return named, named, []
    events = combine(ids[named], years[named])[0]
    grouped = pd.DataFrame({"contract": contracts[named], "day": days[named]}).groupby(events)
    span = (grouped["day"].max() - grouped["day"].min()).dt.days
    employers = grouped["contract"].nunique()
    wide = (span > _LONGEST_EVENT_DAYS) | (span.isna() & (employers > _MOST_CONTRACTS))
    filler = (wide & (employers > 1)).to_numpy()[events]
    warnings = []
    if filler.any():
        found = sorted(claims["event_id"].iloc[named[filler]].astype("str").unique())
        warnings.append(
            "These values of event_id are on too many employers and dates to be one event, so "
            f"they count as blank: {examples(found)}. Give each event its own id, and leave the "
            "other claims blank."
        )
    return named[~filler], events[~filler], warnings


def _same_day(years: Ints, contracts: Ints, days: Days) -> tuple[Ints, Bools]:
    """Each claim's group of one contract and date; and whether its date is a filler."""
    dates, of_date = combine(years, (days - days.min()).astype(np.int64))
    groups, of_group = combine(contracts, dates)
    employers = np.bincount(dates[of_group])
    usual = np.bincount(years[of_date], employers)[years[of_date]] / 365
    return groups, (employers > _FILLER_DATE * (usual + 1))[dates]
