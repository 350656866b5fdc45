"""What real books have and a multiplicative one lacks. Each trait is off unless asked for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from comptariff.frames.arrays import Floats, Ints
from comptariff.simulator.injuries import INJURIES

REALISTIC: dict[str, Any] = {
    "drift": 0.3,
    "office_follows": 0.5,
    "flat_commuting": True,
    "gravity": 0.3,
    "trivial_reporters": 0.15,
    "large_accounts": 4,
}
"""The arguments of `simulate_book` that the demo sets."""

COMMUTE_SHARES = np.array([0.1, 0.35])
"""Of workers' and of employees' claims, in an industry of relativity 1."""

_PERSISTENCE = 0.75
_LARGE_ACCOUNT_SHARES = (0.01, 0.05)
_TRIVIAL_PER_CLAIM = (0.5, 3.0)


@dataclass(frozen=True)
class Realism:
    """The traits, as `simulate_book` describes them, and the seed of their own random numbers."""

    seed: int = 0
    drift: float = 0.0
    office_follows: float = 1.0
    flat_commuting: bool = False
    gravity: float = 0.0
    trivial_reporters: float = 0.0
    large_accounts: int = 0

    def _stream(self, trait: int) -> np.random.Generator:
        """One for each trait, so that turning one on leaves the rest of the book as it is."""
        return np.random.default_rng([self.seed, trait])

    def enlarge(self, age: Ints, employer: Ints, payroll: Floats) -> Floats:
        """The contract-years' payrolls, with a few lifelong customers made very large."""
        if not self.large_accounts:
            return payroll
        rng, latest = self._stream(1), age == 0
        lifelong = np.flatnonzero(np.bincount(employer) == age.max() + 1)
        chosen = rng.permutation(lifelong)[: self.large_accounts]
        share = rng.uniform(*_LARGE_ACCOUNT_SHARES, len(chosen))
        growth = np.ones(employer.max() + 1)
        own = np.bincount(employer[latest], payroll[latest])[chosen]
        growth[chosen] = np.maximum(share * payroll[latest].sum() / own, 1)
        return payroll * growth[employer]

    def wander(self, age: Ints, employer: Ints) -> Floats | float:
        """What multiplies each row's employer effect: lognormal, and autoregressive in time."""
        if not self.drift:
            return 1.0
        logs = self._stream(2).normal(0, self.drift, (age.max() + 1, employer.max() + 1))
        for year in range(1, len(logs)):
            logs[year] = _PERSISTENCE * logs[year - 1] + np.sqrt(1 - _PERSISTENCE**2) * logs[year]
        return np.exp(logs[age, employer] - self.drift**2 / 2)

    def loosen(self, industry: Floats, category: Ints) -> tuple[Floats | float, Floats]:
        """What multiplies each row's industry relativity, and the row's share of commuting."""
        usual = COMMUTE_SHARES[category]
        if self.office_follows == 1 and not self.flat_commuting:
            return 1.0, usual
        at_work = industry ** np.where(category == 1, self.office_follows, 1.0)
        if not self.flat_commuting:
            return at_work / industry, usual
        total = (1 - usual) * at_work + usual
        return total / industry, usual / total

    def injury_mix(self, group: Ints, commuting: Floats, claims: Floats) -> Floats | None:
        """Each row's chances of the `INJURIES`; None where all rows have the usual ones."""
        if not self.gravity and not self.trivial_reporters:
            return None
        odds = self._stream(3).lognormal(0, self.gravity, group.max() + 1)[group]
        odds /= np.average(odds, weights=claims)
        if self.flat_commuting:
            odds += commuting * (1 - odds)
        shares = np.array([injury.share for injury in INJURIES.values()])
        lasting = np.array([len(injury.degrees) > 1 for injury in INJURIES.values()])
        mix = shares * np.where(lasting, odds[:, None], 1.0)
        return mix / mix.sum(axis=1, keepdims=True)

    def trivial_per_claim(self, employer: Ints) -> Floats | float:
        """How many trivial claims each row reports for every other claim."""
        if not self.trivial_reporters:
            return 0.0
        rng, count = self._stream(4), employer.max() + 1
        reports = rng.random(count) < self.trivial_reporters
        return (reports * rng.uniform(*_TRIVIAL_PER_CLAIM, count))[employer]
