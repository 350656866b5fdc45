"""A book's triangles, developed together."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from comptariff.development.chain_ladder import own_ratios
from comptariff.development.diagonals import link_month, month_of
from comptariff.development.excess import develop_excess
from comptariff.development.expected_losses import (
    bornhuetter_ferguson,
    cape_cod_rate,
    earlier_rates,
)
from comptariff.development.late_claims import spread_late_claims
from comptariff.development.payments import no_payments, payment_pattern, with_later_growth
from comptariff.development.projection import factors_at, links_passed, project
from comptariff.development.reserving import compare_paid_with_incurred
from comptariff.development.selection import Selection, select_link_ratios, to_ultimate
from comptariff.development.settings import DevelopmentSettings
from comptariff.development.triangle import Triangle
from comptariff.errors import InputError, examples
from comptariff.frames.arrays import Bools, Floats, Ints, divide
from comptariff.frames.columns import finite_column, require_columns
from comptariff.frames.part_years import flag
from comptariff.results import Summary

# A year before the first payroll with less than this share of a usual year's losses is a
# remnant of a few claims. Alone at the oldest ages, it would set link ratios for the whole book.
_REMNANT = 0.1
_VAGUE = 0.25
_OLDEST = 3


@dataclass(frozen=True)
class Development:
    """The link ratios and ultimates of a book. docs/tables.md describes the frames."""

    link_ratios: pd.DataFrame
    other_link_ratios: pd.DataFrame
    ultimates: pd.DataFrame
    life_table: pd.DataFrame
    payment_pattern: pd.DataFrame
    summary: Summary
    warnings: tuple[str, ...]


def develop(
    cells: pd.DataFrame,
    as_of: date,
    settings: DevelopmentSettings | None = None,
    *,
    benchmark: pd.DataFrame | None = None,
    volumes: pd.DataFrame | None = None,
    interest: float | None = None,
) -> Development:
    """Develop the cells of `build_triangles` or `annual_triangles` to ultimate.

    The benchmark, overrides and tail apply to capped losses, and the excess follows with a lag.

    Args:
        cells: measure, accident_year, age and amount.
        as_of: The quarter end of the latest diagonal.
        settings: The `[development]` settings; by default, their defaults.
        benchmark: The market's link ratios: age in months, and link_ratio.
        volumes: accident_year and payroll, for Bornhuetter-Ferguson and Cape Cod. A year that has
            short_of_payroll there is not complete.
        interest: The yearly rate that annuity reserves earn. A fitted tail does not continue it.
    """
    settings = settings or DevelopmentSettings()
    book, diagonals, payroll = _book(cells, as_of, volumes)
    if settings.already_ultimate:
        benchmark = None
        if "paid" in book:
            raise InputError(
                "tariff.toml, [development] already_ultimate: this is for annual losses, but there "
                "are claims, which develop. Remove the setting."
            )
    capped = book["capped"]
    remnants = _remnants(capped, payroll)
    linked = {measure: _without(triangle, remnants) for measure, triangle in book.items()}
    month = link_month(diagonals)
    ages = np.arange(month, max(linked["capped"].ages[-1], month) + 1, 12)
    unwinding = (interest or 0.0) * _annuity_share(linked)
    steadied, spread = spread_late_claims(linked["capped"], linked.get("leaps"), ages)
    selection = select_link_ratios(steadied, ages, benchmark, settings, unwinding)
    developed = project(capped, selection, settings, _remnant_warnings(capped, remnants) + spread)

    by_year = developed.ultimates
    excess = develop_excess(
        book, linked.get("first_layer"), selection, by_year, remnants, settings.excess_lag, interest
    )
    others = _other_link_ratios(linked, selection, excess.total_link_ratios, settings)
    complete = capped.latest_ages >= 12
    if volumes is not None:
        short = volumes["accident_year"][flag(volumes, "short_of_payroll")]
        complete &= ~np.isin(capped.years, short)
    ultimates = pd.DataFrame(
        {
            "accident_year": capped.years,
            "age": capped.latest_ages,
            "complete": complete,
            "payroll": payroll,
            "paid": book["paid"].latest if "paid" in book else np.nan,
            "reported_capped": capped.latest,
            "to_ultimate": by_year["to_ultimate"],
            "interpolated": (diagonals[-1] - month) % 12 != 0
            and diagonals[-1] - 12 not in diagonals,
            "ultimate_capped": by_year["ultimate"],
            "standard_error": by_year["standard_error"].where(complete),
            "ultimate_lower": by_year["ultimate_lower"].where(complete),
            "ultimate_upper": by_year["ultimate_upper"].where(complete),
            **_from_payroll(by_year, payroll, complete, settings),
            "reported_total": book["total"].latest,
            "excess_developed": excess.developed,
            "ultimate_total": by_year["ultimate"] + excess.ultimate,
            **_counts(book, others, selection.ages),
        }
    )
    counted = ultimates["ultimate_total"].where(~remnants & (complete | ~complete.any()), 0.0)
    pattern = _payments(book, diagonals, selection, counted.to_numpy())

    warnings = list(developed.warnings)
    undeveloped = bool((selection.table["source"] == "none").all()) and settings.tail_factor == 1
    if undeveloped:
        warnings = [
            "The losses are undeveloped: there is no benchmark, and no two valuations lie a year "
            "apart. If claims are reported late or grow, the rate level is too low."
        ] * (not settings.already_ultimate)
    reserving = compare_paid_with_incurred(linked)
    warnings += [*_uncertainty_warnings(ultimates[complete]), *excess.warnings, *reserving.warnings]
    summary = {
        "reported": developed.summary["latest"],
        **{name: value for name, value in developed.summary.items() if name != "latest"},
        "basis": "undeveloped" if undeveloped else _basis(selection),
        "excess_lag": excess.lag,
        **reserving.summary,
    }
    if settings.already_ultimate:
        summary["basis"] = "already ultimate"
    return Development(
        selection.table, others, ultimates, developed.life_table, pattern, summary, tuple(warnings)
    )


def _book(
    cells: pd.DataFrame, as_of: date, volumes: pd.DataFrame | None
) -> tuple[dict[str, Triangle], Ints, Floats]:
    """The triangles known at `as_of` on the same years, their diagonals, and the payroll."""
    require_columns(cells, ["measure"], "triangles")
    years = finite_column(cells, "accident_year", "triangles").astype(np.int64)
    ages = finite_column(cells, "age", "triangles").astype(np.int64)
    amounts = finite_column(cells, "amount", "triangles")
    measures = cells["measure"].to_numpy()
    known = 12 * years + ages <= month_of(as_of)
    if not (known & (measures == "capped")).any():
        raise InputError(
            f'triangles: no cell of the measure "capped" up to {as_of:%Y-%m-%d}. Make them with '
            "build_triangles or annual_triangles."
        )
    diagonals = np.unique((12 * years + ages)[known])

    payroll = pd.Series(dtype=np.float64)
    if volumes is not None:
        by_year = finite_column(volumes, "accident_year", "volumes").astype(np.int64)
        payroll = pd.Series(finite_column(volumes, "payroll", "volumes")).groupby(by_year).sum()
    # A year with payroll and no claims is zero on every diagonal.
    quiet = np.setdiff1d(payroll.index.to_numpy(dtype=np.int64), years[known])
    down, across = np.nonzero(diagonals > 12 * quiet[:, None])
    book = {}
    for measure in sorted(set(measures[known])):
        rows = known & (measures == measure)
        book[measure] = Triangle.from_cells(
            np.append(years[rows], quiet[down]),
            np.append(ages[rows], diagonals[across] - 12 * quiet[down]),
            np.append(amounts[rows], np.zeros(len(down))),
        )
    book.setdefault("total", book["capped"])
    return book, diagonals, payroll.reindex(book["capped"].years).to_numpy()


def _annuity_share(book: dict[str, Triangle]) -> float:
    """The part of the oldest years' capped losses that is annuity reserves below the cap."""
    if "annuity_reserve" not in book:
        return 0.0
    capped, total, annuities = (
        book[measure].latest[:_OLDEST].sum() for measure in ("capped", "total", "annuity_reserve")
    )
    # A claim at the cap does not move, and its excess is mostly an annuity.
    return float(np.clip(divide(annuities - (total - capped), capped, 0.0), 0.0, 1.0))


