"""What each layer of the rating model adds, and what the layers cost.

    python -m benchmarks.model_layers [truth] [real] [speed] [--books 10] [--employers 120000]

truth: the error against a simulated book's true rates. real: hold-out deviances on public data.
speed: CPU time beside a bare DuckDB load of the same book's CSV files.
"""

import argparse
import resource
import tempfile
import time
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from benchmarks.public_data import PUBLIC_DATA
from comptariff.development import claim_states
from comptariff.frames.arrays import Floats
from comptariff.glmm import tweedie_deviance
from comptariff.large_claims import LargeClaimSettings, cap_claims
from comptariff.rating import (
    ExperienceSettings,
    ModelSettings,
    RatingModel,
    RatingTables,
    describe_risks,
    fit_rating_model,
    fit_zones,
    loss_experience,
    plan_model,
    rate_experience,
)
from comptariff.reserves import ReserveSettings, convert_reserves
from comptariff.simulator import SimulatedBook, simulate_book
from comptariff.simulator.project import settings_text
from comptariff.validation import validate

_DEMO = tomllib.loads(settings_text(trend=0.0))
LARGE_CLAIMS = LargeClaimSettings(**_DEMO["large_claims"])
WITHOUT_ZONES = ("category", "risk_level", "wage_class")
LAYERS = {
    "Jewell": ModelSettings(method="jewell", factors=()),
    "GLM": ModelSettings(method="glm", factors=WITHOUT_ZONES),
    "GLMM": ModelSettings(factors=WITHOUT_ZONES),
    "GLMM, zones": ModelSettings(**_DEMO["model"]),
}
POWER = 1.6


def capped_claims(book: SimulatedBook) -> pd.DataFrame:
    """The book's claims at best estimate and capped, as the demo's run makes them."""
    basis = {name: book.inputs[name] for name in ("curve", "mortality", "cashflows")}
    states = claim_states(book.inputs["claims"], book.as_of)
    best = convert_reserves(states, book.as_of, ReserveSettings(**_DEMO["reserves"]), **basis)
    return cap_claims(best.claims, book.as_of.year, LARGE_CLAIMS, diagnose=False).claims


def risks_of(inputs: dict[str, pd.DataFrame], claims: pd.DataFrame) -> pd.DataFrame:
    losses = loss_experience(inputs["exposure"], claims).rows["losses"].to_numpy()
    exposure = inputs["exposure"].assign(losses=losses)
    return describe_risks(exposure, inputs["nace"], inputs["postcodes"]).frame


def fit(
    risks: pd.DataFrame, settings: ModelSettings, postcodes: pd.DataFrame | None = None
) -> tuple[RatingModel, pd.DataFrame | None]:
    """The model and its zones."""
    plan = plan_model(settings, risks.columns, has_coordinates=postcodes is not None)
    zones = None
    if plan.zoned and postcodes is not None:
        zones = fit_zones(risks, postcodes, settings, plan).postcodes
    return fit_rating_model(risks, settings, plan, zones=zones), zones


def modifiers(
    risks: pd.DataFrame, model: RatingModel, settings: ExperienceSettings | None = None
) -> pd.Series:
    rows = risks.assign(expected=model.expected, relativity=model.relativity, **model.history)
    return rate_experience(rows, model.power, settings).contracts.set_index("contract_id")[
        "modifier"
    ]


def relative_deviance(actual: Floats, predicted: Floats, weight: Floats, power: float) -> float:
    """The deviance of the predicted rates over a flat rate's, both matched to the actual level."""
    model, flat = (
        tweedie_deviance(actual, rates * (weight @ actual) / (weight @ rates), weight, power)
        for rates in (predicted, np.ones(len(actual)))
    )
    return model / flat


def errors_against_truth(book: SimulatedBook) -> dict[str, float]:
    """By layer, the relative deviance from the true rates of the latest year."""
    risks = risks_of(book.inputs, capped_claims(book))
    rates = {}
    for name, settings in LAYERS.items():
        model, _ = fit(risks, settings, book.inputs["postcodes"])
        rates[name] = model.relativity
    for name, guard in (("textbook experience", False), ("experience", True)):
        modifier = modifiers(risks, model, ExperienceSettings(guard_variance=guard))
        rates[f"GLMM, zones, {name}"] = model.relativity * modifier[risks["contract_id"]].to_numpy()
    payroll, true = risks["payroll"].to_numpy(), book.truth.rows["rate"].to_numpy()
    latest = (risks["accident_year"] == book.as_of.year).to_numpy() & (payroll > 0)
    return {
        name: relative_deviance(true[latest], rate[latest], payroll[latest], POWER)
        for name, rate in rates.items()
    }


