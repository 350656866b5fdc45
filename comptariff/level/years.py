"""The accident years behind the rate level: their cost, their weights and their trend."""

from datetime import date
from math import fsum

import numpy as np
import pandas as pd

from comptariff.errors import InputError, examples, joined
from comptariff.frames.arrays import Bools, Floats
from comptariff.frames.columns import finite_column, has_values, optional_numbers, require_columns
from comptariff.level.basis import LevelBasis
from comptariff.level.settings import LevelSettings

_NEEDED = ("accident_year", "age", "complete", "reported_capped", "reported_total", "to_ultimate")


def volumes_of(rows: pd.DataFrame, as_of: date) -> tuple[pd.DataFrame, pd.Series]:
    """The payroll and mean relativity of each year, and of the book that is priced."""
    volumes = _volumes(rows, as_of)
    return volumes, _priced(rows, volumes.iloc[-1])


def level_years(basis: LevelBasis) -> tuple[pd.DataFrame, list[str]]:
    """The years that have payroll and a valuation, and warnings."""
    ultimates, volumes, latest, settings = (
        basis.ultimates,
        basis.volumes,
        basis.latest,
        basis.settings,
    )
    require_columns(ultimates, _NEEDED, "ultimates")
    claims, ultimate_claims = _counts(ultimates)
    counted = ultimates[list(_NEEDED)].assign(claims=claims, ultimate_claims=ultimate_claims)
    known = volumes.merge(counted, on="accident_year")
    if known.empty:
        raise InputError(
            f"No accident year has both payroll and valued losses at {basis.as_of:%Y-%m-%d}. Check "
            "that the claims cover the years of the exposure."
        )
    used = _used(known, settings)
    adjusted = known["payroll"] * known["mix"]
    weights = (adjusted / known["to_ultimate"]).where(used, 0.0)
    reported_cost = known["reported_capped"] / adjusted * latest["mix"]
    years = known[["accident_year", "payroll", "mix"]].assign(
        reported=known["reported_capped"],
        to_ultimate=known["to_ultimate"],
        reported_cost=reported_cost,
        cost=reported_cost * known["to_ultimate"],
        claims=known["claims"],
        frequency=known["ultimate_claims"] / adjusted * latest["mix"],
        weight=weights / weights.sum(),
    )
    warnings = _warnings(ultimates, volumes, known, used)
    # A later year may be listed for the sake of a later quarter.
    past = [year for year in settings.exclude_years if year <= basis.as_of.year]
    if absent := sorted(set(past) - set(volumes["accident_year"])):
        warnings.append(
            f"[level] exclude_years lists {joined(absent)}, but there is no payroll then. Correct "
            "or remove it."
        )
    return years, warnings


def span_of(years: pd.DataFrame) -> str:
    """Such as "2018–2019, 2021–2025"."""
    listed = years["accident_year"].to_numpy()
    runs = np.split(listed, np.flatnonzero(np.diff(listed) > 1) + 1)
    return joined("–".join(dict.fromkeys(map(str, run[[0, -1]]))) for run in runs)


def _counts(ultimates: pd.DataFrame) -> tuple[Floats, Floats]:
    """Reported and ultimate claims; blank if only the losses were developed, by a benchmark."""
    reported, ultimate = (
        optional_numbers(ultimates, f"{name}_count", "ultimates")
        for name in ("reported", "ultimate")
    )
    own_history = has_values(ultimates, "standard_error") or (reported != ultimate).any()
    if own_history or ultimates["to_ultimate"].nunique() == 1:
        return reported, ultimate
    return reported * np.nan, ultimate * np.nan


def fitted_trend(years: pd.DataFrame) -> tuple[float | None, float | None]:
    """The yearly change in cost and its standard error, by weighted least squares on logs.

    It takes three years with losses.
    """
    years = years[years["cost"] > 0]
    if len(years) < 3:
        return None, None
    weights = years["weight"].to_numpy()
    time, cost = years["accident_year"].to_numpy(), np.log(years["cost"].to_numpy())
    time, cost = (values - np.average(values, weights=weights) for values in (time, cost))
    slope = (weights * time * cost).sum() / (weights * time**2).sum()
    residual = (weights * (cost - slope * time) ** 2).sum() / (len(years) - 2)
    error = np.sqrt(residual / (weights * time**2).sum())
    return float(np.expm1(slope)), float(np.exp(slope) * error)


