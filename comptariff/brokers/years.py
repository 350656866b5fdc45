"""Rows of losses and premium, summed to one for each broker and year."""

import numpy as np
import pandas as pd

from comptariff.errors import InputError, examples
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
