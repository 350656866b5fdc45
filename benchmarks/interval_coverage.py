"""How often the GLMM's 95% intervals hold the truth, over repeated simulated books."""

import argparse
import sys

import numpy as np
import pandas as pd

from benchmarks.tweedie_book import FACTORS, HIERARCHY, TweedieBook, simulate
from comptariff.glmm import GlmmFit, fit_glmm

SCENARIOS = {
    "40,000 rows": {"rows": 40_000},
    "5,000 rows": {"rows": 5_000},
    "200,000 rows": {"rows": 200_000},
    "risk level by class": {"rows": 40_000, "risk_by_class": True},
    "the same, 50 times the claims": {"rows": 40_000, "risk_by_class": True, "claims_per_row": 20},
    "12 classes, risk by class": {
        "rows": 20_000,
        "classes": 12,
        "groups": 60,
        "risk_by_class": True,
    },
    "employer effects": {"rows": 40_000, "employer_spread": 0.4},
}
POWERS = (1.2, 1.4, 1.6, 1.8)
COVERAGE = (0.90, 0.98)
POWER_ERROR = 0.03


def covered(book: TweedieBook, fit: GlmmFit) -> pd.DataFrame:
    """For each level but the base, and each group, whether its interval holds the truth."""
    table = fit.relativities
    pairs = zip(table["factor"], table["level"], strict=True)
    truth = pd.Series([book.effects[factor][level] for factor, level in pairs])
    base = table["factor"].isin(FACTORS) & (table["lower"] == table["upper"])
    truth /= table["factor"].map(truth[base].set_axis(table["factor"][base])).fillna(1)
    return table[["factor"]].assign(covered=truth.between(table["lower"], table["upper"]))[~base]


def coverage(repeats: int, **scenario) -> dict[str, float]:
    """The coverage by factor, and how often the 5% test accuses a factor without effect."""
    tables, alarms = [], []
    for seed in range(repeats):
        book = simulate(seed=seed, **scenario)
        tables.append(covered(book, fit_glmm(book.frame, factors=FACTORS, hierarchy=HIERARCHY)))
        # Like risk level, the idle factor belongs to the industry.
        industry = book.frame["nace_class" if scenario.get("risk_by_class") else "nace_group"]
        idle = np.random.default_rng([seed, 1]).permutation(len(industry.cat.categories)) % 3
        frame = book.frame.assign(idle=idle[industry.cat.codes])
        fit = fit_glmm(frame, factors=[*FACTORS, "idle"], hierarchy=HIERARCHY, power=1.6)
        alarms.append(fit.factor_tests["p_value"].iloc[-1] < 0.05)
    shares = pd.concat(tables).groupby("factor", sort=False)["covered"].mean()
    return {**shares, "false alarms": float(np.mean(alarms))}


def power_errors(repeats: int, power: float) -> dict[str, float]:
    frames = (simulate(40_000, seed, power=power).frame for seed in range(repeats))
    found = np.array([fit_glmm(f, factors=FACTORS, hierarchy=HIERARCHY).power for f in frames])
    return {"mean estimate": found.mean(), "largest error": np.abs(found - power).max()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=200, help="books in each scenario")
    repeats = parser.parse_args().repeats

    shares = pd.DataFrame({name: coverage(repeats, **s) for name, s in SCENARIOS.items()}).T
    print(shares.to_string(float_format="{:.1%}".format), end="\n\n")
    powers = pd.DataFrame({p: power_errors(max(repeats // 10, 1), p) for p in POWERS}).T
    print(powers.rename_axis(columns="true power").to_string(float_format="{:.3f}".format))

    intervals = shares[[*FACTORS, *HIERARCHY]].stack()
    missed = list(intervals.index[~intervals.between(*COVERAGE)])
    missed += [("power", p) for p in powers.index[powers["largest error"] > POWER_ERROR]]
    for where, what in missed:
        print(f"Missed: {where}, {what}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
