"""Which method each claim takes, and the values of those that need no conversion factor."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from comptariff.errors import InputError
from comptariff.frames.arrays import Bools, Days, Floats, money
from comptariff.frames.columns import (
    finite_column,
    optional_days,
    optional_numbers,
    require_columns,
)
from comptariff.reserves.claim_by_claim import Valuation, degrees, known_annuities, value_claims
from comptariff.reserves.curve import SpotCurve, select_curve
from comptariff.reserves.messages import name_claims
from comptariff.reserves.settings import ReserveSettings


@dataclass(frozen=True)
class Assumptions:
    """The best-estimate basis of a valuation date. The curve is read only if a claim needs it."""

    as_of: date
    settings: ReserveSettings
    curves: pd.DataFrame | None
    mortality: pd.DataFrame | None

    @property
    def missing(self) -> list[str]:
        """The inputs that valuing claim by claim needs, and that are not there."""
        inputs = {"curve": self.curves, "mortality": self.mortality}
        return [name for name, frame in inputs.items() if frame is None or frame.empty]

    @cached_property
    def curve(self) -> SpotCurve:
        return select_curve(self.curves, self.as_of, self.settings)


@dataclass(frozen=True)
class Amounts:
    """The claims' amounts with blanks as 0, and what each claim's reserve needs."""

    paid: Floats
    case_reserve: Floats
    legal_reserve: Floats
    known_annuity: Floats
    """Stated, or from wage and degree; else NaN."""
    closed: Bools
    kept: Bools
    """Small claims that keep their legal reserve."""
    owed: Bools
    """Claims with an annuity to value, known or behind a legal reserve."""

    def incurred(self, best_estimate_reserve: Floats) -> Floats:
        return money(self.paid + self.case_reserve + best_estimate_reserve)


def read_amounts(claims: pd.DataFrame, settings: ReserveSettings) -> Amounts:
    require_columns(claims, ["claim_id"], "claims")
    finite_column(claims, "accident_year", "claims")
    given = optional_numbers(claims, "legal_reserve", "claims")
    legal = money(np.nan_to_num(given))
    annuity, _ = known_annuities(claims, settings)
    closed = (given == 0) & settings.zero_means_closed
    kept = (legal != 0) & (degrees(claims) <= (settings.keep_legal_up_to or 0))
    return Amounts(
        paid=money(finite_column(claims, "paid", "claims")),
        case_reserve=money(np.nan_to_num(optional_numbers(claims, "case_reserve", "claims"))),
        legal_reserve=legal,
        known_annuity=annuity,
        closed=closed,
        kept=kept,
        owed=~kept & ((legal > 0) | ((legal == 0) & ~closed & (annuity > 0))),
    )


def own_reserves(
    claims: pd.DataFrame, amounts: Amounts, dates: Days, assumptions: Assumptions
) -> tuple[Floats, Valuation | None]:
    """Each claim's best-estimate reserve, NaN where it needs a conversion factor.

    `dates` are those of the claims that are owed an annuity, and so is the valuation.
    """
    reserve = np.where(amounts.kept | (amounts.legal_reserve == 0), amounts.legal_reserve, np.nan)
    if assumptions.missing or not amounts.owed.any():
        return reserve, None
    valuation = value_claims(
        claims[amounts.owed], dates, assumptions.settings, assumptions.curve, assumptions.mortality
    )
    valued = ~np.isnan(valuation.reserve)
    reserve[np.flatnonzero(amounts.owed)[valued]] = valuation.reserve[valued]
    outside = amounts.owed.copy()
    outside[amounts.owed] = ~valued & ~np.isnan(valuation.annuitants.age)
    ages = valuation.annuitants.age[(outside & (amounts.legal_reserve == 0))[amounts.owed]]
    if len(ages):
        lack = f"the life table lacks the age {int(ages[0])}. Check the birth date, or add the age"
        _refuse_unvalued(claims, amounts, outside, lack, assumptions.settings)
    return reserve, valuation


def require_basis(claims: pd.DataFrame, amounts: Amounts, assumptions: Assumptions) -> None:
    """Refuse annuities that lack only the curve or the life table."""
    if (missing := assumptions.missing) and amounts.owed.any():
        born = ~np.isnat(optional_days(claims, "birth_date", "claims"))
        lack = f"there is no {' and no '.join(missing)} input for {assumptions.as_of}. Supply it"
        _refuse_unvalued(claims, amounts, amounts.owed & born, lack, assumptions.settings)


def _refuse_unvalued(
    claims: pd.DataFrame, amounts: Amounts, unvalued: Bools, lack: str, settings: ReserveSettings
) -> None:
    """Without a legal reserve to convert, an annuity that is not valued would cost nothing."""
    lost = unvalued & (amounts.legal_reserve == 0)
    if lost.any() and not settings.annuities_in_case_reserve:
        raise InputError(
            f"claims: the annuity of {name_claims(claims, lost)} would be valued at 0, because "
            f"{lack}. If the case reserve holds what cannot be valued, set [reserves] "
            "annuities_in_case_reserve = true."
        )


def apply_factors(
    claims: pd.DataFrame, amounts: Amounts, reserve: Floats, factor: Floats, causes: list[str]
) -> Floats:
    """Fill the open reserves with legal reserve × factor; refuse a claim that has no factor."""
    reserve = np.where(np.isnan(reserve), money(amounts.legal_reserve * factor), reserve)
    if np.isnan(reserve).any():
        advice = (
            f"claims: no method converts the legal_reserve of "
            f"{name_claims(claims, np.isnan(reserve))} to a best estimate. Supply the inputs "
            "curve and mortality, with each claim's birth_date and annuity (or wage and "
            "disability_degree); or the inputs curve and cashflows; or set [reserves] "
            "conversion_factor, where 1 keeps the legal value."
        )
        raise InputError(" ".join([advice, *causes]))
    return reserve
