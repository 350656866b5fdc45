"""The spot curve of a valuation date, and its discount factors."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from comptariff.errors import InputError
from comptariff.frames.arrays import Floats
from comptariff.frames.columns import finite_column, has_values
from comptariff.reserves.settings import ReserveSettings

# A young annuitant's payments reach well past this maturity.
SHORT_CURVE_YEARS = 50


@dataclass(frozen=True, eq=False)
class SpotCurve:
    """Annual zero-coupon rates: linear between maturities, and flat beyond the first and last."""

    maturities: Floats
    spots: Floats
    reference_date: date | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def flat(cls, rate: float) -> "SpotCurve":
        """One rate at every maturity."""
        return cls(np.array([1.0]), np.array([float(rate)]))

    def spot(self, years: float) -> float:
        return float(np.interp(years, self.maturities, self.spots))

    def discount(self, years: ArrayLike, margin: float = 0.0) -> Floats:
        """(1 + spot + margin) ^ −years: today's value of 1 that falls due after so many years."""
        years = np.asarray(years, dtype=np.float64)
        return (1 + np.interp(years, self.maturities, self.spots) + margin) ** -years


def latest_known(frame: pd.DataFrame, column: str, as_of: date) -> tuple[pd.DataFrame, date | None]:
    """The rows of the latest date up to `as_of`, and that date; else the rows without a date."""
    if not has_values(frame, column):
        return frame, None
    dates = pd.to_datetime(frame[column]).dt.normalize()
    known = dates[dates <= pd.Timestamp(as_of)]
    if known.empty:
        return frame[dates.isna()], None
    return frame[dates == known.max()], known.max().date()


def select_curve(
    curve: pd.DataFrame, as_of: date, settings: ReserveSettings | None = None
) -> SpotCurve:
    """The latest curve on or before the valuation date.

    Args:
        curve: maturity in years, spot as a fraction and, if it holds several curves,
            reference_date. A curve without a date serves only where no dated one is early enough.
        as_of: The valuation date, a quarter end.
        settings: The `[reserves]` settings, for the highest plausible rate and the age at which a
            curve is stale.
    """
    settings = settings or ReserveSettings()
    if curve.empty:
        raise InputError("curve: there are no rates. Supply a maturity and a spot rate.")
    rows, dated = latest_known(curve, "reference_date", as_of)
    if rows.empty:
        earliest = pd.to_datetime(curve["reference_date"]).min().date()
        raise InputError(
            f"curve: the earliest curve is of {earliest}, after the valuation date {as_of}. "
            "Supply a curve that was known by then."
        )
    where = f"curve of {dated}" if dated else "curve"
    points = np.column_stack([finite_column(rows, name, where) for name in ("maturity", "spot")])
    maturities, spots = np.unique(points, axis=0).T
    _check_rates(maturities, spots, where, settings.max_spot)

    warnings = []
    if dated is None:
        warnings.append(f"The spot curve has no reference date, so it is taken to hold at {as_of}.")
    elif (as_of - dated).days > settings.stale_after_days:
        warnings.append(
            f"The spot curve is stale: it is of {dated}, {(as_of - dated).days:,} days before the "
            f"valuation date {as_of}. Add a newer curve."
        )
    if maturities[-1] < SHORT_CURVE_YEARS:
        warnings.append(
            f"The spot curve is short: it ends at maturity {maturities[-1]:g}. Its last rate, "
            f"{spots[-1]:.3%}, discounts all later payments."
        )
    return SpotCurve(maturities, spots, dated, tuple(warnings))


def _check_rates(maturities: Floats, spots: Floats, where: str, max_spot: float) -> None:
    if maturities[0] < 0:
        raise InputError(f"{where}: maturity {maturities[0]:g} is negative. Give years from now.")
    repeated = maturities[1:][np.diff(maturities) == 0]
    if repeated.size:
        raise InputError(
            f"{where}: maturity {repeated[0]:g} has two different spot rates. Keep one, or give "
            "each curve its reference_date."
        )
    worst = int(np.argmax(np.abs(spots)))
    if abs(spots[worst]) > max_spot:
        raise InputError(
            f"{where}, maturity {maturities[worst]:g}: the spot rate {spots[worst]:g} looks like "
            f"percent. Write it as the fraction {spots[worst] / 100:g}; or, if the rate is really "
            "that high, raise [reserves] max_spot."
        )
