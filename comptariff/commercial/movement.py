"""Who moves by how much against the current rate."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from comptariff.commercial.book import PricedRows, current_rates
from comptariff.errors import InputError
from comptariff.frames.arrays import Floats, Ints
from comptariff.frames.columns import has_values, positive_column, require_columns
from comptariff.frames.levels import read_levels
from comptariff.results import Summary

# A move of at most the first edge counts as no change.
_EDGES = (0.01, 0.05, 0.10, 0.20, 0.30, 0.50)
_DIMENSIONS = {"industry": "nace_class", "broker": "broker_id"}


@dataclass(frozen=True)
class Impact:
    """The change in premium by segment, and how the contracts' changes are spread."""

    segments: pd.DataFrame
    distribution: pd.DataFrame
    summary: Summary
    warnings: tuple[str, ...]


def impact(tariff: pd.DataFrame) -> Impact:
    """Compare commercial with current premiums on the same payroll, by size, industry and broker.

    Args:
        tariff: contract_id, payroll and commercial_rate; and may have current_rate, nace_class and
            broker_id. Changes are measured on the rows that have a current rate.
    """
    what = "tariff"
    require_columns(tariff, ["contract_id"], what)
    if tariff.empty:
        raise InputError("tariff: there is no contract to compare.")
    book = PricedRows.of(tariff["contract_id"], positive_column(tariff, "payroll", what, zero=True))
    premium = book.payroll * positive_column(tariff, "commercial_rate", what, zero=True)
    current = book.payroll * current_rates(tariff, what)
    compared = current > 0
    amounts = {
        "payroll": book.payroll,
        "commercial_premium": premium,
        "current_premium": np.where(compared, current, 0.0),
        "renewal_premium": np.where(compared, premium, 0.0),
    }
    contracts = _add_up(amounts, book.contract)

    segments = [_segments("size", *_size_bands(contracts["payroll"].to_numpy()), contracts)]
    warnings = []
    for dimension, column in _DIMENSIONS.items():
        if not has_values(tariff, column):
            warnings.append(f'There is no "{column}", so the impact is not shown by {dimension}.')
            continue
        levels = read_levels(tariff[column])
        codes, names = levels.codes, list(levels.labels)
        of_contract = np.zeros(len(contracts), dtype=np.int64)
        of_contract[book.contract] = codes
        if (of_contract[book.contract] == codes).all():
            segments.append(_segments(dimension, of_contract, names, contracts))
        else:
            # A contract whose categories lie in two segments counts in each, for its part.
            part, pairs = pd.factorize(book.contract * len(names) + codes)
            segments.append(_segments(dimension, pairs % len(names), names, _add_up(amounts, part)))

    renewals = contracts[contracts["current_premium"] > 0]
    if renewals.empty:
        warnings.append(
            "No contract has a current rate, so the impact shows premiums but no changes. "
            "Give the premium charged in exposure."
        )
    else:
        warnings += book.note(
            ~compared, "Rows without a current rate or without payroll are left out of the changes."
        )
    return Impact(
        pd.concat(segments, ignore_index=True),
        _distribution(renewals),
        _summary(renewals),
        tuple(warnings),
    )


def _add_up(amounts: dict[str, Floats], unit: Ints) -> pd.DataFrame:
    """The amounts of each contract, or part of one, and its change."""
    units = pd.DataFrame({name: np.bincount(unit, values) for name, values in amounts.items()})
    # Rounded so that a contract held at a limit of 20% is in the band that ends at 20%.
    change = _change(units).round(10)
    return units.assign(change=change, increases=change > _EDGES[0], decreases=change < -_EDGES[0])


def _change(amounts: pd.DataFrame) -> pd.Series:
    current = amounts["current_premium"]
    return amounts["renewal_premium"] / current.where(current > 0) - 1


def _size_bands(payroll: Floats) -> tuple[Ints, list[str]]:
    """Powers of ten, which stay put from quarter to quarter. The smallest 1% share a band."""
    positive = payroll[payroll > 0]
    if not positive.size:
        return np.zeros(len(payroll), dtype=np.int64), ["no payroll"]
    first, last = np.floor(np.log10([np.quantile(positive, 0.01), positive.max()]))
    edges = 10.0 ** np.arange(max(first, -1) + 1, max(last, first + 1, 0) + 1)
    names = [
        f"under {edges[0]:,.0f}",
        *(f"{low:,.0f} to {high:,.0f}" for low, high in pairwise(edges)),
        f"{edges[-1]:,.0f} and over",
    ]
    return np.searchsorted(edges, payroll, side="right"), names


def _totals(units: pd.DataFrame, columns: list[str], codes: Ints, size: int) -> pd.DataFrame:
    sums = {name: np.bincount(codes, units[name].to_numpy(), size) for name in columns}
    return pd.DataFrame({"contracts": np.bincount(codes, minlength=size), **sums})


def _segments(dimension: str, codes: Ints, names: list[str], units: pd.DataFrame) -> pd.DataFrame:
    totals = _totals(units, [name for name in units if name != "change"], codes, len(names))
    totals = totals.astype({"increases": "int64", "decreases": "int64"})
    totals.insert(0, "segment", names)
    totals = totals[totals["contracts"] > 0]
    totals.insert(0, "position", np.arange(1, len(totals) + 1))
    totals.insert(0, "dimension", dimension)
    return totals.assign(change=_change(totals))


def change_bands(change: Floats) -> tuple[Ints, list[str]]:
    """Bands of change, mirrored about zero. An edge belongs to the band nearer zero."""
    distance = np.searchsorted(_EDGES, np.abs(change), side="left")
    codes = len(_EDGES) + np.where(change < 0, -distance, distance)
    spans = [f"{low * 100:.0f} to {high:.0%}" for low, high in pairwise(_EDGES)]
    spans.append(f"over {_EDGES[-1]:.0%}")
    names = [
        *(f"down {span}" for span in reversed(spans)),
        f"within {_EDGES[0]:.0%}",
        *(f"up {span}" for span in spans),
    ]
    return codes, names


def _distribution(renewals: pd.DataFrame) -> pd.DataFrame:
    codes, names = change_bands(renewals["change"].to_numpy())
    columns = ["payroll", "current_premium", "renewal_premium"]
    bands = _totals(renewals, columns, codes, len(names)).astype(dict.fromkeys(columns, "float64"))
    bands.insert(0, "band", names)
    bands.insert(0, "position", np.arange(1, len(names) + 1))
    bands["share"] = bands["contracts"] / max(len(renewals), 1)
    return bands if len(renewals) else bands.iloc[:0]


def _summary(renewals: pd.DataFrame) -> Summary:
    current, renewal = (float(renewals[f"{name}_premium"].sum()) for name in ("current", "renewal"))
    spread = {"smallest_change": 0.0, "median_change": 0.5, "largest_change": 1.0}
    return {
        "compared": len(renewals),
        "increases": int(renewals["increases"].sum()),
        "decreases": int(renewals["decreases"].sum()),
        "change": renewal / current - 1 if current else None,
        **{
            name: float(renewals["change"].quantile(share)) if current else None
            for name, share in spread.items()
        },
    }
