"""Rates from a tariff's stored tables: for the book, and for new risks."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from comptariff.commercial import (
    CommercialSettings,
    CommercialTariff,
    NewBusinessRates,
    commercial_rates,
    new_business_rates,
)
from comptariff.commercial.adjustments import adjust_rows, adjustment_costs
from comptariff.commercial.rates import ADJUSTMENT
from comptariff.errors import InputError, did_you_mean
from comptariff.frames.part_years import annual_payroll
from comptariff.rating import RatingTables
from comptariff.rating.plan import WAGE_CLASS, ZONE, match_name
from comptariff.rating.risks import DIGITS
from comptariff.results import TableReader

ROW_KEY = ["contract_id", "category", "line_key"]
"""What identifies a row of the tariff, and the row of exposure that it prices."""


def rating_tables(table: TableReader, *, with_loadings: bool = True) -> RatingTables:
    """The look-ups among a run's tables."""

    def optional(name: str) -> pd.DataFrame | None:
        rows = table(name)
        return None if rows.empty else rows

    return RatingTables(
        relativities=table("relativities"),
        bands=optional("bands"),
        zones=optional("zones"),
        nace=optional("nace"),
        postcodes=optional("postcodes"),
        loadings=optional("loading_levels") if with_loadings else None,
    )


def loading_factor(name: str, columns: Iterable[str]) -> str:
    """The column that [large_claims] vary_by names."""
    known = [*columns, *DIGITS, WAGE_CLASS, ZONE]
    if (column := match_name(name, known)) is None:
        raise InputError(
            f'tariff.toml, [large_claims] vary_by: no column "{name}" in exposure, nace or '
            f"postcodes.{did_you_mean(name, known)}"
        )
    return column


def competitor_column(settings: CommercialSettings, columns: Iterable[str]) -> str | None:
    """The column of exposure that [commercial] competitor_column names, if it is set."""
    name, known = settings.competitor_column, list(columns)
    if name is None:
        return None
    if (column := match_name(name, known)) is None:
        raise InputError(
            f'tariff.toml, [commercial] competitor_column: no column "{name}" in the exposure of '
            f"the latest year.{did_you_mean(name, known)}"
        )
    return column


def price_book(
    exposure: pd.DataFrame,
    tables: RatingTables,
    base_rate: float,
    modifiers: pd.DataFrame,
    settings: CommercialSettings,
    adjustments: pd.DataFrame | None = None,
) -> CommercialTariff:
    """The tariff of one year's exposure rows, in order. The current rate is premium / payroll."""
    rated = tables.rate(exposure, what="exposure", average_unseen=True)
    modifier = modifiers.set_index("contract_id")["modifier"].reindex(exposure["contract_id"])
    contracts = exposure.filter(ROW_KEY).assign(
        payroll=annual_payroll(exposure, "exposure"),
        a_priori_rate=base_rate * rated.relativity,
        modifier=modifier.to_numpy(),
        current_rate=exposure["premium"] / exposure["payroll"].where(exposure["payroll"] > 0),
    )
    if column := competitor_column(settings, exposure.columns):
        contracts[settings.competitor_column] = exposure[column]
    if adjustments is None or adjustments.empty:
        result = commercial_rates(contracts, settings)
        return replace(result, warnings=(*rated.warnings, *result.warnings))
    adjusted = adjust_rows(exposure, adjustments, tables, "exposure")
    result = commercial_rates(contracts.assign(**{ADJUSTMENT: adjusted.multiplier}), settings)
    costs, notes = adjustment_costs(adjusted, result.tariff)
    return replace(result, adjustments=costs, warnings=(*rated.warnings, *result.warnings, *notes))


def price_new_risks(
    risks: pd.DataFrame,
    tables: RatingTables,
    base_rate: float,
    settings: CommercialSettings,
    what: str = "risks",
    adjustments: pd.DataFrame | None = None,
) -> NewBusinessRates:
    """Rates for risks without experience, in order, with `notes` on every fallback."""
    rated = tables.rate(risks, what=what)
    priced = risks.filter(["contract_id", "payroll"]).assign(
        a_priori_rate=base_rate * rated.relativity
    )
    if column := match_name(settings.competitor_column or "", risks.columns):
        priced[settings.competitor_column] = risks[column]
    adjusted = adjust_rows(risks, adjustments, tables, what)
    result = new_business_rates(priced.assign(**{ADJUSTMENT: adjusted.multiplier}), settings)
    rates = result.rates.assign(notes=adjusted.noted(rated.notes).array)
    warnings = (*rated.warnings, *adjusted.warnings, *result.warnings)
    return replace(result, rates=rates, warnings=warnings)
