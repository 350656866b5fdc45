"""The books that the layered model is measured on, and one way to price them by any method."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from benchmarks.model_layers import capped_claims, read_klugman
from comptariff.frames.arrays import Floats
from comptariff.rating import (
    ModelSettings,
    RatingModel,
    RatingTables,
    claim_layers,
    describe_risks,
    fit_rating_model,
    fit_zones,
    loss_experience,
    plan_model,
    rate_experience,
)
from comptariff.simulator import simulate_book

YEAR = "accident_year"


@dataclass(frozen=True, eq=False)
class Case:
    """A book. A simulated one's `risks` also have `true_rate` and `true_claims`."""

    risks: pd.DataFrame
    claims: pd.DataFrame | None = None
    postcodes: pd.DataFrame | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    true_factors: pd.DataFrame | None = None

    def where(self, kept: Any) -> "Case":
        risks, claims = self.risks[kept].reset_index(drop=True), self.claims
        if claims is not None:
            claims = claims[claims["contract_id"].isin(risks["contract_id"])]
            claims = claims[claims[YEAR].isin(risks[YEAR])]
        return replace(self, risks=risks, claims=claims)


@dataclass(frozen=True, eq=False)
class Priced:
    model: RatingModel
    tables: RatingTables
    modifiers: pd.Series

    def rates(self, rows: pd.DataFrame) -> Floats:
        """Capped losses over payroll, at the maturity of the latest fitted year."""
        modifier = self.modifiers.reindex(rows["contract_id"].astype("str"), fill_value=1.0)
        relativity = self.tables.rate(rows, average_unseen=True).relativity
        return float(self.model.years["rate"].iloc[-1]) * relativity * modifier.to_numpy()


def price(case: Case, method: str, **options: Any) -> Priced:
    """Zones, relativities and modifiers, as a run makes them."""
    settings, risks = ModelSettings(method=method, **case.settings | options), case.risks
    layers = claim_layers(risks, case.claims) if method == "layered" else None
    if case.claims is not None:
        found = layers or loss_experience(risks, case.claims)
        risks = risks.assign(losses=found.rows["losses"].to_numpy())
    plan = plan_model(settings, risks.columns, has_coordinates=case.postcodes is not None)
    zones = None
    if plan.zoned and case.postcodes is not None:
        zones = fit_zones(risks, case.postcodes, settings, plan, layers=layers).postcodes
    model = fit_rating_model(risks, settings, plan, zones=zones, layers=layers)
    rows = risks.assign(relativity=model.relativity, expected=model.expected, **model.history)
    contracts = rate_experience(rows, model.power, layers=model.layers).contracts
    tables = RatingTables(relativities=model.relativities, bands=model.bands, zones=zones)
    return Priced(model, tables, contracts.set_index("contract_id")["modifier"])


def simulated(**options: Any) -> Case:
    book = simulate_book(**options)
    inputs, truth = book.inputs, book.truth.rows
    risks = describe_risks(inputs["exposure"], inputs["nace"], inputs["postcodes"]).frame
    risks = risks.assign(true_rate=truth["rate"], true_claims=truth["expected_claims"])
    return Case(risks, capped_claims(book), inputs["postcodes"], true_factors=book.truth.factors)


def with_large_employer(case: Case, seed: int, share: float = 0.09, times: float = 2.0) -> Case:
    """The simulated book with contract "LARGE", `times` as risky as its NACE group's workers."""
    assert case.claims is not None
    rng, risks = np.random.default_rng(seed), case.risks
    workers = risks[(risks["category"] == "worker") & (risks["payroll"] > 0)]
    like = workers.iloc[[rng.integers(len(workers))]]
    peers = workers[workers["nace_group"] == like["nace_group"].iloc[0]]
    payroll = risks.groupby(YEAR)["payroll"].sum() * share / (1 - share)
    # Its peers' mean over all years, moved with the book's own frequency.
    frequency = risks.groupby(YEAR)["true_claims"].sum() / risks.groupby(YEAR)["payroll"].sum()
    usual = (peers["payroll"] * peers[YEAR].map(frequency)).sum()
    rows = like.iloc[np.zeros(len(payroll), dtype=int)].assign(
        contract_id="LARGE",
        accident_year=payroll.index,
        payroll=payroll.to_numpy(),
        true_rate=times * np.average(peers["true_rate"], weights=peers["payroll"]),
        true_claims=(times * peers["true_claims"].sum() / usual * payroll * frequency).to_numpy(),
    )
    claims = [case.claims]
    for year, expected in zip(rows[YEAR], rows["true_claims"], strict=True):
        # Drawn from the year's claims, of which only a part is reported yet.
        known = case.claims[case.claims[YEAR] == year]
        reported = len(known) / risks.loc[risks[YEAR] == year, "true_claims"].sum()
        drawn = known.sample(rng.poisson(expected * reported), replace=True, random_state=rng)
        claims.append(drawn.assign(contract_id="LARGE", category="worker", event=None))
    return replace(
        case, risks=pd.concat([risks, rows], ignore_index=True), claims=pd.concat(claims)
    )


def klugman(folder: Path) -> Case:
    return Case(read_klugman(folder / "klugman_workers_comp.csv"), settings={"factors": ()})


def schedule_p(folder: Path) -> Case:
    """Each insurer is a contract: its losses at age 10, with its net premium as the payroll."""
    rows = pd.read_csv(folder / "schedule_p_wkcomp_1988_1997.csv", dtype={"company_code": "str"})
    rows = rows[(rows["development_age"] == 10) & (rows["earned_prem_net"] > 0)]
    names = {"company_code": "contract_id", "earned_prem_net": "payroll", "incurred_loss": "losses"}
    return Case(rows.rename(columns=names)[[YEAR, *names.values()]], settings={"factors": ()})


def mines(folder: Path) -> Case:
    """Injuries over hours worked. No mine is named, so each row is a contract of its own."""
    with duckdb.connect() as connection:
        rows = connection.read_parquet(str(folder / "us_mine_injuries_2013_2015.parquet")).df()
    names = {"year": YEAR, "emp_hrs_total": "payroll", "num_injuries": "losses"}
    rows = rows.rename(columns=str.lower).rename(columns=names)
    settings = {
        "factors": ("type_of_mine", "mine_status", "wage_class"),
        "hierarchy": ("commodity", "primary"),
    }
    return Case(rows.assign(contract_id=rows.index.astype("str")), settings=settings)
