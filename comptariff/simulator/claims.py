"""The whole life of each claim, drawn at once, and its amounts at any month's end."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from comptariff.frames.arrays import Bools, Floats, Ints
from comptariff.simulator import annuities, injuries
from comptariff.simulator.columns import year_of

_WAGE_SPREAD = 0.35
_ESTIMATE_SPREAD = 0.4
_FIRST_ESTIMATE = 0.7
"""A handler's first estimate of a claim, as a share of the truth, on average."""


@dataclass(frozen=True)
class Claims:
    """One entry for each claim, in the order of reporting. Times and ages are in months."""

    source: Ints
    """The position of its accident year and price level in the arguments of `draw_claims`."""
    accident: Ints
    reported: Ints
    settled: Ints
    recovered: Ints
    cost: Floats
    recovery: Floats
    misjudgement: Floats
    percent: Ints
    wage: Floats
    annuity: Floats
    indexed: Ints
    sex: Ints
    born: Ints
    payments: Ints
    """How many monthly payments the annuitant lives to receive."""

    def take(self, which: Ints | Bools | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))

    def reported_by(self, month: int) -> Self:
        return self.take(slice(np.searchsorted(self.reported, month, side="right")))

    def in_payment(self, month: int) -> Bools:
        elapsed = month - self.settled
        return (self.percent > 0) & (elapsed >= 0) & (elapsed <= self.payments)

    def growth(self, month: int) -> Floats:
        """What indexation has made of each annuity and wage since the settlement."""
        return annuities.GROWTH[self.indexed, np.clip(month - self.settled, 0, self.payments)]

    def annuity_value(self, month: int, factors: Floats) -> Floats:
        """Each running annuity times its factor, which is by sex, indexation and age."""
        running = self.in_payment(month)
        factor = factors[self.sex, self.indexed, np.where(running, month - self.born, 0)]
        return running * self.annuity * self.growth(month) * factor

    def amounts(self, month: int) -> tuple[Floats, Floats, Floats]:
        """Paid, case reserve and legal reserve of claims that have been reported."""
        progress = np.minimum((month - self.reported) / (self.settled - self.reported), 1)
        paid = self.cost * progress - self.recovery * (self.recovered <= month)
        outstanding = self.cost * (1 - progress)
        legal_reserve = np.zeros(len(paid))

        disabled = np.flatnonzero(self.percent)
        own = self.take(disabled)
        elapsed = np.clip(month - own.settled, 0, own.payments)
        paid[disabled] += own.annuity * (annuities.GROWTH.cumsum(1)[own.indexed, elapsed] - 1) / 12
        basis = annuities.legal_basis(year_of(own.accident))
        age = own.settled + elapsed - own.born
        factors = annuities.legal_factors()[:, own.sex, own.indexed, age]
        values = own.annuity * own.growth(month) * factors
        legal_reserve[disabled] = np.choose(basis, values) * own.in_payment(month)
        # Until the degree is settled, the annuity is only an estimate within the case reserve.
        # It is always made on the latest basis, so that every accident year develops alike.
        outstanding[disabled] += values[-1] * (month < own.settled)
        return paid, outstanding * self.misjudgement ** (1 - progress), legal_reserve


def draw_claims(
    rng: np.random.Generator,
    counts: Ints,
    year_start: Ints,
    price_level: Floats,
    mix: Floats | None = None,
) -> Claims:
    """`counts` claims for each accident year, which starts in the given month.

    `mix` has each year's own chances of the injuries, the trivial one last.
    """
    source = np.repeat(np.arange(len(counts)), counts)
    size = len(source)
    kinds = list(injuries.INJURIES.values())
    if mix is None:
        kind = _draw(rng, np.array([injury.share for injury in kinds]), size)
    else:
        kind = (rng.random((size, 1)) > mix[source, :-1].cumsum(axis=1)).sum(axis=1)
        kinds.append(injuries.TRIVIAL)
    delay, duration, percent = np.zeros((3, size), dtype=np.int64)
    cost, recovers = np.zeros((2, size))
    for code, injury in enumerate(kinds):
        own = np.flatnonzero(kind == code)
        delay[own] = _draw(rng, injury.report_delay, len(own))
        duration[own] = _draw(rng, injury.duration, len(own))
        percent[own] = _draw(rng, injury.degrees, len(own))
        cost[own] = _lognormal(rng, injury.mean_cost, injury.cost_spread, len(own))
        recovers[own] = rng.random(len(own)) < injury.recovery_chance

    accident = year_start[source] + rng.integers(12, size=size)
    settled = accident + delay + duration
    cost *= price_level[source]
    wage = np.round(price_level[source] * _lognormal(rng, injuries.MEAN_WAGE, _WAGE_SPREAD, size))
    share_of_wage, indexed = annuities.award(percent)
    sex = _draw(rng, injuries.SEX_SHARES, size)
    age = rng.choice(injuries.AGES_AT_SETTLEMENT, size)
    claims = Claims(
        source=source,
        accident=accident,
        reported=accident + delay,
        settled=settled,
        recovered=settled + _draw(rng, injuries.RECOVERY_DELAY, size),
        cost=cost,
        recovery=cost * recovers * rng.uniform(*injuries.RECOVERED_SHARES, size),
        misjudgement=_lognormal(rng, _FIRST_ESTIMATE, _ESTIMATE_SPREAD, size),
        percent=percent,
        wage=wage,
        annuity=wage * share_of_wage,
        indexed=indexed.astype(np.int64),
        sex=sex,
        born=settled - age,
        payments=annuities.draw_payment_counts(rng, sex, age),
    )
    return claims.take(np.argsort(claims.reported, kind="stable"))


def _draw(rng: np.random.Generator, chances: Floats, size: int) -> Ints:
    return rng.choice(len(chances), size, p=chances)


def _lognormal(rng: np.random.Generator, mean: float, spread: float, size: int) -> Floats:
    return mean * rng.lognormal(-(spread**2) / 2, spread, size)
