"""One triangle, from link ratios to ultimates."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from comptariff.development.chain_ladder import mack_errors
from comptariff.development.grid import TriangleReading, understand_triangle
from comptariff.development.interval import prediction_error, ultimate_interval
from comptariff.development.life_table import life_table
from comptariff.development.selection import Selection, select_link_ratios, to_ultimate
from comptariff.development.settings import DevelopmentSettings
from comptariff.development.triangle import AgeUnit, Triangle
from comptariff.frames.arrays import Floats, Ints, divide
from comptariff.results import Summary


@dataclass(frozen=True)
class DevelopedTriangle:
    """A triangle's link ratios and what they imply."""

    link_ratios: pd.DataFrame
    """age, own, benchmark, credibility, selected and more: one row for each link ratio."""
    ultimates: pd.DataFrame
    """accident_year, age, latest, to_ultimate, ultimate, reserve, standard_error (Mack's), and
    the 90% interval from ultimate_lower to ultimate_upper."""
    life_table: pd.DataFrame
    """age, developed, emerging, surviving, qx. Empty where the pattern falls."""
    summary: Summary
    warnings: tuple[str, ...]
    reading: TriangleReading | None = None
    """How `develop_triangle` understood its frame."""


def develop_triangle(
    triangle: pd.DataFrame,
    settings: DevelopmentSettings | None = None,
    *,
    benchmark: pd.DataFrame | None = None,
    incremental: bool = False,
    ages: AgeUnit | None = None,
    blank_zeros: bool = False,
) -> DevelopedTriangle:
    """Chain ladder with Mack's standard errors, blended with a benchmark if there is one.

    Results give ages in months.

    Args:
        triangle: Origins down and development across; or accident_year, age and amount. Origins are
            years, or periods such as "2024Q4", "2024-12" or dates. Development is such a period
            too, or an age. Blank cells are missing.
        settings: The `[development]` settings; by default, their defaults.
        benchmark: The market's link ratios: age in months, and link_ratio.
        incremental: Whether the amounts are movements, not cumulative.
        ages: The unit of numbered ages. By default the latest diagonal shows it.
        blank_zeros: Whether zeros give no link ratios. Otherwise they are zero, unless they fill
            the future.
    """
    settings = settings or DevelopmentSettings()
    reading = understand_triangle(triangle, incremental=incremental, unit=ages)
    parsed, warnings = reading.triangle, list(reading.warnings)
    if len(parsed.years) == 1:
        warnings.append("The triangle has one accident year, so each link ratio is that year's.")
    linked = parsed
    if blank_zeros:
        linked = replace(parsed, amounts=np.where(parsed.amounts == 0, np.nan, parsed.amounts))
    selection = select_link_ratios(linked, parsed.link_ages(), benchmark, settings)
    return replace(project(parsed, selection, settings, warnings), reading=reading)


def project(
    triangle: Triangle, selection: Selection, settings: DevelopmentSettings, warnings: list[str]
) -> DevelopedTriangle:
    """Carry each year's latest amount to ultimate with the selected link ratios."""
    at_ages = to_ultimate(selection.selected, selection.tail_factor)
    passed = links_passed(triangle, selection.ages)
    factors = factors_at(passed, at_ages)
    ultimates = triangle.latest * factors

    # Where the book has no sound link ratio of its own, Mack's model has no error to measure.
    sigmas = np.where(selection.estimated_on > 0, selection.table["sigma"], 0.0)
    errors, total_error = mack_errors(
        ultimates,
        1 - passed[:, 1:],
        (sigmas / selection.selected) ** 2,
        selection.own.volume,
        at_ages[:-1] if settings.average == "volume" else None,
    )
    warnings = [*warnings, *selection.warnings]
    if np.isnan(selection.own.average).all() and (passed < 1).any():
        errors, total_error = np.full(len(errors), np.nan), np.nan
    if np.isnan(total_error):
        warnings.append("There is no standard error: it takes two link ratios at some age.")
    lower, upper, error = _intervals(triangle, selection, ultimates, passed, at_ages, settings)
    table = life_table(selection.ages, at_ages)
    by_year = {
        "accident_year": triangle.labels,
        "age": triangle.latest_ages,
        "latest": triangle.latest,
        "to_ultimate": factors,
        "ultimate": ultimates,
        "reserve": ultimates - triangle.latest,
        "standard_error": errors,
        "ultimate_lower": lower[:-1],
        "ultimate_upper": upper[:-1],
    }
    summary: Summary = {
        "reserve": float((ultimates - triangle.latest).sum()),
        "standard_error": _known(total_error),
        "latest": float(triangle.latest.sum()),
        "ultimate": float(ultimates.sum()),
        "ultimate_lower": _known(lower[-1]),
        "ultimate_upper": _known(upper[-1]),
        "prediction_error": _known(error[-1]),
        "tail_factor": selection.tail_factor,
    }
    if selection.benchmark_scale is not None:
        summary["benchmark_scale"] = selection.benchmark_scale
    return DevelopedTriangle(
        selection.table, pd.DataFrame(by_year), table, summary, tuple(warnings)
    )


def _intervals(
    triangle: Triangle,
    selection: Selection,
    ultimates: Floats,
    passed: Floats,
    at_ages: Floats,
    settings: DevelopmentSettings,
) -> tuple[Floats, Floats, Floats]:
    """The ends of the interval and the prediction error: of each year, and last of the total."""
    by_year, total = mack_errors(
        ultimates, 1 - passed[:, 1:], selection.variances, selection.estimated_on, at_ages[:-1]
    )
    reserves = ultimates - triangle.latest
    amounts = np.append(ultimates, ultimates.sum())
    error = prediction_error(
        amounts, np.append(reserves, reserves.sum()), np.append(by_year, total), settings.blend
    )
    # A year that the selection takes as final has no pattern left that could change.
    final = (passed == 1).all(axis=1) & (selection.tail_factor == 1)
    error[:-1] = np.where(final, by_year, error[:-1])
    return *ultimate_interval(amounts, error), error


def _known(figure: float) -> float | None:
    return None if np.isnan(figure) else float(figure)


def links_passed(triangle: Triangle, ages: Ints) -> Floats:
    """How much of the period up to each age, 0 to 1, each year has been through.

    Between two ages it is the part of that period's movement that earlier years had made by
    the same month. Where no year shows that, the movement is taken as even.
    """
    starts, latest = np.append(0, ages[:-1]), triangle.latest_ages
    passed = np.clip((latest[:, None] - starts) / (ages - starts), 0.0, 1.0)
    for year, period in np.argwhere((passed > 0) & (passed < 1)):
        amounts = triangle.at(np.array([starts[period], latest[year], ages[period]]))
        if period == 0:
            amounts[:, 0] = 0.0
        opening, between, closing = amounts[np.isfinite(amounts).all(axis=1)].sum(axis=0)
        if closing != opening and (period > 0 or between > 0):
            passed[year, period] = np.clip((between - opening) / (closing - opening), 0.0, 1.0)
    return passed


def factors_at(passed: Floats, at_ages: Floats) -> Floats:
    """Each year's age-to-ultimate factor, interpolated on the share developed."""
    whole = (passed == 1).cumprod(axis=1).sum(axis=1)
    developed = np.concatenate([[0.0], 1 / at_ages, [0.0]])
    part = np.column_stack([passed, np.zeros(len(passed))])[np.arange(len(passed)), whole]
    share = developed[whole] + part * (developed[whole + 1] - developed[whole])
    return np.where(part == 0, at_ages[whole - 1], divide(np.ones(len(share)), share, 1.0))
