"""What the simulator knows and the insurer has to estimate."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats
from comptariff.simulator.annuities import BEST_ESTIMATE, annuity_factors
from comptariff.simulator.economy import INFLATION, monthly_discount
from comptariff.simulator.extracts import Register
from comptariff.simulator.injuries import payments_by_injury, payments_per_claim
from comptariff.simulator.portfolio import Portfolio


@dataclass(frozen=True)
class Truth:
    """Expected values, without sampling noise.

    A rate is the total cost of a whole year of cover, uncapped and net of recoveries, over its
    payroll. Unless called undiscounted, it is a present value on 1 January of that year, on the
    valuation date's curve.
    """

    rows: pd.DataFrame
    """For each exposure row, in order: contract_id, accident_year, category, payroll,
    expected_claims, a_priori_rate (of the rating factors alone), broker_effect, employer_effect,
    rate (the product of those three) and undiscounted_rate."""
    factors: pd.DataFrame
    """factor, level, relativity. Within a year, a_priori_rate is in proportion to their product."""
    brokers: pd.DataFrame
    """broker_id, effect."""
    annuities: pd.DataFrame
    """For each annuity in payment: claim_id, annuity, best_estimate_reserve."""
    level: float
    """The payroll-weighted mean rate of the latest year."""
    undiscounted_level: float


def cost_per_claim(spots: Floats) -> float:
    """The present value of a claim at the start of its accident year, in that year's money."""
    payments = payments_per_claim()
    return float(payments @ monthly_discount(spots)[: len(payments)])


def cost_by_row(portfolio: Portfolio, spots: Floats) -> Floats | float:
    """The same for a claim of each exposure row, with that row's mix of injuries."""
    if portfolio.mix is None:
        return cost_per_claim(spots)
    payments = payments_by_injury()
    return portfolio.mix @ (payments @ monthly_discount(spots)[: payments.shape[1]])


def price_levels(portfolio: Portfolio) -> Floats:
    """The price level of each exposure row: 1 in the last year simulated."""
    year = portfolio.exposure["accident_year"].to_numpy()
    return (1 + INFLATION) ** (year - year[-1])


def reveal(portfolio: Portfolio, register: Register, rows: int, month: int, spots: Floats) -> Truth:
    """The truth about the first `rows` exposure rows, valued at a month's end."""
    frame = portfolio.exposure[["contract_id", "accident_year", "category", "payroll"]]
    per_unit_cost = portfolio.expected_claims * price_levels(portfolio) / frame["payroll"]
    rate = per_unit_cost * cost_by_row(portfolio, spots)
    broker, employer = portfolio.effects["broker"], portfolio.effects["employer"]
    undiscounted = payments_per_claim().sum()
    if portfolio.mix is not None:
        undiscounted = portfolio.mix @ payments_by_injury().sum(axis=1)
        # Trivial claims come from the employer's habits, and not from its rating factors.
        trivial = portfolio.mix[:, -1] * payments_by_injury()[-1].sum()
        employer = employer * undiscounted / (undiscounted - trivial)
    frame = frame.assign(
        expected_claims=portfolio.expected_claims,
        a_priori_rate=rate / (broker * employer),
        broker_effect=broker,
        employer_effect=employer,
        rate=rate,
        undiscounted_rate=per_unit_cost * undiscounted,
    ).head(rows)
    latest = frame[frame["accident_year"] == frame["accident_year"].iloc[-1]]
    running = np.flatnonzero(register.claims.in_payment(month))
    claims = register.claims.take(running)
    values = claims.annuity_value(month, annuity_factors(BEST_ESTIMATE, spots))
    return Truth(
        rows=frame,
        factors=portfolio.factors.copy(),
        brokers=portfolio.brokers.copy(),
        annuities=pd.DataFrame(
            {
                "claim_id": register.identity["claim_id"].array.take(running),
                "annuity": claims.annuity * claims.growth(month),
                "best_estimate_reserve": values,
            }
        ),
        level=float(np.average(latest["rate"], weights=latest["payroll"])),
        undiscounted_level=float(
            np.average(latest["undiscounted_rate"], weights=latest["payroll"])
        ),
    )
