"""What the committee must be told about the commercial rates."""

import numpy as np

from comptariff.commercial.settings import CommercialSettings
from comptariff.commercial.walk import Walk

# An off-balance further from 1 than this is a cross-subsidy that someone should approve.
_LARGE_OFF_BALANCE = 0.05
# A limit this large was probably typed in percent.
_PERCENT_FROM = 3

_HIGHEST_USUAL_RATE = 0.25


def renewal_notes(walk: Walk, settings: CommercialSettings) -> list[str]:
    """Warnings about the limits on a rate's change, and the off-balance."""
    book, limits = walk.constraints.book, walk.constraints.limits
    unknown = np.isnan(limits.reference)
    if settings.max_increase is None and settings.max_decrease is None:
        return []
    if unknown.all():
        return [
            "No contract has a current rate, so max_increase and max_decrease limit nothing. "
            "Give the premium charged in exposure."
        ]
    notes = book.note(
        unknown,
        "Where the current rate is blank, zero or negative, neither the limits nor the "
        "off-balance apply.",
    )
    if (settings.max_increase or 0) >= _PERCENT_FROM:
        notes.append(
            f"max_increase allows a rise of {settings.max_increase:,.0%}. If that is not meant, "
            "note that 0.20 means 20%."
        )
    factor, shortfall = walk.off_balance.factor, walk.off_balance.shortfall
    target = book.total(walk.after["minimum_premium"])
    if shortfall and settings.rebalance:
        gap, side = ("shortfall", "highest") if shortfall > 0 else ("surplus", "lowest")
        notes.append(
            f"The limits on rate changes leave a {gap} of {abs(shortfall):,.2f}, or "
            f"{abs(shortfall) / target:.2%} of the target premium of {target:,.2f}, although every "
            f"renewal is at the {side} rate allowed. The limits are kept. Widen them, or accept "
            f"the {gap}."
        )
    elif abs(factor - 1) > _LARGE_OFF_BALANCE:
        notes.append(
            f"To keep the total premium, renewals that are not at a limit pay "
            f"{abs(factor - 1):.1%} {'more' if factor > 1 else 'less'} than they otherwise would. "
            "Wider limits would reduce that."
        )
    return notes


def constraint_notes(walk: Walk, settings: CommercialSettings) -> list[str]:
    """Warnings about constraints that could not be applied, or that gave way to a stronger one."""
    constraints, rates = walk.constraints, walk.commercial
    book, corridor = constraints.book, constraints.corridor
    notes = []
    if settings.competitor_column is not None:
        notes += book.note(
            ~corridor.applies,
            f'Without a rate in "{settings.competitor_column}", the corridor does not apply.',
        )
        notes += book.note(
            corridor.breached(rates),
            "The limits, the minimum premium or rounding put some rates outside the corridor "
            "round the competitor's.",
        )
    if settings.minimum_premium:
        no_payroll = (book.by_contract(book.payroll) == 0)[book.contract]
        notes += book.note(
            no_payroll, "Without payroll no rate reaches the minimum premium, so it is not applied."
        )
        notes += book.note(
            constraints.below_minimum(rates) & ~no_payroll,
            "The limit on increases keeps some premiums below the minimum premium.",
        )
    notes += book.note(
        walk.unrounded, "Where no rounded rate lies within the limits, the rate is left unrounded."
    )
    # Where ordinary rates are that high, the exposure is not money.
    if len(rates) and np.median(walk.after["loading"]) < _HIGHEST_USUAL_RATE:
        notes += book.note(rates > 1, "Some rates exceed 100% of payroll: check that payroll.")
    return notes
