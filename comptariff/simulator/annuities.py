"""Life tables, and life annuities paid monthly in arrears. Ages are in whole months.

Nothing here uses `comptariff.reserves`, so each can check the other.
"""

from functools import cache

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from comptariff.frames.arrays import Bools, Floats, Ints
from comptariff.simulator.economy import INFLATION, MATURITIES, monthly_discount

SEXES = ("male", "female")
BEST_ESTIMATE, LEGAL = "best_estimate", "legal"
LAST_AGE = 115
HORIZON = 12 * (LAST_AGE + 1)
"""Nobody reaches this age, so no annuity has this many payments."""

LEGAL_RATES = {1900: 0.0475, 2020: 0.0375}
"""The illustrative legal interest rate, by the first accident year that it applies to."""

# B, for each sex, in the force of mortality 0.0005 + B × 1.1^age. The legal table is out of date.
_AGEING = {BEST_ESTIMATE: (1.9e-5, 1.2e-5), LEGAL: (3.2e-5, 1.9e-5)}

GROWTH = (1 + INFLATION * np.array([[0], [1]])) ** (np.arange(HORIZON) / 12)
"""An annuity of 1 after 0, 1, 2, … months: level in the first row, indexed in the second."""


def award(percent: Ints) -> tuple[Floats, Bools]:
    """The annuity as a share of the wage, and whether it is indexed, by the Belgian rules."""
    return percent / 100 * np.select([percent < 5, percent < 10], [0.5, 0.75], 1), percent >= 16


def death_rates(table: str) -> Floats:
    """qx by sex and age in years."""
    ageing = np.outer(_AGEING[table], 1.1 ** np.arange(LAST_AGE + 1)) * 0.1 / np.log(1.1)
    rates = np.round(-np.expm1(-0.0005 - ageing), 6)
    rates[:, -1] = 1
    return rates


def mortality_table() -> pd.DataFrame:
    ages = np.arange(LAST_AGE + 1)
    return pd.concat(
        [
            pd.DataFrame({"table": table, "sex": sex, "age": ages, "qx": rates})
            for table in _AGEING
            for sex, rates in zip(SEXES, death_rates(table), strict=True)
        ],
        ignore_index=True,
    )


@cache
def survivors(table: str) -> Floats:
    """l(x) by sex and age, with deaths spread evenly over each year, and zeros after the last."""
    whole_years = np.cumprod(np.insert(1 - death_rates(table), 0, 1, axis=1), axis=1)
    ages = np.arange(2 * HORIZON) / 12
    return np.array([np.interp(ages, np.arange(LAST_AGE + 2), row) for row in whole_years])


def draw_payment_counts(rng: np.random.Generator, sex: Ints, age: Ints) -> Ints:
    """How many monthly payments each annuitant lives to receive."""
    counts = np.zeros(len(age), dtype=np.int64)
    for code, alive in enumerate(survivors(BEST_ESTIMATE)):
        own = sex == code
        left_at_death = alive[age[own]] * rng.random(own.sum())
        counts[own] = np.searchsorted(-alive, -left_at_death) - 1 - age[own]
    return counts


def annuity_factors(table: str, spots: Floats) -> Floats:
    """The value of 1 a year, by sex, indexation and age."""
    alive = survivors(table)
    payments = (GROWTH * monthly_discount(spots)[:HORIZON])[:, 1:] / 12
    sums = [[np.correlate(row[1:-1], stream) for stream in payments] for row in alive]
    return np.array(sums) / alive[:, None, :HORIZON]


@cache
def legal_factors() -> Floats:
    """The legal value of 1 a year, by legal basis, sex, indexation and age."""
    curves = [np.full(len(MATURITIES), rate) for rate in LEGAL_RATES.values()]
    return np.array([annuity_factors(LEGAL, spots) for spots in curves])


def legal_basis(accident_year: Ints) -> Ints:
    return np.searchsorted(list(LEGAL_RATES)[1:], accident_year, side="right")


def expected_payments(
    amount: Floats, sex: Ints, indexed: Ints, age: Ints, segment: Ints, segments: int
) -> Floats:
    """What annuities of `amount` a year pay 0, 1, 2, … months from now, totalled by segment."""
    payments = np.zeros((segments, HORIZON))
    for code, alive in enumerate(survivors(BEST_ESTIMATE)):
        for growth_code, growth in enumerate(GROWTH):
            own = (sex == code) & (indexed == growth_code)
            ages, column = np.unique(age[own], return_inverse=True)
            weights = np.zeros((segments, len(ages)))
            np.add.at(weights, (segment[own], column), amount[own] / alive[age[own]])
            payments += weights @ sliding_window_view(alive, HORIZON)[ages] * growth / 12
    payments[:, 0] = 0
    return payments
