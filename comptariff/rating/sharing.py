"""Claims that do not name one exposure row, shared among the rows that they may belong to."""

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Bools, Floats, Ints, total_by

MONEY_DECIMALS = 6
# A line's own loss rate and the book's count equally once it is expected to have so many claims.
_CLAIMS_FOR_HALF_WEIGHT = 10


def category_weights(payroll: Floats, losses: Floats, category: Ints) -> Floats:
    """Payroll times its category's loss rate, so that sharing does not flatten that factor."""
    losses_by, payroll_by = (total_by(category, one)[category] for one in (losses, payroll))
    if (losses_by[payroll > 0] <= 0).any():
        return payroll
    return np.divide(payroll * losses_by, payroll_by, out=np.zeros(len(payroll)), where=payroll > 0)


def line_relativities(
    weights: Floats, totals: dict[str, Floats], line: Ints, alone: Bools
) -> Floats:
    """How risky each row's line is, judged from the contracts that have that line `alone`."""
    losses = np.where(alone, totals["losses"].clip(0), 0.0)
    if not losses.any() or not weights[alone].any():
        return np.ones(len(line))
    expected = np.where(alone, weights, 0.0) * losses.sum() / weights[alone].sum()
    prior = _CLAIMS_FOR_HALF_WEIGHT * losses.sum() / totals["claims"][alone].sum()
    return ((total_by(line, losses) + prior) / (total_by(line, expected) + prior))[line]


def share(
    totals: dict[str, Floats],
    row_group: Ints,
    weights: Floats,
    claim_group: Ints,
    pools: dict[str, Floats],
) -> None:
    """Add claims to the rows of their group; the heaviest takes the count and any rounding."""
    count = int(row_group.max()) + 1
    claims = np.bincount(claim_group, minlength=count)
    rows = np.flatnonzero(claims[row_group])
    group, weight = row_group[rows], weights[rows]
    heaviest = rows[pd.Series(weight).groupby(group).idxmax().to_numpy()]
    part = np.divide(
        weight, total_by(group, weight)[group], out=np.zeros(len(rows)), where=weight > 0
    )
    for name, amounts in pools.items():
        pool = total_by(claim_group, amounts, count)
        parts = np.round(pool[group] * part, MONEY_DECIMALS)
        totals[name][rows] += parts
        totals[name][heaviest] += (pool - total_by(group, parts, count))[row_group[heaviest]]
    totals["claims"][heaviest] += claims[row_group[heaviest]]
