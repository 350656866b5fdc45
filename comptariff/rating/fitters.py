"""The three pricing models behind one result: a relativity for every level in the book."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from comptariff.credibility import fit_jewell
from comptariff.credibility.hierarchy import PATH_SEPARATOR
from comptariff.errors import FactorError
from comptariff.frames.arrays import Floats, total_by
from comptariff.glmm import fit_glmm
from comptariff.rating.design import RatingDesign, RatingTerm
from comptariff.rating.plan import YEAR, ZONE
from comptariff.rating.steps import FACTOR
from comptariff.results import Summary

ESTIMATES = ["relativity", "lower", "upper", "credibility"]
TESTS = {"factor": "str", "degrees_of_freedom": "int64", "statistic": float, "p_value": float}
# Where nothing is put down to chance, Jewell's premium for a group without losses is 0.
LEAST_JEWELL_RELATIVITY = 0.1


@dataclass(frozen=True, eq=False)
class Model:
    design: RatingDesign
    terms: list[RatingTerm]
    estimates: list[pd.DataFrame]
    """For each term, the `ESTIMATES` of its levels, in the order of their codes."""
    year_rates: Floats
    """Each accident year's rate at a relativity of 1; 0 for a year that was not fitted."""
    power: float
    factor_tests: pd.DataFrame
    summary: Summary
    warnings: tuple[str, ...]

    @cached_property
    def relativity(self) -> Floats:
        """Every row's product of relativities, whether it was fitted or not."""
        product = np.ones(len(self.design.payroll))
        for term, estimates in zip(self.terms, self.estimates, strict=True):
            product *= estimates["relativity"].to_numpy()[term.codes]
        return product

    def rates(self) -> Floats:
        """Every row's rate, at the maturity of its year."""
        return self.relativity * self.year_rates[self.design.levels[YEAR].codes]


def fit_model(
    design: RatingDesign,
    method: str,
    factors: Sequence[str],
    hierarchy: Sequence[str],
    power: float | None,
    estimator: str = "ohlsson",
) -> Model:
    """Fit "glmm", "glm" or "jewell", each with what it uses of the factors and the hierarchy."""
    factors = [name for name in factors if name in design.levels and name not in design.unsupported]
    if method == "jewell":
        return _fit_jewell(design, hierarchy, power, estimator)
    hierarchy = () if method == "glm" else hierarchy
    model = _fit_tweedie(design, factors, hierarchy, power)
    if design.zone_surface is None or all(term.name != ZONE for term in model.terms):
        return model
    return _hold_zones(model, design.zone_surface, hierarchy)


def _hold_zones(free: Model, surface: pd.Series, hierarchy: Sequence[str]) -> Model:
    """Refit with each zone's relativity held at its mean of the smooth surface.

    The zones were cut where these same losses are high, so a free fit takes their noise for
    signal. It still gives the power, the tests and the widths of the intervals.
    """
    design, power, zones = free.design, free.power, free.design.levels[ZONE]
    offset = surface.reindex(zones.categories, fill_value=1.0).to_numpy()
    # In a Tweedie model, an offset is the same as this change of payroll and losses.
    scaled = replace(
        design,
        payroll=design.payroll * (offset ** (2 - power))[zones.codes],
        losses=design.losses * (offset ** (1 - power))[zones.codes],
        defaults=(),
    )
    factors = [term.name for term in free.terms if term.kind == FACTOR and term.name != ZONE]
    held = _fit_tweedie(scaled, factors, hierarchy, power)
    by_name = dict(zip((term.name for term in held.terms), held.estimates, strict=True))

    estimates = []
    for term, old in zip(free.terms, free.estimates, strict=True):
        new = old.assign(relativity=offset) if term.name == ZONE else by_name[term.name]
        if term.kind == FACTOR:
            payroll = design.total(term, design.payroll)
            base = int(np.argmax(payroll * (old["relativity"] == 1)))
            new = new.assign(relativity=new["relativity"] / new["relativity"][base])
        if term.name == ZONE:
            new["credibility"] = _kept_share(new["relativity"], old["relativity"], payroll)
        move = new["relativity"] / old["relativity"]
        estimates.append(new.assign(lower=old["lower"] * move, upper=old["upper"] * move))
    model = replace(free, estimates=estimates, year_rates=held.year_rates)
    fitted, actual = (
        (v * design.fitted).sum() for v in (design.payroll * model.rates(), design.losses.clip(0))
    )
    return replace(model, year_rates=model.year_rates * actual / fitted)


