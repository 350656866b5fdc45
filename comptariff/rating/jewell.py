"""Jewell's model as a pricing model: the hierarchy alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from comptariff.credibility.hierarchy import PATH_SEPARATOR
from comptariff.credibility.jewell import fit_totals
from comptariff.frames.arrays import Floats, divide, total_by
from comptariff.rating.design import RatingDesign
from comptariff.rating.fitted import Model, estimates_of, no_tests
from comptariff.rating.plan import YEAR

# Where nothing is put down to chance, Jewell's premium for a group without losses is 0.
LEAST_JEWELL_RELATIVITY = 0.1


def fit_hierarchy(
    design: RatingDesign, hierarchy: Sequence[str], power: float, estimator: str
) -> Model:
    """Jewell's model on rates, with each year's payroll revalued by that year's cost."""
    sample, year = design.sample, design.levels[YEAR].codes
    losses = sample.by_cell(design.amounts.table)

    def rates_by_year(volume: Floats) -> Floats:
        return divide(total_by(year, losses), total_by(year, volume), 0.0)

    used, cost = design.payroll > 0, rates_by_year(design.payroll)[year]
    frame = pd.DataFrame({name: design.levels[name][used] for name in hierarchy})
    payroll, amount = design.payroll[used], losses[used]
    # The scatter of each cell's rows about their own mean.
    squares = (sample.by_cell(design.amounts.squares)[used] - amount**2 / payroll) / cost[used]
    weight = payroll * cost[used]
    fit = fit_totals(
        frame,
        hierarchy,
        weight,
        amount / weight,
        len(sample.cell),
        squares.clip(0).sum(),
        estimator,
    )
    tables, above, floored = [], pd.Series({"": fit.collective}), 0
    for depth, name in enumerate(hierarchy):
        groups = fit.groups[fit.groups["level"] == name]
        of_parent = above[groups["parent"]].to_numpy()
        least = np.where(groups["mean"] > 0, 0, LEAST_JEWELL_RELATIVITY * of_parent)
        floored += int((groups["premium"] < least).sum())
        premium = np.maximum(groups["premium"].to_numpy(), least)
        tables.append(
            groups.assign(factor=name, level=groups["group"], relativity=premium / of_parent)
        )
        paths = groups["parent"] + PATH_SEPARATOR + groups["group"] if depth else groups["group"]
        above = pd.Series(premium, paths)
    table, terms = pd.concat(tables).assign(lower=np.nan, upper=np.nan), design.terms((), hierarchy)
    warning = (
        f"{floored:,} group(s) have no losses, and are held at {LEAST_JEWELL_RELATIVITY:.0%} of "
        "the rate above them where credibility would give less."
    )
    model = Model(
        design,
        terms,
        estimates_of(design, terms, table),
        np.empty(0),
        power,
        no_tests(),
        fit.summary,
        (*fit.warnings, *([warning] if floored else [])),
    )
    return replace(model, year_rates=rates_by_year(design.payroll * model.cell_relativity))
