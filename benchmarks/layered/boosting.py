"""LightGBM as a forecast, with the rating factors and each contract's past as its features."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.layered.books import YEAR, Case
from benchmarks.peers.environments import python_peer, run
from comptariff.frames.arrays import Floats
from comptariff.rating import claim_layers

_SIMULATED = ("category", "risk_level", "nace_class", "nace_group")


def lightgbm(case: Case, rows: pd.DataFrame) -> Floats:
    """With claims, it gets the past in every layer, as the layered model does."""
    layers = claim_layers(case.risks, case.claims).rows.clip(lower=0)
    risks = case.risks.reset_index(drop=True).assign(**layers).query("payroll > 0")
    # Each year's amounts are put on one level, since no model is asked for that.
    totals = risks.groupby(YEAR)[["payroll", *layers]].transform("sum")
    for name in layers:
        risks[name] *= totals["payroll"] / totals[name]
    ahead = rows.assign(accident_year=risks[YEAR].max() + 1, **dict.fromkeys(layers, np.nan))
    both = pd.concat([risks, ahead], ignore_index=True).astype({"contract_id": "str"})

    keys = ["contract_id", YEAR]
    yearly = both.groupby(keys)[["payroll", *layers]].sum()
    features = yearly[["payroll"]].add_prefix("contract_")
    pasts = {
        "past": yearly.groupby("contract_id").cumsum() - yearly,
        "last": yearly.groupby("contract_id").shift(),
    }
    for span, past in pasts.items():
        features[f"{span}_payroll"] = past["payroll"]
        for name in layers:
            features[f"{span}_{name}"] = past[name] / past["payroll"].where(past["payroll"] > 0)
    named = [*case.settings.get("factors", _SIMULATED), *case.settings.get("hierarchy", ())]
    frame = both.filter(named).astype("str").astype("category").join(both[keys])
    if case.postcodes is not None:
        places = case.postcodes.set_index("postcode").reindex(both["postcode"].astype("str"))
        frame[["latitude", "longitude"]] = places[["latitude", "longitude"]].to_numpy()
    frame = frame.join(features, on=keys).drop(columns="contract_id")
    frame = frame.assign(weight=both["payroll"], rate=both["losses"] / both["payroll"])
    with tempfile.TemporaryDirectory() as folder:
        data, result = Path(folder, "rows.parquet"), Path(folder, "rates.txt")
        frame.to_parquet(data)
        run(*python_peer("lightgbm"), data, result)
        return np.loadtxt(result)
