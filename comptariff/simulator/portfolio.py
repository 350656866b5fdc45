"""Employers, their payrolls, and how often each has an accident."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats, Ints
from comptariff.simulator.columns import cents, identifiers, text
from comptariff.simulator.economy import INFLATION
from comptariff.simulator.geography import draw_postcodes
from comptariff.simulator.industries import RISK_LEVELS, draw_industries
from comptariff.simulator.realism import Realism

CATEGORIES = {"worker": 1.0, "employee": 0.3}
WAGE_CLASSES = {0: 1.35, 100_000: 1.18, 300_000: 1.0, 1_000_000: 0.86, 3_000_000: 0.74}
"""Relativities by the lowest payroll of the class: a contract's, in the latest year's money."""

CLAIMS_PER_PAYROLL = 2.1e-6
_BROKERS, _BROKER_SPREAD = 60, 0.15
_EMPLOYER_SHAPE = 5.0
_TURNOVER = 0.06


@dataclass(frozen=True)
class Portfolio:
    """The first five fields have one entry for each exposure row, by year and then contract."""

    exposure: pd.DataFrame
    effects: pd.DataFrame
    category: Ints
    expected_claims: Floats
    old_tariff: Floats
    """In proportion to the rate that was charged."""
    factors: pd.DataFrame
    brokers: pd.DataFrame
    nace: pd.DataFrame
    postcodes: pd.DataFrame
    commuting: Floats
    """The share of each row's claims that happen on the way to work."""
    mix: Floats | None
    """Each row's chances of the injuries, the trivial one last; None if all have the usual ones."""


def draw_portfolio(
    rng: np.random.Generator,
    employers: int,
    years: range,
    trend: float,
    frequency: float,
    realism: Realism | None = None,
) -> Portfolio:
    realism = realism or Realism()
    industries, postcodes, brokers = draw_industries(rng), draw_postcodes(rng), _draw_brokers(rng)
    industry_of, postcode_of, broker_of = (
        rng.choice(len(frame), employers, p=frame["share"])
        for frame in (industries, postcodes, brokers)
    )
    age, employer, total = _draw_contract_years(rng, employers, len(years))
    total = realism.enlarge(age, employer, total)
    workers = _draw_worker_shares(rng, industries["level"].to_numpy()[industry_of])[employer]
    shares = np.column_stack([workers, 1 - workers])
    row, category = np.nonzero(shares)
    age, employer, total = age[row], employer[row], total[row]
    payroll = cents(total * shares[row, category] / (1 + INFLATION) ** age)
    industry, postcode, broker = industry_of[employer], postcode_of[employer], broker_of[employer]

    wage_class = np.searchsorted(list(WAGE_CLASSES), total, side="right") - 1
    effects = pd.DataFrame(
        {
            "category": np.array(list(CATEGORIES.values()))[category],
            "risk_level": industries["risk_effect"].to_numpy()[industry],
            "wage_class": np.array(list(WAGE_CLASSES.values()))[wage_class],
            "postcode": postcodes["relativity"].to_numpy()[postcode],
            "nace_class": industries["class_effect"].to_numpy()[industry],
            "nace_group": industries["group_effect"].to_numpy()[industry],
            "broker": brokers["effect"].to_numpy()[broker],
            "employer": rng.gamma(_EMPLOYER_SHAPE, 1 / _EMPLOYER_SHAPE, employers)[employer],
        },
        copy=False,
    )
    effects["employer"] *= realism.wander(age, employer)
    of_industry = effects["risk_level"] * effects["nace_class"] * effects["nace_group"]
    loosened, commuting = realism.loosen(of_industry.to_numpy(), category)
    relativity = effects.prod(axis=1, skipna=False).to_numpy() * loosened
    latest_mean = np.average(relativity[age == 0], weights=payroll[age == 0])
    # Older payrolls are smaller by inflation, and so are their claims: it is not fewer accidents.
    volume = payroll * ((1 + INFLATION) / (1 + trend)) ** age
    exposure = pd.DataFrame(
        {
            "contract_id": text(identifiers("C", employers), employer),
            "accident_year": years[-1] - age,
            "category": text(list(CATEGORIES), category),
            "payroll": payroll,
            "nace_code": text(list(industries["nace_code"]), industry),
            "postcode": text(list(postcodes["postcode"]), postcode),
            "broker_id": text(list(brokers["broker_id"]), broker),
        },
        copy=False,
    )
    haggling = rng.lognormal(0, 0.05, employers)[employer] * rng.lognormal(0, 0.02, len(row))
    claims = frequency * CLAIMS_PER_PAYROLL * volume * relativity / latest_mean
    group = pd.factorize(industries["nace_group"])[0][industry]
    mix = realism.injury_mix(group, commuting, claims)
    if mix is not None:
        trivial = realism.trivial_per_claim(employer) * np.ones(len(row))
        claims, mix = (
            claims * (1 + trivial),
            np.column_stack([mix, trivial]) / (1 + trivial[:, None]),
        )
    return Portfolio(
        exposure=exposure,
        effects=effects,
        category=category,
        expected_claims=claims,
        old_tariff=_old_tariff(effects, total) * haggling,
        factors=_factor_table(industries, postcodes),
        brokers=brokers[["broker_id", "effect"]],
        nace=industries[["nace_code", "nace_group", "nace_class", "risk_level", "label"]],
        postcodes=postcodes[["postcode", "latitude", "longitude"]],
        commuting=commuting,
        mix=mix,
    )


