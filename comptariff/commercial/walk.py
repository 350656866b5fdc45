"""The walk from the pure rate to the commercial rate, one step at a time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.commercial.balance import OffBalance, scale_renewals, solve_off_balance
from comptariff.commercial.constraints import Constraints
from comptariff.commercial.rounding import round_rates
from comptariff.commercial.settings import CommercialSettings
from comptariff.frames.arrays import Bools, Floats

# A multiplier this close to 1 does not count as touching a contract.
_UNTOUCHED = 1e-12


@dataclass(frozen=True)
class Walk:
    """Every row's rate after each step."""

    constraints: Constraints
    pure: Floats
    after: dict[str, Floats]
    off_balance: OffBalance
    unrounded: Bools
    """The rows whose limits leave no rounded rate."""

    @property
    def commercial(self) -> Floats:
        return self.after["rounding"]

    def moves(self) -> list[tuple[str, Floats, Floats]]:
        """Each step's name, with the rates before it and after it."""
        before = [self.pure, *self.after.values()][:-1]
        return list(zip(self.after, before, self.after.values(), strict=True))

    def multipliers(self) -> dict[str, Floats]:
        return {name: after / before for name, before, after in self.moves()}


def walk_to_commercial(
    pure: Floats,
    positioning: float,
    constraints: Constraints,
    settings: CommercialSettings,
    adjustment: Floats | None = None,
) -> Walk:
    loaded = pure * settings.loading
    positioned = loaded * (1 + positioning)
    # The off-balance aims at a total that includes the adjustments, so it never undoes them.
    adjusted = positioned if adjustment is None else positioned * adjustment
    in_corridor = constraints.corridor.clip(adjusted)
    limited = balanced = unlimited = constraints.raise_to_minimum(in_corridor)
    off_balance = OffBalance(1.0, 0.0)
    if constraints.limits.applies.any():
        limited = balanced = constraints.apply(adjusted)
        target = constraints.book.total(unlimited)
        if settings.rebalance:
            off_balance = solve_off_balance(adjusted, target, constraints)
            balanced = scale_renewals(adjusted, off_balance.factor, constraints)
        else:
            off_balance = OffBalance(1.0, target - constraints.book.total(limited))
    rounded, unrounded = balanced, np.zeros(len(pure), dtype=np.bool_)
    if settings.rounding is not None:
        rounded, unrounded = round_rates(balanced, settings.rounding, constraints)
    after = {
        "loading": loaded,
        "positioning": positioned,
        **({} if adjustment is None else {"adjustment": adjusted}),
        "corridor": in_corridor,
        "minimum_premium": unlimited,
        "limits": limited,
        "off_balance": balanced,
        "rounding": rounded,
    }
    return Walk(constraints, pure, after, off_balance, unrounded)


def constraint_costs(walk: Walk) -> pd.DataFrame:
    """The contracts that each step touches and the premium it adds, the two limits apart."""
    book, limits = walk.constraints.book, walk.constraints.limits
    rows = [("pure_premium", len(book.names), 0.0, book.total(walk.pure))]

    def add(name: str, before: Floats, after: Floats) -> None:
        change = after - before
        touched = book.contracts_with(np.abs(change) > _UNTOUCHED * before)
        rows.append((name, int(touched.sum()), book.total(change), book.total(after)))

    for name, before, after in walk.moves():
        if after is before:
            names = ["max_increase", "max_decrease"] if name == "limits" else [name]
            rows += [(each, 0, 0.0, rows[-1][-1]) for each in names]
        elif name == "limits":
            capped = np.where(before < limits.lower, before, after)
            add("max_increase", before, capped)
            add("max_decrease", capped, after)
        else:
            add(name, before, after)
    costs = pd.DataFrame(rows, columns=["constraint", "contracts", "premium_change", "premium"])
    costs.insert(0, "step", np.arange(1, len(costs) + 1))
    return costs
