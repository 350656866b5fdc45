"""Each company's expected loss ratio, its upper limit, and the margin that the limit calls for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import InputError, did_you_mean, examples
from comptariff.frames.arrays import Floats
from comptariff.frames.columns import finite_column, require_columns
from comptariff.results import Summary
from comptariff.solvency.reml import MixedFit, fit_mixed_model
from comptariff.solvency.settings import SolvencySettings

# Standard deviations of a year's log loss ratio. Above the first, the lognormal's far tail drives
# the result; above the second, the result runs to twenty digits and soon overflows.
_VOLATILE = 1.0
_MEANINGLESS = 10.0

# A market whose every loss ratio is below this many percent was probably typed in fractions.
_FRACTIONS_BELOW = 3.0


@dataclass(frozen=True)
class SolvencyMargins:
    """One row for each company, in alphabetical order, and one for each year."""

    companies: pd.DataFrame
    years: pd.DataFrame
    summary: Summary
    warnings: tuple[str, ...]


def solvency_margins(
    frame: pd.DataFrame, settings: SolvencySettings | None = None
) -> SolvencyMargins:
    """Fit log loss ratio = company + random year + error, and set each company's margin.

    The error's variance is inversely proportional to the premium. Results are in percent of a
    company's latest premium.

    Args:
        frame: company, year, loss_ratio in percent, and premium.
        settings: The `[solvency]` settings; by default, their defaults.
    """
    from scipy.special import ndtri

    settings = settings or SolvencySettings()
    market = _checked(frame)
    usable = (market["loss_ratio"] > 0) & (market["premium"] > 0)
    rows = market[usable]
    company, names = pd.factorize(rows["company"])
    year, years = pd.factorize(rows["year"], sort=True)
    if len(rows) == len(names):
        raise InputError(
            "market: no company has two years with a loss ratio and a premium above zero, so the "
            "volatility cannot be estimated. Give at least two years."
        )
    weight, ratio = rows["premium"].to_numpy(), rows["loss_ratio"].to_numpy()
    fit = fit_mixed_model(np.log(ratio), weight, company, year)

    written = market[market["premium"] > 0]
    latest = written.drop_duplicates("company", keep="last").set_index("company")["premium"]
    premium = latest[names].to_numpy()
    volatility = np.sqrt(fit.year_variance + fit.residual_variance / premium)
    bounded = np.minimum(volatility, _MEANINGLESS)
    upper = np.exp(fit.company_effects - ndtri(settings.epsilon) * bounded)
    expenses = 100 * _expenses(names, market["company"], settings)
    companies = pd.DataFrame(
        {
            "company": names,
            "years": np.bincount(company),
            "premium": premium,
            "observed_loss_ratio": np.bincount(company, weight * ratio)
            / np.bincount(company, weight),
            "alpha": fit.company_effects,
            "volatility": volatility,
            "loss_ratio": np.exp(fit.company_effects + bounded**2 / 2),
            "upper_limit": upper,
            "expenses": expenses,
            "solvency_margin": np.maximum(0, upper + expenses - 100),
        }
    )
    warnings = _notes(market, usable, companies, fit)
    companies = companies[volatility <= _MEANINGLESS].reset_index(drop=True)
    if companies.empty:
        raise InputError(
            "market: every company's latest premium is too small beside its earlier ones to set a "
            "margin on. Check that all years are in the same unit."
        )
    summary: Summary = {
        "residual_variance": fit.residual_variance,
        "year_variance": fit.year_variance,
        "companies": len(companies),
        "years": len(years),
        "epsilon": settings.epsilon,
        "median_margin": float(companies["solvency_margin"].median()),
    }
    effects = pd.DataFrame({"year": years, "effect": fit.year_effects})
    return SolvencyMargins(companies, effects, summary, tuple(warnings))


def _checked(frame: pd.DataFrame) -> pd.DataFrame:
    """The four columns, in order of company and year."""
    what = "market"
    require_columns(frame, ["company"], what)
    numbers = {name: finite_column(frame, name, what) for name in ("year", "loss_ratio", "premium")}
    market = pd.DataFrame({"company": frame["company"].astype("str").array, **numbers})
    market = market.astype({"year": "int64"})
    problems = {
        "has no company. Name it, or leave the row out.": market["company"].isna(),
        "has a negative premium. Correct it, or leave the row out.": market["premium"] < 0,
        "repeats an earlier row's company and year. Combine the two.": market.duplicated(
            ["company", "year"]
        ),
    }
    for problem, rows in problems.items():
        if rows.any():
            raise InputError(f"{what}: row {int(rows.argmax()) + 1} {problem}")
    return market.sort_values(["company", "year"])


def _expenses(names: pd.Index, known: pd.Series, settings: SolvencySettings) -> Floats:
    for name in sorted(set(settings.company_expenses) - set(known.unique())):
        raise InputError(
            f'[solvency] company_expenses: there is no company "{name}".{did_you_mean(name, names)}'
        )
    return np.array([settings.company_expenses.get(name, settings.expenses) for name in names])


def _notes(
    market: pd.DataFrame, usable: pd.Series, companies: pd.DataFrame, fit: MixedFit
) -> list[str]:
    def of_rows(rows: pd.Series) -> list[str]:
        return [f"{row.company} {row.year}" for row in market[rows].itertuples()]

    names, volatility = companies["company"], companies["volatility"]
    no_premium = market["premium"] == 0
    concerned = {
        "A year with no premium has no weight and is left out": of_rows(no_premium),
        "A loss ratio of zero or less has no logarithm and is left out, which overstates that "
        "company's usual loss ratio": of_rows(~usable & ~no_premium),
        "A company with no year left gets no margin": sorted(set(market["company"]) - set(names)),
        "A company with one year has its level from that year alone": list(
            names[companies["years"] == 1]
        ),
        "Where the latest premium is small, the model's loss ratio and margin are extreme and say "
        "only that the company is too small to stand alone": list(
            names[volatility.between(_VOLATILE, _MEANINGLESS)]
        ),
        "A company whose latest premium is negligible gets no margin": list(
            names[volatility > _MEANINGLESS]
        ),
    }
    notes = [
        f"{rule}. This concerns {len(cases):,}: {examples(cases, 3)}."
        for rule, cases in concerned.items()
        if cases
    ]
    if not fit.separable:
        notes.append(
            "Too few companies share years to tell a market-wide year from a company's own luck, "
            "so the year variance is taken as 0."
        )
    if fit.residual_variance == fit.year_variance == 0:
        notes.append(
            "No loss ratio varies from year to year, so the margins allow for no bad year."
        )
    if market["loss_ratio"].max() < _FRACTIONS_BELOW:
        notes.append(
            f"Every loss ratio is below {_FRACTIONS_BELOW:.0f}%. If they are fractions, the "
            "margins are wrong: write 65 for 65%."
        )
    return notes
