"""Quarter ends as whole numbers, and which of them an extract can serve.

A quarter end is counted in months since the year 0, so that an age is a subtraction:
the age of accident year y at `month` is month − 12y.
"""

from datetime import date

import numpy as np

from comptariff.errors import InputError
from comptariff.frames.arrays import Floats, Ints
from comptariff.quarters import quarter_end

# Below this many claims a quarter without any movement is believable.
SMALL_EXTRACT = 100

# By age in months: the least share of a year's claims that a whole extract would hold.
_LEAST_REPORTED = {12: 0.2, 24: 0.6}
_MANY_CLAIMS = 20


def month_of(as_of: date) -> int:
    """The number of a valuation date, which must be a quarter end."""
    if date(as_of.year, as_of.month, as_of.day) != quarter_end(as_of):
        raise InputError(
            f"The valuation date {as_of:%Y-%m-%d} is not a quarter end. Use the last day of "
            "March, June, September or December."
        )
    return 12 * as_of.year + as_of.month


def date_of(month: int) -> date:
    year, within = divmod(month - 1, 12)
    return quarter_end(date(year, within + 1, 1))


def quarter_ends(days: Ints) -> Ints:
    """The quarter end on or after each day, days being counted from 1970."""
    if not len(days):
        return days
    # Converting each distinct day once is ten times faster than converting each row.
    first = days.min()
    span = np.arange(first, days.max() + 1).astype("datetime64[D]")
    months = span.astype("datetime64[M]").astype(np.int64) + 12 * 1970
    return (months // 3 * 3 + 3)[days - first]


def link_month(diagonals: Ints) -> int:
    """The month of the year, 1 to 12, between whose diagonals link ratios are measured.

    December, unless another quarter end gives clearly more years of development.
    """
    linked = diagonals[np.isin(diagonals + 12, diagonals)]
    links = np.bincount((linked - 1) % 12 + 1, minlength=13)
    best = int(links.argmax())
    return 12 if links[12] >= max(links[best] - 1, 1) or not len(linked) else best


def choose_diagonals(dated: Ints, valuation: int, claims: int) -> Ints:
    """The diagonals of the triangles, from the quarters in which the extract has a row.

    They are the yearly ones that give the link ratios, the latest, and its anniversaries.
    A quarter without a row has no snapshot: the states carried into it would be too young.
    """
    known = dated
    if claims < SMALL_EXTRACT:
        known = np.union1d(dated, _quiet_quarters(dated, valuation))
    wanted = [link_month(known) % 12, known[-1] % 12]
    return known[np.isin(known % 12, wanted)]


def _quiet_quarters(dated: Ints, valuation: int) -> Ints:
    """The quarter ends that a small extract's rhythm covers, though they may have no row."""
    quarters = np.arange(dated[0], valuation + 1, 3)
    # The last date sets no rhythm: it may be one extra snapshot for this valuation.
    rhythm = np.unique((dated[:-1] if len(dated) > 1 else dated) % 12)
    return quarters if len(rhythm) > 1 else quarters[quarters % 12 == rhythm[0]]


def partial_diagonals(counts: Floats, ages: Ints) -> int:
    """How many of the first diagonals lack too many claims for late reporting to explain it.

    Both matrices have a row for each accident year and a column for each diagonal.
    """
    partial = np.zeros(counts.shape[1], dtype=bool)
    for age, least_share in _LEAST_REPORTED.items():
        then, now = ((part * (ages >= age)).sum(axis=0) for part in (counts, counts[:, -1:]))
        partial |= (then < least_share * now) & (now - then >= _MANY_CLAIMS)
    return int(np.flatnonzero(partial).max(initial=-1)) + 1
