"""A very large book is validated on some of its contracts, since every model is held at once."""

import numpy as np
import pandas as pd

from comptariff.frames.levels import as_levels, codes_of

MOST_ROWS = 2_000_000


def sampled_share(rows: int) -> float:
    """The share of the contracts to take from a book of this many exposure rows."""
    return min(MOST_ROWS / rows, 1.0)


def sample_contracts(rows: pd.DataFrame, share: float) -> pd.DataFrame:
    """All rows of that share of the contracts. The id alone decides, so tables agree."""
    if share == 1:
        return rows
    contracts = as_levels(rows["contract_id"])
    drawn = pd.util.hash_array(np.asarray(contracts.categories, dtype=object)) < share * 2.0**64
    return rows[drawn[codes_of(contracts)]].reset_index(drop=True)
