"""A simulated book of Tweedie losses whose true relativities are known.

It has 8 years, three other factors, and groups within classes. Risk level belongs to the industry,
so it is nearly confounded with the hierarchy.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

BASE_RATE = 0.008
RELATIVITIES = {
    "year": {str(2018 + age): 1.02**age for age in range(8)},
    "risk_level": {"low": 1.0, "medium": 1.6, "high": 2.6, "very high": 4.0},
    "wage_class": {"w1": 1.3, "w2": 1.12, "w3": 1.0, "w4": 0.9, "w5": 0.8},
    "zone": {"z1": 0.85, "z2": 0.95, "z3": 1.0, "z4": 1.08, "z5": 1.2},
}
FACTORS = list(RELATIVITIES)
HIERARCHY = ["nace_class", "nace_group"]
_YEARS = len(RELATIVITIES["year"])


@dataclass(frozen=True)
class TweedieBook:
    frame: pd.DataFrame
    """The factors and the hierarchy as categories, payroll, losses, and `true_rate`."""
    effects: dict[str, dict[str, float]]
    """The true relativity of each level of a factor, and of each group to its parent."""


def simulate(
    rows: int,
    seed: int = 0,
    *,
    power: float = 1.6,
    classes: int = 30,
    groups: int = 294,
    claims_per_row: float = 0.4,
    risk_by_class: bool = False,
    employer_spread: float = 0.0,
) -> TweedieBook:
    """Employers with a row for each year.

    `claims_per_row` is for a median payroll at the base rate. `employer_spread` is the standard
    deviation of a lasting employer effect, which the model and `true_rate` leave out.
    """
    rng = np.random.default_rng(seed)

    def effect(spread: float, size: int) -> np.ndarray:
        return rng.lognormal(-(spread**2) / 2, spread, size)

    class_of = np.arange(groups) % classes
    class_effect, group_effect = effect(0.35, classes), effect(0.25, groups)
    risk = (rng.permutation(classes) % 4)[class_of]
    if not risk_by_class:
        risk = np.where(rng.random(groups) < 0.3, rng.integers(4, size=groups), risk)

    employers = -(-rows // _YEARS)
    employer = np.arange(rows) // _YEARS
    size = rng.lognormal(0, 1, groups)
    group = rng.choice(groups, employers, p=size / size.sum())[employer]
    codes = {
        "year": np.arange(rows) % _YEARS,
        "risk_level": risk[group],
        "wage_class": rng.integers(5, size=employers)[employer],
        "zone": rng.integers(5, size=employers)[employer],
        "nace_class": class_of[group],
        "nace_group": group,
    }
    effects = {
        **RELATIVITIES,
        "nace_class": {f"c{i:02}": value for i, value in enumerate(class_effect)},
        "nace_group": {f"g{i:03}": value for i, value in enumerate(group_effect)},
    }
    rate = np.full(rows, BASE_RATE)
    for name, values in effects.items():
        rate *= np.array(list(values.values()))[codes[name]]

    median_payroll = 200_000
    payroll = median_payroll * rng.lognormal(0, 1.2, employers)[employer] * effect(0.1, rows)
    own_rate = rate * effect(employer_spread, employers)[employer]
    claims = claims_per_row * payroll / median_payroll * (own_rate / BASE_RATE) ** (2 - power)
    shape = (2 - power) / (power - 1)
    losses = rng.gamma(shape * rng.poisson(claims), payroll * own_rate / claims / shape)

    columns = {name: pd.Categorical.from_codes(codes[name], list(effects[name])) for name in codes}
    frame = pd.DataFrame({**columns, "payroll": payroll, "losses": losses, "true_rate": rate})
    return TweedieBook(frame, effects)