def _volumes(rows: pd.DataFrame, as_of: date) -> pd.DataFrame:
    """Payroll and mean relativity of each year with payroll, up to the valuation date."""
    years = finite_column(rows, "accident_year", "rows").astype(np.int64)
    payroll, relativity = (finite_column(rows, name, "rows") for name in ("payroll", "relativity"))
    wrong = (payroll < 0) | ((relativity <= 0) & (payroll > 0))
    if wrong.any():
        raise InputError(
            f"rows, row {wrong.argmax() + 1}: the payroll is negative or the relativity is not "
            "positive. Correct it."
        )
    # pandas sums groups with compensation, which keeps the order of the rows out of the result.
    sums = pd.DataFrame({"payroll": payroll, "mix": payroll * relativity}).groupby(years).sum()
    sums = sums[(sums["payroll"] > 0) & (sums.index <= as_of.year)]
    if sums.empty:
        raise InputError(f"exposure: no payroll up to {as_of.year}, so there is no rate to set.")
    sums["mix"] /= sums["payroll"]
    return sums.rename_axis("accident_year").reset_index()


def _priced(rows: pd.DataFrame, latest: pd.Series) -> pd.Series:
    """The latest year's volume, on the annual payroll that the tariff prices if that is given."""
    payroll = np.nan_to_num(optional_numbers(rows, "tariff_payroll", "rows"))
    if not payroll.any():
        return latest
    priced = pd.Series({"payroll": fsum(payroll[payroll > 0])})
    priced["mix"] = fsum((payroll * rows["relativity"])[payroll > 0]) / priced["payroll"]
    return priced.combine_first(latest)


def _used(known: pd.DataFrame, settings: LevelSettings) -> Bools:
    """The latest complete years that are not excluded; or the incomplete one, if it is alone."""
    complete = known["complete"].to_numpy(dtype=bool)
    used = (complete | ~complete.any()) & ~known["accident_year"].isin(
        settings.exclude_years
    ).to_numpy()
    if not used.any():
        raise InputError(
            f"[level] exclude_years: without {joined(settings.exclude_years)}, no accident year is "
            "left to set the level. Exclude fewer years."
        )
    return used & (used[::-1].cumsum()[::-1] <= (settings.years or len(used)))


def _warnings(
    ultimates: pd.DataFrame, volumes: pd.DataFrame, known: pd.DataFrame, used: Bools
) -> list[str]:
    warnings = []
    uninsured = ultimates[
        ~ultimates["accident_year"].isin(known["accident_year"])
        & (ultimates["reported_total"] != 0)
    ]
    if len(uninsured):
        warnings.append(
            f"Losses of {uninsured['reported_total'].sum():,.0f} are not in the level, because "
            f"their accident years have no payroll: {examples(uninsured['accident_year'])}."
        )
    complete = known["complete"].to_numpy(dtype=bool)
    unfinished = np.setdiff1d(volumes["accident_year"], known["accident_year"][complete])
    if not complete.any():
        year = known.iloc[0]
        warnings.append(
            f"No accident year is complete, so the level rests on the first {year['age']} months "
            f"of {year['accident_year']}, grossed up to a full year. Its payroll must be that of "
            "the full year."
        )
    elif len(unfinished):
        warnings.append(
            "Accident years that the losses or the payroll do not cover to their end do not set "
            f"the level: {examples(unfinished)}."
        )
    empty = known["accident_year"][used & (known["reported_capped"] == 0)]
    if len(empty):
        warnings.append(
            f"Accident years with payroll and no losses count as costing nothing: "
            f"{examples(empty)}. If their claims are missing, the level is too low: add them, or "
            "set [level] years."
        )
    return warnings
