"""Who did not renew, by the change of rate that a tariff gave them."""

import numpy as np
import pandas as pd

from comptariff.commercial.movement import change_bands
from comptariff.frames.arrays import divide
from comptariff.frames.part_years import flag
from comptariff.monitoring import noise
from comptariff.monitoring.forecast import TariffForecast

_NO_CURRENT_RATE = "no current rate"


def lapses(
    forecast: TariffForecast, rows: pd.DataFrame, significance: float
) -> pd.DataFrame | None:
    """By band of change; None until the exposure has the year after the one that it priced."""
    known = forecast.table("known_inputs").set_index("input")
    priced = known.loc["exposure", "last_year"]
    renewed = rows["contract_id"][(rows["accident_year"] == priced + 1) & (rows["payroll"] > 0)]
    if renewed.empty:
        return None
    tariff = forecast.table("tariff", ["contract_id", "current_premium", "commercial_premium"])
    compared = tariff["commercial_premium"].where(tariff["current_premium"] > 0)
    contracts = tariff.assign(compared=compared).groupby("contract_id", sort=False).sum()
    # A renewal that is merely late has neither stayed nor left.
    awaited = rows["contract_id"][flag(rows, "renewal_awaited") & (rows["accident_year"] == priced)]
    contracts = contracts[(contracts["commercial_premium"] > 0) & ~contracts.index.isin(awaited)]
    if contracts.empty:
        return None
    change = divide(contracts["compared"].to_numpy(), contracts["current_premium"].to_numpy()) - 1
    codes, names = change_bands(np.nan_to_num(change).round(10))
    codes, names = np.where(np.isnan(change), len(names), codes), [*names, _NO_CURRENT_RATE]
    gone, premium = ~contracts.index.isin(renewed), contracts["commercial_premium"].to_numpy()
    bands = pd.DataFrame(
        {
            "position": np.arange(1, len(names) + 1),
            "band": names,
            "contracts": np.bincount(codes, minlength=len(names)),
            "lapsed": np.bincount(codes[gone], minlength=len(names)),
            "premium": np.bincount(codes, premium, len(names)),
            "lapsed_premium": np.bincount(codes, premium * gone, len(names)),
        }
    ).query("contracts > 0")
    return noise.judge(_tested(bands), significance).drop(columns="relative")


def _tested(bands: pd.DataFrame) -> pd.DataFrame:
    """Each band against the others: Fisher's exact test, with the nearer tail doubled."""
    from scipy.stats import hypergeom

    everyone, lapsed = bands["contracts"].sum(), bands["lapsed"].sum()
    chance = hypergeom(everyone, lapsed, bands["contracts"].to_numpy())
    tail = np.minimum(chance.cdf(bands["lapsed"]), chance.sf(bands["lapsed"] - 1))
    rate = bands["lapsed"] / bands["contracts"]
    return bands.assign(
        lapse_rate=rate,
        relative=rate / (lapsed / everyone or np.nan),
        p_value=np.minimum(2 * tail, 1),
        weight=1.0,
    )
