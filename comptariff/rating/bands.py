"""Numbers cut into bands: wage classes, and any other numeric factor."""

from itertools import pairwise

import numpy as np
import pandas as pd

from comptariff.errors import InputError, counted, examples
from comptariff.frames.arrays import Floats, Ints, total_by
from comptariff.frames.columns import require_columns
from comptariff.frames.levels import as_levels, codes_of, combine, relabel
from comptariff.frames.part_years import annual_payroll
from comptariff.rating.settings import Banding
from comptariff.rating.sharing import MONEY_DECIMALS

CONTRACT_PAYROLL = "contract payroll"
CUT_DIGITS = 3
GRADES = np.array([0.3, 0.5, 0.7, 0.85, 0.95, 0.99])
# A band has its own relativity in full, so a few contracts in one would be rated on their own luck.
FEWEST_IN_TOP_GRADE = 30
FEWEST_TO_GRADE = 200


def contract_codes(frame: pd.DataFrame) -> Ints:
    """Number the contracts. A row without a contract_id is a contract of its own."""
    if "contract_id" not in frame.columns:
        return np.arange(len(frame))
    contract = codes_of(as_levels(frame["contract_id"]))
    blank = contract < 0
    contract[blank] = contract.max(initial=0) + 1 + np.arange(blank.sum())
    return contract


def contract_years(frame: pd.DataFrame) -> Ints:
    """Number the contract-years."""
    contract = contract_codes(frame)
    if "accident_year" not in frame.columns:
        return contract
    return combine(contract, pd.factorize(frame["accident_year"])[0] + 1)[0]


def contract_payroll(frame: pd.DataFrame, cells: Ints, what: str) -> Floats:
    """Each row's contract's annual payroll in that year, over all its categories and lines."""
    total = total_by(cells, annual_payroll(frame, what))
    # Rounded, so that amounts which add up to a cut point do not fall a hair below it.
    return np.round(total, MONEY_DECIMALS)[cells]


def parse_numbers(frame: pd.DataFrame, name: str, what: str) -> Floats:
    """A banded column as numbers, NaN where it is blank."""
    require_columns(frame, [name], what)
    if pd.api.types.is_numeric_dtype(frame[name]):
        return frame[name].to_numpy(dtype=np.float64, na_value=np.nan)
    levels = as_levels(frame[name])
    text = levels.categories.str.strip()
    # 1,5 can only have a decimal comma, but 1,500 could be read in two ways.
    text = text.str.replace(r"^(-?\d+),(\d{1,2}|\d{4,})$", r"\1.\2", regex=True)
    numbers = pd.to_numeric(text, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    if not np.isfinite(numbers).all():
        raise InputError(
            f'{what}, column "{name}": {examples(levels.categories[~np.isfinite(numbers)])} cannot '
            "be banded. Write plain numbers, such as 1234.5, or remove the column's bands."
        )
    return np.append(numbers, np.nan)[levels.codes]


def choose_cuts(
    name: str, values: Floats, weights: Floats | None, banding: Banding, contracts: float
) -> tuple[Floats, list[str]]:
    """The cut points. `weights` are what the rule shares out, by default 1 for each value.

    `contracts` is the number in force in an average year.
    """
    if weights is None:
        distinct, counts = np.unique(values, return_counts=True)
        totals = counts.astype(np.float64)
    else:
        distinct, place = np.unique(values, return_inverse=True)
        totals = total_by(place, weights)
    if banding.cuts is not None:
        cuts = _occupied(np.array(banding.cuts), distinct)
        empty = len(banding.cuts) - len(cuts)
        warning = (
            f'No payroll falls in {counted(empty, "band")} of "{name}". Each is joined to the band '
            "next to it."
        )
        return cuts, [warning] if empty else []
    graded = banding.rule == "graded" and contracts >= FEWEST_TO_GRADE
    shares = GRADES[(1 - GRADES) * contracts >= FEWEST_IN_TOP_GRADE] if graded else None
    starts = equal_shares(totals, banding.count, shares)
    cuts = _occupied(np.array([_rounded(distinct, start) for start in starts]), distinct)
    if len(cuts) + 1 < banding.count and banding.rule != "graded":
        return cuts, [
            f'"{name}" has {counted(len(cuts) + 1, "band")} instead of {banding.count}, since its '
            "values cannot be split more evenly."
        ]
    return cuts, []


def equal_shares(weights: Floats, count: int, shares: Floats | None = None) -> Ints:
    """Where each group but the first starts, for ordered items in groups of equal weight.

    `shares` are other cumulative shares to aim for. An item is never split, so there can be fewer
    groups than `count`.
    """
    before = np.cumsum(weights)[:-1]
    if not len(before):
        return np.array([], dtype=np.int64)
    targets = weights.sum() * (np.arange(1, count) / count if shares is None else shares)
    above = np.minimum(np.searchsorted(before, targets), len(before) - 1)
    below = np.maximum(above - 1, 0)
    # A tie goes to the lower cut, whatever rounding did to the sums.
    nearer_below = targets - before[below] <= before[above] - targets + 1e-9 * weights.sum()
    return np.unique(np.where(nearer_below, below, above)) + 1


def _rounded(distinct: Floats, start: int) -> float:
    """A cut that reads well, at the value `start`, and that moves few of the values across."""
    for digits in range(CUT_DIGITS, 16):
        cut = float(f"{distinct[start]:.{digits}g}")
        if abs(np.searchsorted(distinct, cut) - start) <= 0.005 * min(start, len(distinct) - start):
            return cut
    return float(distinct[start])


def _occupied(cuts: Floats, distinct: Floats) -> Floats:
    """The cuts without those that would leave a band empty."""
    below, first = np.unique(np.searchsorted(distinct, cuts), return_index=True)
    return cuts[first[(below > 0) & (below < len(distinct))]]


def band_table(name: str, source: str, cuts: Floats) -> pd.DataFrame:
    """The rows of table bands for one factor."""
    texts = [f"{cut:,.15g}" for cut in cuts]
    between = [f"{lower} to under {upper}" for lower, upper in pairwise(texts)]
    labels = [f"under {texts[0]}", *between, f"{texts[-1]} and over"] if texts else ["all"]
    bounds = {"lower": np.append(np.nan, cuts), "upper": np.append(cuts, np.nan)}
    numbers = np.arange(1, len(labels) + 1)
    return pd.DataFrame(
        {"factor": name, "band": numbers, "level": labels, "source": source, **bounds}
    )


def apply_bands(values: Floats, bands: pd.DataFrame) -> pd.Categorical:
    """The band that holds each value, from one factor's rows of table bands."""
    bands = bands.sort_values("band")
    band = np.searchsorted(bands["lower"].to_numpy(dtype=np.float64)[1:], values, side="right")
    return relabel(np.where(np.isnan(values), -1, band), bands["level"])
