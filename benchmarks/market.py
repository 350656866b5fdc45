"""The size, power and speed of the broker tests; the speed of solvency and commercial rates.

Run `python -m benchmarks.market`. All data is simulated. The solvency peer needs R with lme4.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.stats.multitest import fdrcorrection

from benchmarks.level_steps import DEMO, run_claims
from benchmarks.timing import timed
from comptariff.brokers import BrokerSettings, score_brokers
from comptariff.commercial import CommercialSettings, commercial_rates
from comptariff.frames.arrays import Floats
from comptariff.simulator import apply_scenario, simulate_book
from comptariff.solvency import solvency_margins

LME4 = """
suppressMessages(library(lme4))
rows <- read.csv(commandArgs(TRUE)[1])
took <- system.time(
  fit <- lmer(log(loss_ratio) ~ 0 + factor(company) + (1 | year), rows, weights = premium))
cat(took[["user.self"]] + took[["sys.self"]], as.data.frame(VarCorr(fit))$vcov[1])
"""


def scores_of(losses: Floats) -> pd.DataFrame:
    broker, year = (codes.ravel() for codes in np.indices(losses.shape))
    rows = {"broker_id": broker, "year": year, "losses": losses.ravel(), "premium": 1.0}
    return score_brokers(pd.DataFrame(rows)).scores


def paper_simulation(rng: np.random.Generator, runs: int = 4000) -> None:
    truth = 0.5 + 0.01 * np.arange(100)
    accused = covered = 0.0
    for _ in range(runs):
        scores = scores_of(rng.normal(truth[:, None], 0.25, (100, 5))).sort_values(
            "broker_id", key=lambda names: names.astype(int)
        )
        accused += (scores["verdict"].iloc[50] == "poor") / runs
        covered += ((scores["lower"] < truth) & (truth < scores["upper"])).mean() / runs
    print(f"Denuit and Trufin, {runs:,} runs: size {accused:.1%}, coverage {covered:.1%}")


def skewed_losses(
    rng: np.random.Generator, brokers: int = 100, years: int = 5, runs: int = 200
) -> None:
    """Every broker's true ratio is 1; claims are Poisson with lognormal costs (σ = 1.5)."""
    for claims in (2, 20, 200):
        accused = any_q_value = 0.0
        for _ in range(runs):
            cell = np.arange(brokers * years).repeat(rng.poisson(claims, brokers * years))
            costs = rng.lognormal(-(1.5**2) / 2, 1.5, len(cell)) / claims
            scores = scores_of(
                np.bincount(cell, costs, brokers * years).astype(float).reshape(brokers, years)
            )
            accused += (scores["verdict"] == "poor").mean() / runs
            any_q_value += (scores["q_value"] < 0.05).any() / runs
        print(
            f"{claims} claims a year: size {accused:.1%}, some q-value below 5% {any_q_value:.0%}"
        )


def simulated_contracts(employers: int, seed: int) -> pd.DataFrame:
    """A book's rows with capped losses, and as premium the true a priori rate at each maturity."""
    book = simulate_book(employers=employers, seed=seed)
    key = ["contract_id", "accident_year"]
    truth = book.truth.rows.assign(premium=lambda rows: rows["payroll"] * rows["a_priori_rate"])
    rows = truth.groupby(key)[["premium"]].sum()
    claims = run_claims(apply_scenario(book, "calm"), DEMO).tables["capped_claims"]
    rows["losses"] = claims.groupby(key)["capped"].sum()
    rows = rows.fillna(0.0).reset_index().rename(columns={"accident_year": "year"})
    return rows.assign(contract_id=pd.factorize(rows["contract_id"])[0])


def dealt(book: pd.DataFrame, rng: np.random.Generator, poor: float = 1.0) -> pd.DataFrame:
    """The contracts dealt at random to 60 brokers of uneven size.

    Broker 0 is of the mean size, and its true loss ratio is `poor` times the others'.
    """
    sizes = rng.lognormal(0, 0.7, 60)
    sizes[0] = sizes[1:].mean()
    broker = rng.choice(60, book["contract_id"].max() + 1, p=sizes / sizes.sum())
    rows = book.assign(broker_id=broker[book["contract_id"]])
    rows["premium"] /= np.where(rows["broker_id"] == 0, poor, 1.0)
    years = rows.groupby("year")[["losses", "premium"]].transform("sum")
    return rows.assign(premium=rows["premium"] * years["losses"] / years["premium"])