def read_bemtpl(path: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The policies as risks, with amounts capped at 10,000, and the postcodes' coordinates."""
    with duckdb.connect() as connection:
        policies = connection.read_parquet(str(path)).df()
    risks = policies.rename(columns={"id": "contract_id", "expo": "payroll"}).assign(
        losses=policies["amount"].clip(upper=10_000), postcode=policies["postcode"].astype("str")
    )
    places = risks.groupby("postcode").agg(latitude=("lat", "first"), longitude=("long", "first"))
    return risks, places.reset_index()


def zone_hold_out(path: Path) -> dict[str, float]:
    """Odd policies to fit and even ones to test: relative deviances over postcode totals."""
    risks, postcodes = read_bemtpl(path)
    odd = risks["contract_id"].astype(int) % 2 == 1
    model, zones = fit(risks[odd], ModelSettings(factors=("zone",), tweedie_power=POWER), postcodes)
    assert zones is not None
    test = risks[~odd].groupby("postcode", as_index=False)[["payroll", "losses"]].sum()
    tables = RatingTables(relativities=model.relativities, zones=zones)
    surface = zones.set_index("postcode")["surface"]
    predicted = {
        "zones": tables.rate(test).relativity,
        "surface": surface[test["postcode"]].to_numpy(),
    }
    weight = test["payroll"].to_numpy()
    actual = test["losses"].to_numpy() / weight
    brussels = zones[zones["postcode"].astype(int).between(1000, 1299)]
    return {
        **{
            name: relative_deviance(actual, rate, weight, POWER) for name, rate in predicted.items()
        },
        "Brussels": float(np.average(brussels["surface"], weights=brussels["payroll"])),
    }


def read_klugman(path: Path) -> pd.DataFrame:
    names = {"CL": "contract_id", "PR": "payroll", "LOSS": "losses"}
    return pd.read_csv(path, dtype={"CL": "str"}).rename(columns=names)


def klugman_hold_out(path: Path) -> float:
    """Year 7 from years 1 to 6, by experience rating alone and with the power estimated."""
    risks = read_klugman(path)
    earlier, test = risks[risks["YR"] < 7], risks[(risks["YR"] == 7) & (risks["payroll"] > 0)]
    model, _ = fit(earlier, ModelSettings(factors=(), hierarchy=()))
    predicted = test["contract_id"].map(modifiers(earlier, model)).to_numpy()
    weight = test["payroll"].to_numpy(dtype=float)
    return relative_deviance(test["losses"].to_numpy() / weight, predicted, weight, 1.5)


def report_truth(books: int) -> None:
    errors = pd.DataFrame([errors_against_truth(simulate_book(seed=seed)) for seed in range(books)])
    table = {"seed 0": errors.iloc[0], f"mean of {books} books": errors.mean()}
    before = {name: name.rpartition(", ")[0] or "Jewell" for name in errors}
    better = {name: (errors[name] < errors[layer]).sum() for name, layer in before.items()}
    print("Deviance from the true rates, over a flat rate's")
    shown = pd.DataFrame(table | {"against": before, "books better": better}).round(3)
    print(shown.to_string(), "\n")


def report_real() -> None:
    zones = zone_hold_out(PUBLIC_DATA / "bemtpl97.parquet")
    print("bemtpl97:", ", ".join(f"{name} {value:.4f}" for name, value in zones.items()))
    print(f"Klugman, year 7: {klugman_hold_out(PUBLIC_DATA / 'klugman_workers_comp.csv'):.4f}\n")


def report_speed(employers: int) -> None:
    book, seconds = simulate_book(employers=employers), {}

    def timed(name: str, step: Callable[[], Any]) -> Any:
        started = time.process_time()
        result = step()
        seconds[name] = time.process_time() - started
        return result

    with tempfile.TemporaryDirectory() as folder, duckdb.connect() as connection:
        book.write(folder)

        def load() -> None:
            for name in ("exposure", "claims"):
                connection.read_csv(f"{folder}/inputs/{name}.csv").create(name)

        timed("DuckDB load", load)
    claims, postcodes, settings = capped_claims(book), book.inputs["postcodes"], ModelSettings()
    risks = timed("losses and look-ups", lambda: risks_of(book.inputs, claims))
    plan = plan_model(settings, risks.columns, has_coordinates=True)
    zones = timed("zones", lambda: fit_zones(risks, postcodes, settings, plan)).postcodes
    model = timed("model", lambda: fit_rating_model(risks, settings, plan, zones=zones))
    timed("experience", lambda: modifiers(risks, model))
    timed("validation", lambda: validate(risks, settings, plan, claims=claims, postcodes=postcodes))
    seconds["all five"] = sum(seconds.values()) - seconds["DuckDB load"]
    table = pd.DataFrame({"CPU, s": seconds})
    print(f"{len(risks):,} exposure rows, {len(book.inputs['claims']):,} claim rows")
    print(table.assign(ratio=table["CPU, s"] / seconds["DuckDB load"]).round(2))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"Peak memory, with the simulator's: {peak:.1f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--books", type=int, default=10)
    parser.add_argument("--employers", type=int, default=120_000)
    options = parser.parse_args()
    reports = {
        "truth": lambda: report_truth(options.books),
        "real": report_real,
        "speed": lambda: report_speed(options.employers),
    }
    if unknown := set(options.parts) - set(reports):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for part in options.parts or reports:
        reports[part]()


if __name__ == "__main__":
    main()
