"""Commercial rates for the book and for new business."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.commercial.book import PricedRows, current_rates
from comptariff.commercial.competitor import competitor_rates
from comptariff.commercial.constraints import Band, Constraints
from comptariff.commercial.notes import constraint_notes, renewal_notes
from comptariff.commercial.settings import CommercialSettings
from comptariff.commercial.walk import constraint_costs, walk_to_commercial
from comptariff.errors import InputError
from comptariff.frames.arrays import Floats
from comptariff.frames.columns import optional_numbers, positive_column, require_columns
from comptariff.results import Summary

ADJUSTMENT = "adjustment_multiplier"


@dataclass(frozen=True)
class CommercialTariff:
    """The book's rates, and what each constraint does to the total."""

    tariff: pd.DataFrame
    constraints: pd.DataFrame
    summary: Summary
    warnings: tuple[str, ...]
    adjustments: pd.DataFrame | None = None
    """Each adjustment with the premium that it moves, where the caller has such a list."""


@dataclass(frozen=True)
class NewBusinessRates:
    """New risks' rates, with the risks' own order and index."""

    rates: pd.DataFrame
    summary: Summary
    warnings: tuple[str, ...]


def commercial_rates(
    contracts: pd.DataFrame, settings: CommercialSettings | None = None
) -> CommercialTariff:
    """Load and constrain the rates of the contracts in the book, in row order.

    Where constraints conflict, the limits on a rate's change come first, then the minimum premium,
    then the corridor.

    Args:
        contracts: contract_id, payroll and a_priori_rate; and may have category, modifier,
            adjustment_multiplier, current_rate and the competitor's column.
        settings: The `[commercial]` settings; by default, their defaults.
    """
    settings, what = settings or CommercialSettings(), "contracts"
    require_columns(contracts, ["contract_id"], what)
    if contracts.empty:
        raise InputError("contracts: there is no contract to price.")
    book = PricedRows.of(
        contracts["contract_id"], positive_column(contracts, "payroll", what, zero=True)
    )
    a_priori = positive_column(contracts, "a_priori_rate", what)
    modifier = np.ones_like(a_priori)
    if "modifier" in contracts.columns:
        modifier = positive_column(contracts, "modifier", what)
    pure, current = a_priori * modifier, current_rates(contracts, what)
    if settings.competitor_column is not None:
        require_columns(contracts, [settings.competitor_column], what)

    limits = Band(current, settings.max_decrease, settings.max_increase)
    corridor = _corridor(contracts, pure, settings, what)
    constraints = Constraints(book, corridor, settings.minimum_premium, limits)
    walk = walk_to_commercial(
        pure, settings.renewal_positioning, constraints, settings, _adjustment(contracts, what)
    )

    labels = contracts.reindex(columns=["contract_id", "category", "line_key"])
    absent = labels.columns.difference(contracts.columns)
    labels = labels.astype(dict.fromkeys(absent, "str")).reset_index(drop=True)
    figures = {
        "payroll": book.payroll,
        "a_priori_rate": a_priori,
        "modifier": modifier,
        "pure_rate": pure,
        **{f"{step}_multiplier": values for step, values in walk.multipliers().items()},
        "current_rate": current,
        "commercial_rate": walk.commercial,
        "rate_change": walk.commercial / current - 1,
        "pure_premium": book.payroll * pure,
        "current_premium": book.payroll * current,
        "commercial_premium": book.payroll * walk.commercial,
    }
    figures.setdefault(ADJUSTMENT, np.ones_like(pure))
    tariff = pd.concat([labels, pd.DataFrame(figures, copy=False)], axis="columns")

    payroll, premium = float(book.payroll.sum()), book.total(walk.commercial)
    current_premium = float(tariff["current_premium"].sum())
    renewed = book.total(walk.commercial * ~np.isnan(current))
    summary: Summary = {
        "contracts": len(book.names),
        "payroll": payroll,
        "pure_premium": book.total(pure),
        "target_premium": book.total(walk.after["minimum_premium"]),
        "commercial_premium": premium,
        "average_rate": premium / payroll if payroll else None,
        "current_premium": current_premium or None,
        "rate_change": renewed / current_premium - 1 if current_premium else None,
        "off_balance": walk.off_balance.factor,
        "shortfall": walk.off_balance.shortfall,
    }
    warnings = (*renewal_notes(walk, settings), *constraint_notes(walk, settings))
    return CommercialTariff(tariff, constraint_costs(walk), summary, warnings)


def new_business_rates(
    risks: pd.DataFrame, settings: CommercialSettings | None = None
) -> NewBusinessRates:
    """Load and constrain the a priori rates of new risks. They have no limits and no off-balance.

    Args:
        risks: a_priori_rate; and may have payroll, adjustment_multiplier and the competitor's
            column. Rows that share a contract_id share one minimum premium.
        settings: The `[commercial]` settings; by default, their defaults.
    """
    settings, what = settings or CommercialSettings(), "risks"
    a_priori = positive_column(risks, "a_priori_rate", what)
    payroll = optional_numbers(risks, "payroll", what)
    known = pd.DataFrame({"payroll": np.where(np.isnan(payroll), 0.0, payroll)})
    contract_ids = risks.reindex(columns=["contract_id"])["contract_id"]
    book = PricedRows.of(contract_ids, positive_column(known, "payroll", what, zero=True))

    no_limits = Band(np.full(len(risks), np.nan), None, None)
    corridor = _corridor(risks, a_priori, settings, what)
    constraints = Constraints(book, corridor, settings.minimum_premium, no_limits)
    walk = walk_to_commercial(
        a_priori, settings.new_business_positioning, constraints, settings, _adjustment(risks, what)
    )

    multipliers = {
        f"{step}_multiplier": values
        for step, values in walk.multipliers().items()
        if step not in ("limits", "off_balance")
    }
    figures = {
        "a_priori_rate": a_priori,
        **multipliers,
        "commercial_rate": walk.commercial,
        "commercial_premium": payroll * walk.commercial,
    }
    return NewBusinessRates(
        pd.DataFrame(figures, index=risks.index),
        {"risks": len(risks), "commercial_premium": book.total(walk.commercial)},
        tuple(constraint_notes(walk, settings)),
    )


def _adjustment(frame: pd.DataFrame, what: str) -> Floats | None:
    return positive_column(frame, ADJUSTMENT, what) if ADJUSTMENT in frame.columns else None


def _corridor(frame: pd.DataFrame, pure: Floats, settings: CommercialSettings, what: str) -> Band:
    competitor = np.full(len(frame), np.nan)
    if settings.competitor_column in frame.columns:
        cells = frame[settings.competitor_column]
        competitor = competitor_rates(cells, pure * settings.loading, what)
    return Band(competitor, settings.corridor_below, settings.corridor_above)
