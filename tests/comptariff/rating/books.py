"""Small simulated books whose true relativities are known."""

import numpy as np
import pandas as pd

from comptariff.rating import ModelSettings, describe_risks, fit_rating_model, fit_zones, plan_model

RISK_LEVELS = {"low": 1.0, "high": 2.0}
POSTCODES = pd.DataFrame(
    {
        "postcode": [str(1000 + place) for place in range(64)],
        "latitude": 50 + np.arange(64) // 8 / 10,
        "longitude": 4 + np.arange(64) % 8 / 10,
    }
)


def make_book(contracts=600, years=4, seed=0, *, industry=0.4, employer=0.0, east=0.0):
    """Poisson counts of gamma amounts. `true` is a row's relativity; `east` its log range."""
    rng = np.random.default_rng(seed)
    group, place = rng.integers(24, size=contracts), rng.integers(64, size=contracts)
    level = rng.choice(list(RISK_LEVELS), contracts, p=[0.65, 0.35])
    logs = industry * rng.normal(size=24)[group] + employer * rng.normal(size=contracts)
    book = pd.DataFrame(
        {
            "contract_id": [f"C{number}" for number in range(contracts)],
            "nace_code": [f"{10 + code // 4}{code % 4}00" for code in group],
            "postcode": POSTCODES["postcode"].to_numpy()[place],
            "risk_level": level,
            "payroll": rng.lognormal(13, 0.7, contracts).round(2),
            "true": pd.Series(level).map(RISK_LEVELS) * np.exp(logs + east * (place % 8) / 7),
        }
    ).merge(pd.DataFrame({"accident_year": np.arange(2026 - years, 2026)}), how="cross")
    claims = rng.poisson(book["payroll"] * book["true"] / 150_000)
    return describe_risks(book.assign(losses=rng.gamma(claims, 1500).round(2))).frame


def fit_book(risks, barred=(), postcodes=POSTCODES, **settings):
    """The model and its zones, by default on risk level and NACE with a power of 1.5."""
    settings = ModelSettings(**{"factors": ("risk_level",), "tweedie_power": 1.5} | settings)
    plan = plan_model(settings, risks.columns, has_coordinates=True, barred=barred)
    zones = fit_zones(risks, postcodes, settings, plan) if plan.zoned else None
    return fit_rating_model(risks, settings, plan, zones=zones and zones.postcodes), zones


def levels_of(model, factor):
    return model.relativities[model.relativities["factor"] == factor].set_index("level")
