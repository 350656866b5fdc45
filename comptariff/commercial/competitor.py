"""A competitor's rates, from a further column that may still be text."""

import numpy as np
import pandas as pd

from comptariff.errors import InputError
from comptariff.frames.arrays import Floats

# Rates typed in percent are 100 times too high; no competitor is this far from us.
_IMPLAUSIBLE_RATIO = 10


def competitor_rates(cells: pd.Series, own_rates: Floats, what: str) -> Floats:
    """The rates as fractions of payroll; NaN where the cell is blank or zero."""
    where = f'{what}, column "{cells.name}"'
    if pd.api.types.is_numeric_dtype(cells):
        rates = cells.to_numpy(dtype=np.float64, na_value=np.nan)
    else:
        rates = _from_text(cells, where)
    wrong = (rates < 0) | np.isinf(rates)
    if wrong.any():
        raise InputError(
            f"{where}: {rates[wrong][0]:g} is not a rate. Correct it, or leave it blank."
        )
    known = rates > 0
    ratio = float(np.median(rates[known] / own_rates[known])) if known.any() else 1.0
    if not 1 / _IMPLAUSIBLE_RATIO < ratio < _IMPLAUSIBLE_RATIO:
        raise InputError(
            f"{where}: the competitor's rates are typically {ratio:.3g} times ours. "
            "Give them as fractions of payroll: 0.012 or 1.2%, not 1.2."
        )
    return np.where(known, rates, np.nan)


def _from_text(cells: pd.Series, where: str) -> Floats:
    """A rate has no thousands separator, so a comma can only be the decimal mark."""
    codes, distinct = pd.factorize(cells)
    texts = pd.Series(distinct.astype("str")).str.strip()
    digits = texts.str.removesuffix("%").str.strip().str.replace(",", ".")
    numbers = pd.to_numeric(digits, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    unreadable = texts[np.isnan(numbers) & (texts != "")]
    if len(unreadable):
        raise InputError(
            f'{where}: "{unreadable.iloc[0]}" is not a rate. '
            "Write 0.012 or 1.2%, or leave it blank."
        )
    rates = np.where(texts.str.endswith("%"), numbers / 100, numbers)
    return np.append(rates, np.nan)[codes]
