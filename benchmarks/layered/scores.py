"""How near a method's rates come to a simulated truth, or to a real year that it has not seen."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks.layered.books import YEAR, Case, Priced, price
from benchmarks.model_layers import POWER, relative_deviance
from comptariff.frames.arrays import Floats
from comptariff.glmm import tweedie_deviance

REAL_POWER = 1.5
Forecast = Callable[[Case, pd.DataFrame], Floats]
"""From a book to the rates of some rows."""


def by_method(method: str, **options: object) -> Forecast:
    return lambda case, rows: price(case, method, **options).rates(rows)


def in_force(case: Case) -> pd.DataFrame:
    risks = case.risks
    return risks[(risks[YEAR] == risks[YEAR].max()) & (risks["payroll"] > 0)]


def against_truth(case: Case, forecast: Forecast) -> dict[str, float]:
    """The latest year's deviance from the true rates over a flat rate's, and the largest error
    of a category within a risk level."""
    rows = in_force(case)
    rate, true, payroll = forecast(case, rows), *rows[["true_rate", "payroll"]].to_numpy().T
    amounts = rows.assign(
        charged=payroll * rate / (payroll @ rate), due=payroll * true / (payroll @ true)
    )
    cells = amounts.groupby(["category", "risk_level"])[["charged", "due"]].sum()
    return {
        "deviance": relative_deviance(true, rate, payroll, POWER),
        "worst cell": float((cells["charged"] / cells["due"] - 1).abs().max()),
    }


def intervals_hold(case: Case, priced: Priced) -> pd.DataFrame:
    """For each level with a true relativity but the bases, whether its interval is `covered`."""
    assert case.true_factors is not None
    rows = priced.model.relativities.merge(
        case.true_factors, on=["factor", "level"], suffixes=("", "_true")
    )
    base = rows["lower"] == rows["upper"]
    scale = rows["factor"].map(rows[base].set_index("factor")["relativity_true"]).fillna(1)
    covered = (rows["relativity_true"] / scale).between(rows["lower"], rows["upper"])
    return rows[["factor"]].assign(covered=covered)[~base & rows["lower"].notna()]


def large_employer_effect(without: Case, case: Case, forecast: Forecast) -> dict[str, float]:
    """How much "LARGE" raises the others' rates, and its own rate over its true one.

    Each tariff collects its book's true cost, as the rate level sees to.
    """

    def premiums(book: Case) -> pd.DataFrame:
        rows = in_force(book)
        charged, due = rows["payroll"] * forecast(book, rows), rows["payroll"] * rows["true_rate"]
        return rows.assign(charged=charged * due.sum() / charged.sum(), due=due)

    before, after = premiums(without), premiums(case)
    large = after["contract_id"] == "LARGE"
    own, others = after[large].iloc[0], after[~large]
    rises = {
        name: others["charged"][others[name] == own[name]].sum()
        / before["charged"][before[name] == own[name]].sum()
        - 1
        for name in ("nace_group", "nace_class", "postcode")
    }
    return rises | {"own": own["charged"] / own["due"] - 1}


def out_of_time(case: Case, years: int, forecast: Forecast) -> Floats:
    """For each of the latest years, from those before it: the deviance, and a flat rate's."""
    found, year = [], case.risks[YEAR]
    for held_out in sorted(year.unique())[-years:]:
        rows = case.risks[(year == held_out) & (case.risks["payroll"] > 0)]
        payroll = rows["payroll"].to_numpy(dtype=float)
        actual = rows["losses"].clip(lower=0).to_numpy() / payroll
        rates = (forecast(case.where(year < held_out), rows), np.ones(len(rows)))
        matched = (rate * (payroll @ actual) / (payroll @ rate) for rate in rates)
        found.append([tweedie_deviance(actual, rate, payroll, REAL_POWER) for rate in matched])
    return np.array(found)