def _remnants(capped: Triangle, payroll: Floats) -> Bools:
    insured = payroll > 0
    if not insured.any():
        return insured
    small = np.abs(capped.latest) < _REMNANT * np.median(capped.latest[insured])
    return small & (capped.years < capped.years[insured][0])


def _remnant_warnings(capped: Triangle, remnants: Bools) -> list[str]:
    years = capped.years[remnants & (capped.latest != 0)]
    sentence = (
        "Accident years before the first payroll that hold only a few claims give no link "
        f"ratios: {examples(years)}."
    )
    return [sentence] if len(years) else []


def _uncertainty_warnings(ultimates: pd.DataFrame) -> list[str]:
    vague = ultimates["standard_error"] > _VAGUE * ultimates["ultimate_capped"].abs()
    sentence = (
        f"The link ratios are erratic: the standard error is over {_VAGUE:.0%} of the ultimate "
        f"for accident year {examples(ultimates['accident_year'][vague])}. Review them, and "
        "consider a benchmark or overrides."
    )
    return [sentence] if vague.any() else []


def _without(triangle: Triangle, years: Bools) -> Triangle:
    amounts = triangle.amounts[~years]
    filled = np.isfinite(amounts).any(axis=0)
    return Triangle(triangle.years[~years], triangle.ages[filled], amounts[:, filled])


