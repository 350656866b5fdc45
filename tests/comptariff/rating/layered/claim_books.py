"""Small simulated books of single claims, whose true rates are known."""

import numpy as np
import pandas as pd

from benchmarks.model_layers import relative_deviance
from comptariff import ModelSettings, fit_layered

SETTINGS = {"factors": ("category", "risk_level"), "hierarchy": ("industry",), "tweedie_power": 1.6}


def claim_book(contracts=900, seed=0, *, office=1.0, gravity=1.0, fading=0.0, employer=0.4):
    """Exposure with each row's `true` rate, and its claims.

    Workers in risk level "high" have 4 times as many claims, and employees 4^office times. Its
    claims are `gravity` times as large. `fading` is the share of the employer effect that drifts.
    """
    rng, years = np.random.default_rng(seed), np.arange(2020, 2026)
    drift = rng.normal(size=(contracts, len(years)))
    for year in range(1, len(years)):
        drift[:, year] = 0.8 * drift[:, year - 1] + 0.6 * drift[:, year]
    own = np.sqrt(1 - fading) * rng.normal(size=(contracts, 1)) + np.sqrt(fading) * drift
    industry = rng.integers(20, size=contracts)
    logs = employer * own + 0.2 * rng.normal(size=20)[industry, None]
    book = pd.DataFrame(
        {
            "contract_id": [f"C{number}" for number in range(contracts)],
            "industry": industry,
            "risk_level": rng.choice(["low", "high"], contracts, p=[0.65, 0.35]),
            "payroll": rng.lognormal(13, 0.8, contracts).round(2),
        }
    ).merge(pd.DataFrame({"accident_year": years}), how="cross")
    book["effect"] = np.exp(logs).ravel()
    book = book.merge(pd.DataFrame({"category": ["worker", "employee"]}), how="cross")
    high, worker = book["risk_level"] == "high", book["category"] == "worker"
    frequency = book.pop("effect") * np.where(worker, 4.0**high, 0.4 * (4**office) ** high) / 8e5
    size = 3000 * np.where(high, gravity, 1.0)
    row = np.repeat(book.index, rng.poisson(book["payroll"] * frequency))
    amounts = (size[row] * rng.lognormal(-(1.6**2) / 2, 1.6, len(row))).round(2)
    claims = book.loc[row, ["contract_id", "accident_year", "category"]].reset_index(drop=True)
    claims = claims.assign(claim_id=claims.index.astype("str"), capped=amounts, excess=0.0)
    return book.assign(true=frequency * size), claims


def fit(exposure, claims=None, experience=None, **settings):
    settings = ModelSettings(**SETTINGS | settings)
    return fit_layered(exposure, claims, settings=settings, experience=experience)


def error(rows):
    """The latest year's deviance from the true rates, over a flat rate's."""
    rows = rows[rows["accident_year"] == 2025]
    true, payroll = rows[["true", "payroll"]].to_numpy().T
    return relative_deviance(true, (rows["relativity"] * rows["modifier"]).to_numpy(), payroll, 1.6)
