"""Earlier claim rows on today's reserve basis, so that a move in rates is not development."""

from datetime import date

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Days, Floats
from comptariff.frames.columns import optional_days
from comptariff.reserves.routing import (
    Amounts,
    Assumptions,
    apply_factors,
    own_reserves,
    read_amounts,
)
from comptariff.reserves.segments import conversion_factors, find_segments
from comptariff.reserves.settings import ReserveSettings

_STATE = ("paid", "case_reserve", "legal_reserve")


def restate_history(
    history: pd.DataFrame,
    as_of: date,
    settings: ReserveSettings | None = None,
    *,
    best_estimates: pd.DataFrame,
    segments: pd.DataFrame,
    curve: pd.DataFrame | None = None,
    mortality: pd.DataFrame | None = None,
) -> Floats:
    """The incurred amount of each claim row, in order, on the basis of the valuation date.

    A row's annuity is valued at the annuitant's age then, with today's curve, table and indexation;
    other legal reserves take today's conversion factors.

    Args:
        history: The rows of `claim_history`, with the columns that `convert_reserves` reads.
        as_of: The valuation date, a quarter end.
        settings: The `[reserves]` settings; by default, their defaults.
        best_estimates: The claims of `convert_reserves`. A claim's latest row gets its incurred
            there.
        segments: The segments of `convert_reserves`.
        curve: maturity and spot, and reference_date if it holds several curves.
        mortality: age and qx, or Makeham's s, g and c; with sex and table where there are several
            tables.
    """
    assumptions = Assumptions(as_of, settings or ReserveSettings(), curve, mortality)
    amounts = read_amounts(history, assumptions.settings)
    dates = _dates_of_state(history, amounts, as_of, best_estimates)
    reserve, _ = own_reserves(history, amounts, dates, assumptions)

    by_factor = np.isnan(reserve)
    wanted, position = find_segments(history[by_factor])
    factors = conversion_factors(wanted, segments, assumptions.settings)
    factor = np.full(len(history), np.nan)
    factor[by_factor] = factors["conversion_factor"].to_numpy()[position]
    cause = "These are reserves of earlier valuation dates, which the triangles need."
    return amounts.incurred(apply_factors(history, amounts, reserve, factor, [cause]))


def _dates_of_state(
    history: pd.DataFrame, amounts: Amounts, as_of: date, best_estimates: pd.DataFrame
) -> Days:
    """The date at which to take the age, for each row that is owed an annuity.

    A row that repeats another must keep its value, or full snapshots would develop otherwise
    than change-only extracts. So a state has the date on which it first appeared; today's state
    has today's.
    """
    owed = amounts.owed
    today = np.datetime64(as_of, "D")
    current = best_estimates[best_estimates["annuity_factor"].notna()]
    dates = optional_days(history, "valuation_date", "claims")[owed]
    claim_ids = [history["claim_id"][owed].astype("str"), current["claim_id"].astype("str")]
    states = pd.DataFrame(
        {
            "claim": pd.factorize(pd.concat(claim_ids))[0],
            # Rounded again, because today's amounts may have been stored and read back.
            **{
                name: np.round(np.append(getattr(amounts, name)[owed], current[name]), 6)
                for name in _STATE
            },
        }
    )
    state = states.groupby(list(states), sort=False).ngroup().to_numpy()
    of_row, of_today = state[: len(dates)], state[len(dates) :]
    first_seen = np.full(len(state), today)
    np.fmin.at(first_seen, of_row, dates)
    first_seen[of_today] = today
    return first_seen[of_row]
