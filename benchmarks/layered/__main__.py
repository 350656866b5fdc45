"""The layered model beside the GLMM with experience rating.

    python -m benchmarks.layered [truth] [large] [real] [lightgbm] [speed] [--books 10]

truth: the error against simulated true rates. large: what one large employer does to the others.
real: deviances on public data, out of time. lightgbm: the same measures for a tuned LightGBM.
speed: CPU time at 1 million contract-years. It exits with status 1 if a figure misses its bound.
"""

import argparse
import sys
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.layered import books, scores
from benchmarks.layered.boosting import lightgbm
from benchmarks.public_data import PUBLIC_DATA
from comptariff.simulator import REALISTIC

METHODS = ("glmm", "layered")
SIMULATORS = {"plain": {}, "realistic": REALISTIC}
REAL = {
    "Klugman": (books.klugman, 3, 1.02),
    "Schedule P": (books.schedule_p, 3, 0.9),
    "mines": (books.mines, 1, 1.0),
}
LIGHTGBM_BOOKS = 3
Figure = tuple[str, float, float]
"""What is measured, its value, and the most that it may be."""


def show(title: str, table: pd.DataFrame) -> None:
    print(f"{title}\n{table.round(3).to_string()}\n", flush=True)


def truth(count: int) -> Iterator[Figure]:
    for name, options in SIMULATORS.items():
        found, covered = [], []
        for seed in range(count):
            case = books.simulated(seed=seed, **options)
            for method in METHODS:
                priced = books.price(case, method)
                errors = scores.against_truth(case, lambda _, rows, own=priced: own.rates(rows))
                found.append({"method": method, **errors})
            covered.append(scores.intervals_hold(case, priced))
        table = pd.DataFrame(found).groupby("method").agg({"deviance": "mean", "worst cell": "max"})
        show(f"{count} {name} books, against the true rates", table)
        if not options:
            held = pd.concat(covered).groupby("factor")["covered"].agg(["mean", "size"])
            show("The layered model's 95% intervals that hold the truth", held)
        ratio = table.loc["layered", "deviance"] / table.loc["glmm", "deviance"]
        yield f"{name}: deviance over the GLMM's", ratio, 0.6
        yield f"{name}: worst category in a risk level", table.loc["layered", "worst cell"], 0.15


def large(count: int) -> Iterator[Figure]:
    forecasts = {method: scores.by_method(method) for method in METHODS}
    forecasts["glmm, unweighted"] = scores.by_method("glmm", large_accounts=False)
    found = []
    for seed in range(count):
        without = books.simulated(seed=seed)
        case = books.with_large_employer(without, seed)
        found += [
            {"method": name, **scores.large_employer_effect(without, case, forecast)}
            for name, forecast in forecasts.items()
        ]
    table = pd.DataFrame(found).set_index("method").abs().groupby("method").max()
    show(
        f"The most that a large employer moves its neighbours, and is off itself, in {count} books",
        table,
    )
    for method in METHODS:
        yield f"{method}: rise of the neighbours", table.loc[method].drop("own").max(), 0.25
        yield f"{method}: error of its own rate", table.loc[method, "own"], 0.2


def real(_: int) -> Iterator[Figure]:
    for name, (read, years, most) in REAL.items():
        case = read(PUBLIC_DATA)
        found = {m: scores.out_of_time(case, years, scores.by_method(m)) for m in METHODS}
        table = pd.DataFrame(
            {m: [*(d[:, 0] / d[:, 1]), np.divide(*d.sum(0))] for m, d in found.items()}
        )
        show(f"{name}: deviance over a flat rate's, year by year and then in all", table)
        yield (
            f"{name}: deviance over the GLMM's",
            table["layered"].iloc[-1] / table["glmm"].iloc[-1],
            most,
        )
        if name == "Klugman":
            yield "Klugman: the GLMM in year 7", table["glmm"].iloc[-2], 0.120


def boosted(_: int) -> Iterator[Figure]:
    forecasts = {method: scores.by_method(method) for method in METHODS} | {"LightGBM": lightgbm}
    rows = {}
    for name, options in SIMULATORS.items():
        cases = [books.simulated(seed=seed, **options) for seed in range(LIGHTGBM_BOOKS)]
        rows[f"{LIGHTGBM_BOOKS} {name} books"] = [
            np.mean([scores.against_truth(case, forecast)["deviance"] for case in cases])
            for forecast in forecasts.values()
        ]
    for name, (read, years, _most) in REAL.items():
        found = (scores.out_of_time(read(PUBLIC_DATA), years, one) for one in forecasts.values())
        rows[name] = [np.divide(*deviances.sum(0)) for deviances in found]
    show("Deviance over a flat rate's", pd.DataFrame(rows, index=list(forecasts)).T)
    yield from ()


def speed(_: int) -> Iterator[Figure]:
    case, seconds = books.simulated(employers=177_000), dict.fromkeys(METHODS, np.inf)
    for method in METHODS * 2:
        started = time.process_time()
        books.price(case, method)
        seconds[method] = min(seconds[method], time.process_time() - started)
    periods = len(case.risks[["contract_id", books.YEAR]].drop_duplicates())
    title = f"Zones, relativities and modifiers for {periods:,} contract-years"
    show(title, pd.DataFrame({"CPU seconds": seconds}))
    yield "CPU time over the GLMM's", seconds["layered"] / seconds["glmm"], 3.0


def main() -> None:
    parts = {"truth": truth, "large": large, "real": real, "lightgbm": boosted, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--books", type=int, default=10)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    figures = [one for part in options.parts or parts for one in parts[part](options.books)]
    for name, value, most in figures:
        print(f"{name}: {value:.3f}, {'within' if value <= most else 'BEYOND'} {most}")
    sys.exit(any(not value <= most for _, value, most in figures))


if __name__ == "__main__":
    main()
