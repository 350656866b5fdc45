"""The life table that a development pattern implies (Richman)."""

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats, Ints, divide

_ROUNDING = 1e-12


def life_table(ages: Ints, to_ultimate: Floats) -> pd.DataFrame:
    """The pattern as deaths and survivors; no rows if it ever falls, as nothing is reborn."""
    developed = 1 / to_ultimate
    emerging = np.diff(developed, prepend=0.0)
    table = pd.DataFrame(
        {
            "age": ages,
            "developed": developed,
            "emerging": emerging,
            "surviving": 1 - developed,
            # Once everything has emerged qx stays at 1, as at the end of any life table.
            "qx": np.clip(divide(emerging, 1 - np.append(0.0, developed[:-1]), 1.0), 0.0, 1.0),
        }
    )
    falls = (emerging < -_ROUNDING).any() or developed[-1] > 1 + _ROUNDING
    return table.iloc[:0] if falls else table