def _other_link_ratios(
    book: dict[str, Triangle], capped: Selection, of_total: Floats, settings: DevelopmentSettings
) -> pd.DataFrame:
    tables = []
    for measure in sorted(book.keys() & {"count", "paid", "total"}):
        own = own_ratios(book[measure].at(capped.ages), settings).average
        selected = of_total if measure == "total" else np.nan_to_num(own, nan=1.0)
        links = capped.table[["age", "next_age"]].assign(own=own, selected=selected)
        links.insert(0, "measure", measure)
        tables.append(links)
    return pd.concat(tables, ignore_index=True)


def _counts(
    book: dict[str, Triangle], others: pd.DataFrame, ages: Ints
) -> dict[str, Floats | float]:
    if "count" not in book:
        return {"reported_count": np.nan, "ultimate_count": np.nan}
    triangle = book["count"]
    selected = others.loc[others["measure"] == "count", "selected"].to_numpy()
    factors = factors_at(links_passed(triangle, ages), to_ultimate(selected, 1.0))
    return {"reported_count": triangle.latest, "ultimate_count": triangle.latest * factors}


def _from_payroll(
    by_year: pd.DataFrame, payroll: Floats, complete: Bools, settings: DevelopmentSettings
) -> dict[str, Floats]:
    reported, factors = by_year["latest"].to_numpy(), by_year["to_ultimate"].to_numpy()
    counted = (payroll > 0) & complete
    if not counted.any():
        counted = payroll > 0
    expected = settings.expected_rate or earlier_rates(reported * factors, payroll, counted)
    pooled = cape_cod_rate(reported[counted], factors[counted], payroll[counted])
    return {
        "bornhuetter_ferguson": bornhuetter_ferguson(reported, factors, expected * payroll),
        "cape_cod": bornhuetter_ferguson(reported, factors, pooled * payroll),
    }


def _payments(
    book: dict[str, Triangle], diagonals: Ints, selection: Selection, ultimates: Floats
) -> pd.DataFrame:
    if not {"paid", "annuity_reserve"} <= book.keys():
        return no_payments()
    month = link_month(diagonals)
    if np.isnan(selection.own.average).all():
        month = diagonals[-1] % 12
    paid, links = book["paid"], selection.table
    developed_to = np.max(links["next_age"][links["source"] != "none"].to_numpy(), initial=0)
    ages = paid.ages[paid.ages % 12 == month % 12]
    ages = ages[np.isfinite(paid.at(ages))[ultimates != 0].any(axis=0)]
    later = links[links["age"] >= ages.max(initial=0)]
    at_last_age = ultimates / later["selected"].prod()
    pattern = payment_pattern(paid, book["annuity_reserve"], ages, at_last_age, developed_to)
    return with_later_growth(pattern, later)


def _basis(selection: Selection) -> str:
    """Where the link ratios came from, in a few words."""
    sources = set(selection.table["source"])
    if "additive" in sources:
        sources.add("own")
    if "blend" in sources:
        sources |= {"own", "benchmark"}
    words = {"own": "own link ratios", "benchmark": "benchmark", "override": "overrides"}
    return ", ".join(word for source, word in words.items() if source in sources) or "tail factor"
