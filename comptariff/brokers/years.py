"""Rows of losses and premium, summed to one for each broker and year, or broker and contract."""

import numpy as np
import pandas as pd

from comptariff.errors import InputError, examples
from comptariff.frames.arrays import Floats, Ints, total_by
from comptariff.frames.columns import finite_column, positive_column, require_columns


def broker_years(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The sums (broker_id, year, losses, premium) in order, and warnings of what was left out."""
    what = "brokers"
    require_columns(frame, ["broker_id"], what)
    year, losses = (finite_column(frame, name, what) for name in ("year", "losses"))
    premium = positive_column(frame, "premium", what, zero=True)

    codes, distinct = pd.factorize(frame["broker_id"])
    year_codes, years = pd.factorize(year)
    cell, pairs = pd.factorize((codes + 1) * len(years) + year_codes)
    broker, year_code = np.divmod(pairs, max(len(years), 1))
    cells = pd.DataFrame(
        {
            "broker_id": pd.Index(["", *map(str, distinct)], dtype="str")[broker],
            "year": years[year_code].astype(np.int64),
            "losses": np.bincount(cell, losses),
            "premium": np.bincount(cell, premium),
        }
    )

    warnings = []
    blank = (cells["broker_id"].str.strip() == "").to_numpy()
    if blank.any():
        rows = int(np.bincount(cell)[blank].sum())
        warnings.append(
            f"Business with no broker is left out: {rows:,} of {len(frame):,} rows, with a premium "
            f"of {cells['premium'][blank].sum():,.2f}."
        )
    cells = cells[~blank].sort_values(["broker_id", "year"])
    unpriced = cells[cells["premium"] == 0]
    if len(unpriced):
        warnings.append(
            f"A broker's year with no premium has no loss ratio and is left out: {len(unpriced):,} "
            f"of them, with losses of {unpriced['losses'].sum():,.2f}, at "
            f"{examples(unpriced['broker_id'].unique(), 3)}."
        )
    cells = cells[cells["premium"] > 0].reset_index(drop=True)
    if cells.empty:
        raise InputError(f"{what}: no row has both a broker_id and a premium above zero.")
    return cells, warnings


def broker_contracts(frame: pd.DataFrame, brokers: pd.Index) -> tuple[Ints, Floats, Floats]:
    """For each contract of each broker: the broker's place in `brokers`, losses and premium.

    A row without a contract stands alone. Contracts without premium are left out.
    """
    codes, distinct = pd.factorize(frame["broker_id"])
    broker = np.append(brokers.get_indexer([str(name) for name in distinct]), -1)[codes]
    contract, known = pd.factorize(frame["contract_id"])
    contract = np.where(contract < 0, len(known) + np.arange(len(frame)), contract)
    unit, pairs = pd.factorize(contract * (len(brokers) + 1) + broker + 1)
    losses, premium = (
        total_by(unit, finite_column(frame, name, "brokers")) for name in ("losses", "premium")
    )
    broker = pairs % (len(brokers) + 1) - 1
    kept = (broker >= 0) & (premium > 0)
    return broker[kept], losses[kept], premium[kept]