def _draw_brokers(rng: np.random.Generator) -> pd.DataFrame:
    size = rng.lognormal(0, 0.7, _BROKERS)
    effect = rng.lognormal(0, _BROKER_SPREAD, _BROKERS)
    return pd.DataFrame(
        {
            "broker_id": [f"B{number + 1:02}" for number in range(_BROKERS)],
            "share": size / size.sum(),
            "effect": effect / np.average(effect, weights=size),
        }
    )


def _draw_contract_years(
    rng: np.random.Generator, employers: int, years: int
) -> tuple[Ints, Ints, Floats]:
    """For each year in force: years before the latest, employer, and payroll in today's money."""
    # As many join each year as leave, so the book keeps its size.
    arrivals = np.append(1, np.full(years - 1, _TURNOVER))
    joins = np.sort(rng.choice(years, employers, p=arrivals / arrivals.sum()))
    leaves = joins + rng.geometric(_TURNOVER, employers)
    # No year may be empty, however small the book.
    joins[0], leaves[0] = 0, years
    year = np.arange(years)[:, None]
    in_force = (joins <= year) & (year < leaves)
    size = np.clip(rng.lognormal(np.log(150_000), 1.35, employers), 10_000, 40e6)
    drift = np.exp(rng.normal(-(0.08**2) / 2, 0.08, (years, employers)).cumsum(axis=0))
    since_first, employer = np.nonzero(in_force)
    return years - 1 - since_first, employer, (size * drift)[in_force]


def _draw_worker_shares(rng: np.random.Generator, risk_level: Ints) -> Floats:
    """Riskier trades have more workers. Half the employers have one category of staff only."""
    typical = 0.2 + 0.15 * risk_level
    mixed = np.clip(rng.beta(6 * typical, 6 * (1 - typical)), 0.05, 0.95)
    single = rng.random(len(typical)) < typical
    return np.where(rng.random(len(typical)) < 0.5, mixed, single)


def _old_tariff(effects: pd.DataFrame, contract_payroll: Floats) -> Floats:
    """It sees only part of each effect, and nothing of regions or brokers."""
    seen = {
        "category": 0.95,
        "risk_level": 0.95,
        "wage_class": 0.5,
        "nace_class": 0.7,
        "nace_group": 0.4,
        "employer": 0.5 * contract_payroll / (contract_payroll + 1e6),
    }
    return np.exp(sum(share * np.log(effects[name].to_numpy()) for name, share in seen.items()))


def _factor_table(industries: pd.DataFrame, postcodes: pd.DataFrame) -> pd.DataFrame:
    relativities = {
        "category": CATEGORIES,
        "risk_level": RISK_LEVELS,
        "wage_class": WAGE_CLASSES,
        "postcode": postcodes.set_index("postcode")["relativity"].to_dict(),
        "nace_class": industries.groupby("nace_class")["class_effect"].first().to_dict(),
        "nace_group": industries.groupby("nace_group")["group_effect"].first().to_dict(),
    }
    return pd.DataFrame(
        [
            (factor, str(level), relativity)
            for factor, levels in relativities.items()
            for level, relativity in levels.items()
        ],
        columns=["factor", "level", "relativity"],
    )
