"""glum: one fit with a fixed ridge penalty on the hierarchy. It estimates no variance."""

import sys
import time

import numpy as np
import pandas as pd
from glum import GeneralizedLinearRegressor, TweedieDistribution

data, result, power = sys.argv[1:]
book = pd.read_parquet(data)
columns = list(book.select_dtypes("category"))

# Near the penalty that the simulation's true variances imply, for weights that average 1.
RIDGE = 4.0


def fit(frame):
    on_hierarchy = np.array([1e-6] * (len(columns) - 2) + [0.5, 1.0])
    model = GeneralizedLinearRegressor(
        family=TweedieDistribution(float(power)),
        link="log",
        alpha=RIDGE / len(frame),
        l1_ratio=0,
        P2=on_hierarchy,
    )
    return model.fit(
        frame[columns], frame["losses"] / frame["payroll"], sample_weight=frame["payroll"]
    )


fit(book.head(20_000))
started = time.perf_counter()
model = fit(book)
seconds = time.perf_counter() - started
np.savetxt(result, np.append(seconds, model.predict(book[columns])))
