"""How messages name claims."""

import pandas as pd

from comptariff.errors import counted, examples
from comptariff.frames.arrays import Bools


def name_claims(claims: pd.DataFrame, chosen: Bools) -> str:
    """Such as `2 claims ("A1", "A2")`, whatever the order of the rows."""
    ids = claims["claim_id"][chosen].astype("str").drop_duplicates().sort_values()
    return f"{counted(len(ids), 'claim')} ({examples(ids.tolist(), 3)})"