def _kept_share(held: pd.Series, free: pd.Series, payroll: Floats) -> float:
    """How much of the free fit's spread is kept: the slope of one's logarithm on the other's."""
    spread = np.cov(np.log(free), np.log(held), aweights=payroll, ddof=0)[0]
    return float(np.clip(spread[1] / spread[0], 0, 1)) if spread[0] > 0 else 1.0


def _fit_tweedie(
    design: RatingDesign, factors: Sequence[str], hierarchy: Sequence[str], power: float | None
) -> Model:
    # The year comes first, so that a factor which is collinear with it takes the blame.
    ordinary = [YEAR, *factors]
    frame = design.frame([*ordinary, *hierarchy])
    try:
        fit = fit_glmm(frame, "_losses", "_payroll", ordinary, hierarchy, power)
    except FactorError as error:
        blamed = [name for name in factors if name in design.defaults and name in error.factors]
        if not blamed:
            raise
        kept = [name for name in factors if name != blamed[-1]]
        model = _fit_tweedie(design, kept, hierarchy, power)
        warning = f'"{blamed[-1]}" is not used as a factor, because of this error with it: {error}'
        return replace(model, warnings=(warning, *model.warnings))
    table, terms = fit.relativities, design.terms(factors, hierarchy)
    years = table[table["factor"] == YEAR].set_index("level")["relativity"]
    years = years.reindex(design.levels[YEAR].categories, fill_value=0.0)
    tests = fit.factor_tests
    return Model(
        design,
        terms,
        [_estimates(design, term, table) for term in terms],
        fit.base_rate * years.to_numpy(dtype=np.float64),
        fit.power,
        tests.loc[tests["factor"] != YEAR, list(TESTS)].reset_index(drop=True),
        {name: value for name, value in fit.summary.items() if name != "base_rate"},
        fit.warnings,
    )


def _fit_jewell(
    design: RatingDesign, hierarchy: Sequence[str], power: float | None, estimator: str
) -> Model:
    """Jewell's model on rates, with each year's payroll revalued by that year's cost."""
    if not hierarchy:
        return _fit_tweedie(design, (), (), power)
    frame = design.frame([YEAR, *hierarchy])
    year, count = frame[YEAR].array.codes, len(design.levels[YEAR].categories)
    losses = total_by(year, frame["_losses"].to_numpy(), count)

    def rates_by_year(volume: Floats) -> Floats:
        return np.divide(
            losses, total_by(year, volume, count), out=np.zeros(count), where=losses > 0
        )

    payroll = frame["_payroll"].to_numpy()
    weight = payroll * rates_by_year(payroll)[year]
    frame = frame.assign(_weight=weight, _ratio=frame["_losses"] / weight)
    fit = fit_jewell(frame, ratio="_ratio", weight="_weight", levels=hierarchy, estimator=estimator)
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
        [_estimates(design, term, table) for term in terms],
        np.zeros(count),
        # Jewell's model has no power, but experience rating needs one.
        power or _fit_tweedie(design, (), hierarchy, None).power,
        pd.DataFrame(columns=list(TESTS)).astype(TESTS),
        fit.summary,
        (*fit.warnings, *([warning] if floored else [])),
    )
    return replace(model, year_rates=rates_by_year(payroll * model.relativity[design.fitted]))


def _estimates(design: RatingDesign, term: RatingTerm, table: pd.DataFrame) -> pd.DataFrame:
    """The fit's rows for a term. A level that it has not seen gets the average, or its parent's."""
    own = table[table["factor"] == term.name]
    known = pd.MultiIndex.from_arrays([own["parent"].fillna(""), own["level"]])
    rows = own[ESTIMATES].set_axis(known).reindex(term.labels).reset_index(drop=True)
    unseen, fallback = rows["relativity"].isna().to_numpy(), 1.0
    if term.kind == FACTOR and unseen.any():
        payroll = design.total(term, design.payroll)
        fallback = np.average(rows["relativity"][~unseen], weights=payroll[~unseen])
    return rows.fillna({"relativity": fallback, "credibility": 0.0})
