"""Segments of accident year × cover × category, and the conversion factor of each."""

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats, Ints, money
from comptariff.frames.columns import optional_text
from comptariff.reserves.settings import ReserveSettings

KEYS = ("accident_year", "cover", "category")
# What a factor is taken over, by the number of keys that the pooled segments share.
POOLS = ("whole_book", "accident_year", "accident_year_and_cover", "segment")

Key = tuple[int, str | None, str | None]


def keys_of(segments: pd.DataFrame) -> list[Key]:
    """Each row's key, with None for a blank."""
    return [
        (int(year), None if pd.isna(cover) else cover, None if pd.isna(category) else category)
        for year, cover, category in segments[list(KEYS)].itertuples(index=False)
    ]


def describe(key: Key) -> str:
    return " ".join(str(part) for part in key if part is not None)


def find_segments(claims: pd.DataFrame) -> tuple[pd.DataFrame, Ints]:
    """The segments in order, and the position among them of each claim's."""
    combined = np.zeros(len(claims), dtype=np.int64)
    for name in KEYS:
        codes, values = pd.factorize(optional_text(claims, name))
        ranks = np.argsort(np.argsort(np.asarray(values, dtype=object)))
        # The code of a blank is −1, which picks the last rank.
        combined = combined * (len(values) + 1) + np.append(ranks, len(values))[codes]
    position, found = pd.factorize(combined, sort=True)
    member = np.zeros(len(found), dtype=np.int64)
    member[position] = np.arange(len(claims))
    members = claims.iloc[member].reset_index(drop=True)
    segments = pd.DataFrame({name: optional_text(members, name) for name in KEYS})
    return segments.astype({"accident_year": np.int64, "cover": "str", "category": "str"}), position


def segment_totals(position: Ints, amounts: Floats, count: int) -> Floats:
    """Sums by segment, added from small to large so that the rows' order cannot matter."""
    rows = np.flatnonzero(amounts)
    rows = rows[np.argsort(amounts[rows])]
    return money(np.bincount(position[rows], amounts[rows], count).astype(np.float64))


def conversion_factors(
    wanted: pd.DataFrame, evidence: pd.DataFrame, settings: ReserveSettings
) -> pd.DataFrame:
    """The factor, method and pool of each wanted segment; blank where nothing applies.

    `evidence` holds the segments' discounted cash flows and their claims converted one by one.
    """
    legal, discounted, converted_claims, converted_legal, converted = (
        evidence[name].to_numpy(np.float64, na_value=np.nan)
        for name in (
            "legal_reserve",
            "discounted_cashflows",
            "converted_claims",
            "converted_legal_reserve",
            "converted_best_estimate",
        )
    )
    known = keys_of(evidence)

    def first_that_applies(key: Key) -> tuple[float, str | None, str | None, int]:
        for shared in (3, 2, 1, 0):
            pool = np.array([other[:shared] == key[:shared] for other in known], dtype=bool)
            projected = pool & ~np.isnan(discounted)
            if legal[projected].sum() > 0:
                factor = discounted[projected].sum() / legal[projected].sum()
                return factor, "cashflow_factor", POOLS[shared], 0
            count = int(converted_claims[pool].sum())
            # The whole book has nothing coarser to defer to.
            if count >= (settings.min_segment_claims if shared else 1):
                factor = converted[pool].sum() / converted_legal[pool].sum()
                return factor, "segment_factor", POOLS[shared], count
        if settings.conversion_factor is not None:
            return settings.conversion_factor, "settings_factor", None, 0
        return np.nan, None, None, 0

    types = {"conversion_factor": float, "method": "str", "pool": "str", "pool_claims": np.int64}
    rows = [first_that_applies(key) for key in keys_of(wanted)]
    return pd.DataFrame(rows, columns=list(types)).astype(types)
