"""The amounts of a claim history, totalled by accident year and diagonal."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.development.claim_rows import KnownRows
from comptariff.errors import InputError, examples
from comptariff.frames.arrays import Bools, Floats, Ints
from comptariff.frames.columns import finite_column, has_values, require_columns
from comptariff.large_claims.events import find_events

# The measure `first_layer` is the excess up to this many times the threshold.
_TOP_OF_LAYER = 5.0
# The measure `leaps` is the capped growth of more than this part of it between two diagonals.
_LEAP = 0.5
_MILLIONTHS = 1e6
_OF_EVENT = ["event_id", "contract_id", "accident_year", "accident_date"]


@dataclass(frozen=True)
class _Spans:
    """The diagonals on which each row holds: from `enters` up to, and without, `leaves`."""

    enters: Ints
    leaves: Ints
    diagonals: int

    def totals(self, values: Floats, groups: Ints, count: int) -> Floats:
        """A row for each group and a column for each diagonal. Group -1 is left out."""
        rows = np.flatnonzero((values != 0) & (groups >= 0))
        shape = (count, self.diagonals + 1)
        values, first = values[rows], groups[rows] * shape[1]
        parts = _exact_parts(values)
        moves = _sums(first + self.enters[rows], parts, shape)
        moves -= _sums(first + self.leaves[rows], parts, shape)
        return _join(moves.cumsum(axis=2))[:, :-1]


def measure_history(
    history: pd.DataFrame,
    known: KnownRows,
    years: Ints,
    enters: Ints,
    all_years: Ints,
    adequacy: Floats,
    thresholds: pd.DataFrame | None,
) -> dict[str, Floats]:
    """Each measure, with a row for each of `all_years` and a column for each diagonal.

    `years` and `enters` are the accident year and the first diagonal of each known row.
    `adequacy` multiplies the case reserves of each diagonal.
    """
    spans = _Spans(
        enters, np.where(known.is_latest, len(adequacy), np.roll(enters, -1)), len(adequacy)
    )
    place = years - all_years[0]
    incurred, paid = (finite_column(history, n, "claims")[known.rows] for n in ("incurred", "paid"))
    case = or_zero(history, "case_reserve")[known.rows]

    def by_year(values: Floats) -> Floats:
        return spans.totals(values, place, len(all_years))

    def restated(groups: Ints, count: int) -> Floats:
        added = spans.totals(case, groups, count) * (adequacy - 1) if (adequacy != 1).any() else 0
        return spans.totals(incurred, groups, count) + added

    total = restated(place, len(all_years))
    measures = {
        "capped": total,
        "total": total,
        "paid": by_year(paid),
        "annuity_reserve": by_year(incurred - paid - case),
        "count": by_year(np.ones(len(paid))),
    }
    found = find_events(history.filter(_OF_EVENT).take(known.rows[known.is_latest]))
    claim: Ints = np.cumsum(known.is_latest) - known.is_latest
    is_open = (case > 0) & (paid > 0)
    if is_open.any():
        # Roots and logarithms let the serious claims count for more, and none for too much.
        weight, ratio = np.zeros((2, len(paid)))
        weight[is_open], ratio[is_open] = paid[is_open] ** 0.25, case[is_open] / paid[is_open]
        # The victims of one event are reserved alike, so they count as one.
        weight /= np.where(found.coincidence, 1, np.bincount(found.codes)[found.codes])[claim]
        measures["open_weight"] = by_year(weight)
        measures["open_log_ratio"] = by_year(weight * np.log(ratio + ~is_open))
        measures["open_log_ratio"] += measures["open_weight"] * np.log(adequacy)
    if thresholds is None:
        return measures

    caps = _caps(years, thresholds)
    highest = incurred + np.maximum(case * (adequacy.max() - 1), case * (adequacy.min() - 1))
    events, rows = _events_to_follow(found.codes, claim, highest > _LEAP * caps)
    costs = restated(events, len(rows))
    cap = caps[rows, None]
    cells = (place[rows, None] * len(adequacy) + np.arange(len(adequacy))).ravel()

    def of_events(amounts: Floats) -> Floats:
        return exact_totals(cells, amounts.ravel(), total.shape)

    excess = np.maximum(costs - cap, 0.0)
    growth = np.diff(costs - excess, axis=1, prepend=(costs - excess)[:, :1])
    return measures | {
        "capped": total - of_events(excess),
        "first_layer": of_events(np.minimum(excess, (_TOP_OF_LAYER - 1) * cap)),
        "leaps": of_events(np.where(growth > _LEAP * cap, growth, 0.0).cumsum(axis=1)),
    }


def _events_to_follow(of_claim: Ints, claim: Ints, high: Bools) -> tuple[Ints, Ints]:
    """Number the events that have several claims or a `high` row; the rest cannot be large.

    `of_claim` is each claim's event, and `claim` each row's claim. Gives each row's event, or -1,
    and one row of each event.
    """
    of_row = of_claim[claim]
    followed = np.bincount(of_claim) > 1
    followed[of_row[high]] = True
    one_row = np.empty(len(followed), dtype=np.int64)
    one_row[of_row] = np.arange(len(of_row))
    return np.where(followed, np.cumsum(followed) - 1, -1)[of_row], one_row[followed]


def or_zero(frame: pd.DataFrame, column: str) -> Floats:
    if not has_values(frame, column):
        return np.zeros(len(frame))
    return frame[column].to_numpy(dtype=np.float64, na_value=0.0)


def _caps(years: Ints, thresholds: pd.DataFrame) -> Floats:
    require_columns(thresholds, ["accident_year", "threshold"], "thresholds")
    # A blank threshold caps nothing.
    caps = thresholds["threshold"].to_numpy(dtype=np.float64, na_value=np.inf)
    places = pd.Index(thresholds["accident_year"].astype(np.int64)).get_indexer(years)
    if (places < 0).any():
        raise InputError(
            f"thresholds: no row for accident year {examples(np.unique(years[places < 0]))}. "
            "Give a threshold for each accident year that has claims."
        )
    return caps[places]


def exact_totals(places: Ints, values: Floats, shape: tuple[int, ...]) -> Floats:
    """Sums by place in a matrix, whose last digit does not depend on the order of the values."""
    return _join(_sums(places, _exact_parts(values), shape))


def _exact_parts(values: Floats) -> tuple[Floats, Floats]:
    """Whole units and millionths.

    Both are whole numbers, which add up exactly. So neither the order of the rows nor the
    repeats in full snapshots can move the last digit.
    """
    whole = np.floor(values)
    return whole, np.rint((values - whole) * _MILLIONTHS)


def _sums(places: Ints, parts: tuple[Floats, Floats], shape: tuple[int, ...]) -> Floats:
    sums = [np.bincount(places, part, minlength=shape[0] * shape[1]) for part in parts]
    return np.array(sums, dtype=np.float64).reshape(2, *shape)


def _join(parts: Floats) -> Floats:
    return parts[0] + parts[1] / _MILLIONTHS