def random_brokers(rng: np.random.Generator, books: int = 10, deals: int = 20) -> None:
    """False accusations and the power of both tests.

    The peer for power knows the true 95% point of broker 0's loss ratio: that of 2,000 more deals.
    """
    for employers in (2_000, 20_000):
        found = []
        for seed in range(books):
            book = simulated_contracts(employers, seed)
            limit = _true_limit(book, rng)
            for _ in range(deals):
                alike = score_brokers(dealt(book, rng)).scores
                poor = score_brokers(dealt(book, rng, poor=1.5)).scores.set_index("broker_id")
                found.append(
                    {
                        "some q-value below 5%": alike["q_value"].min() < 0.05,
                        "by the normal test": fdrcorrection(alike["normal_p_value"])[0].any(),
                        "brokers called poor": (alike["verdict"] == "poor").mean(),
                        "a broker at 1.5 is found": poor["verdict"]["0"] == "poor",
                        "by the true limit of its ratio": poor["loss_ratio"]["0"] > limit,
                    }
                )
        print(f"Brokers dealt at random, {len(found)} books of {employers:,} employers")
        print(pd.DataFrame(found).mean().to_string(float_format="{:.1%}".format))


def _true_limit(book: pd.DataFrame, rng: np.random.Generator) -> float:
    contracts = dealt(book, rng).groupby("contract_id")[["losses", "premium"]].sum().to_numpy()
    draws = [contracts[rng.random(len(contracts)) < 1 / 60].sum(axis=0) for _ in range(2000)]
    return float(np.quantile([losses / premium for losses, premium in draws], 0.95))


def permutation_speed(rng: np.random.Generator, contracts: int = 200_000) -> None:
    contract, year = (codes.ravel() for codes in np.indices((contracts, 5)))
    premium = rng.lognormal(0, 1.5, contracts)[contract]
    losses = premium * rng.gamma(0.1, 10, len(contract))
    rows = pd.DataFrame({"year": year, "losses": losses, "premium": premium})
    rows["contract_id"] = pd.Series(contract).astype("str")
    for brokers in (60, 5000):
        rows["broker_id"] = pd.Series(rng.integers(brokers, size=contracts)[contract]).astype("str")
        normal, permuted = (
            timed(score_brokers, rows, BrokerSettings(test=test))[0]
            for test in ("normal", "permutation")
        )
        print(f"{len(rows):,} rows, {brokers:,} brokers: {permuted:.2f} s, normal {normal:.2f} s")


def solvency_against_lme4(rng: np.random.Generator, companies: int = 300, years: int = 10) -> None:
    company, year = (codes.ravel() for codes in np.indices((companies, years)))
    premium = rng.lognormal(2, 1, companies)[company]
    effects = rng.normal(4.2, 0.1, companies)[company] + rng.normal(0, 0.1, years)[year]
    ratio = rng.lognormal(effects, np.sqrt(0.1 / premium))
    rows = pd.DataFrame({"company": company, "year": year, "loss_ratio": ratio, "premium": premium})
    rows = rows.sample(frac=0.8, random_state=0)
    solvency_margins(rows)
    ours, result = timed(solvency_margins, rows)
    print(f"Solvency, {companies} companies: {ours:.3f} s")
    if shutil.which("Rscript") is None:
        print("  Rscript is not installed, so there is no peer.")
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "market.csv")
        rows.to_csv(path, index=False)
        command = ["Rscript", "-e", LME4, str(path)]
        theirs, variance = map(float, subprocess.check_output(command, text=True).split())
    print(f"  lme4 {theirs:.2f} s, {theirs / ours:.0f} times as long")
    print(f"  year variance {result.summary['year_variance']:.6g}, lme4 {variance:.6g}")


def clip_and_rescale(book: pd.DataFrame) -> pd.Series:
    """The spreadsheet's loop, run to the same precision. It gives the rates and nothing else."""
    rate, current, factor = book["a_priori_rate"], book["current_rate"], 1.0
    target = (book["payroll"] * rate).sum()
    while True:
        limited = (factor * rate).clip(0.9 * current, 1.2 * current)
        gap = target / (book["payroll"] * limited).sum()
        if abs(gap - 1) < 1e-13:
            return limited
        factor *= gap


def commercial_against_pandas(rng: np.random.Generator, rows: int = 2_000_000) -> None:
    rate = rng.lognormal(-4.5, 0.6, rows)
    book = pd.DataFrame(
        {
            "contract_id": pd.Series(np.arange(rows) // 2).astype("str"),
            "payroll": rng.lognormal(12, 1.5, rows),
            "a_priori_rate": rate,
            "current_rate": rate * rng.lognormal(0, 0.2, rows),
        }
    )
    settings = CommercialSettings(max_increase=0.2, max_decrease=0.1)
    ours, result = timed(commercial_rates, book, settings)
    theirs, rates = timed(clip_and_rescale, book)
    gap = (result.tariff["commercial_rate"] / rates - 1).abs().max()
    print(f"Commercial rates, {rows:,} rows: {ours:.2f} s")
    print(
        f"  pandas loop {theirs:.2f} s, {theirs / ours:.1f} times as long; rates within {gap:.0e}"
    )


if __name__ == "__main__":
    paper_simulation(np.random.default_rng(0))
    skewed_losses(np.random.default_rng(1))
    random_brokers(np.random.default_rng(4))
    permutation_speed(np.random.default_rng(5))
    solvency_against_lme4(np.random.default_rng(2))
    commercial_against_pandas(np.random.default_rng(3))
