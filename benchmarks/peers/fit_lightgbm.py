"""LightGBM with a Tweedie objective, tuned on the latest year that it may see."""

import sys
from itertools import product

import lightgbm
import numpy as np
import pandas as pd

data, result = sys.argv[1:]
rows = pd.read_parquet(data)
known, wanted = rows[rows["rate"].notna()], rows[rows["rate"].isna()]
features = rows.columns.drop(["rate", "weight", "accident_year"])
FIXED = {
    "objective": "tweedie",
    "tweedie_variance_power": 1.5,
    "learning_rate": 0.06,
    "feature_fraction": 0.7,
    "cat_smooth": 50,
    "num_threads": 1,
    "verbose": -1,
}


def dataset(frame):
    weight = frame["weight"] / known["weight"].mean()
    return lightgbm.Dataset(frame[features], frame["rate"], weight=weight)


def trial(leaves, least):
    options = FIXED | {"num_leaves": leaves, "min_data_in_leaf": max(int(least * len(known)), 5)}
    latest = known["accident_year"] == known["accident_year"].max()
    stop = lightgbm.early_stopping(30, verbose=False)
    model = lightgbm.train(
        options, dataset(known[~latest]), 1500, [dataset(known[latest])], callbacks=[stop]
    )
    return model.best_score["valid_0"]["tweedie"], model.best_iteration, options


trials = [trial(*pair) for pair in product((3, 8, 24), (0.001, 0.01))]
_, rounds, best = min(trials, key=lambda found: found[0])
np.savetxt(result, lightgbm.train(best, dataset(known), rounds).predict(wanted[features]))
