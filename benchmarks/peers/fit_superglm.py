"""superglm: the same model, with nested random effects by REML."""

import sys
import time

import numpy as np
import pandas as pd
from superglm import Categorical, RandomEffect, SuperGLM, Tweedie

data, result, power = sys.argv[1:]
book = pd.read_parquet(data)
columns = list(book.select_dtypes("category"))
*factors, top, lowest = columns


def fit(frame):
    features = {name: Categorical() for name in factors}
    features |= {top: RandomEffect(), lowest: RandomEffect(nested_in=top)}
    model = SuperGLM(family=Tweedie(p=float(power)), features=features, selection_penalty=0)
    payroll = frame["payroll"].to_numpy()
    rate = frame["losses"].to_numpy() / payroll
    return model.fit_reml(frame[columns], rate, sample_weight=payroll / payroll.mean())


fit(book.head(20_000))
started = time.perf_counter()
model = fit(book)
seconds = time.perf_counter() - started
np.savetxt(result, np.append(seconds, model.predict(book[columns])))
