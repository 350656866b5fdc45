"""What the claims system shows at each valuation date: the `claims` and `cashflows` inputs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats, Ints
from comptariff.simulator import annuities
from comptariff.simulator.claims import Claims
from comptariff.simulator.columns import cents, day_in, identifiers, month_end, text, year_of
from comptariff.simulator.portfolio import CATEGORIES, Portfolio

COVERS = ("occupational", "commute")

# What a claim's file says about its annuity, beside the legal reserve.
_EVERYTHING, _WAGE_AND_DEGREE, _ANNUITANT, _NOTHING = range(4)
_DETAIL_SHARES = (0.5, 0.25, 0.15, 0.1)


@dataclass(frozen=True)
class Register:
    """The claims, and for each what the insurer has on file."""

    claims: Claims
    identity: pd.DataFrame
    cover: Ints
    category: Ints
    detail: Ints


def register_claims(
    rng: np.random.Generator, claims: Claims, portfolio: Portfolio, unmatched: int
) -> Register:
    size = len(claims.source)
    category = portfolio.category[claims.source]
    cover = (rng.random(size) < portfolio.commuting[claims.source]).astype(np.int64)
    detail = rng.choice(len(_DETAIL_SHARES), size, p=_DETAIL_SHARES)
    identity = pd.DataFrame(
        {
            "claim_id": text(identifiers("K", size), np.arange(size)),
            "contract_id": portfolio.exposure["contract_id"].array.take(claims.source),
            "accident_date": day_in(claims.accident, rng.random(size)),
            "accident_year": year_of(claims.accident),
        }
    )
    # A mistyped contract loses the claim its exposure row, but leaves the book's true cost alone.
    # The earlier half of the claims has been reported at any valuation date but the first few.
    mistyped = rng.choice(size // 2, min(unmatched, size // 2), replace=False)
    identity.loc[mistyped, "contract_id"] = identity["contract_id"].iloc[mistyped] + "X"
    return Register(claims, identity, cover, category, detail)


def claim_table(register: Register, valuations: Ints, changes_only: bool) -> pd.DataFrame:
    """The `claims` input, by valuation date and then claim."""
    snapshots = []
    before = np.zeros((3, 0))
    for month in valuations:
        amounts = cents(np.array(register.claims.reported_by(month).amounts(month)))
        shown = np.ones(amounts.shape[1], dtype=bool)
        if changes_only:
            shown[: before.shape[1]] = (amounts[:, : before.shape[1]] != before).any(axis=0)
        snapshots.append(_snapshot(register, np.flatnonzero(shown), month, amounts[:, shown]))
        before = amounts
    # Joined a column at a time, so that the largest table is never held twice.
    columns = {
        name: pd.concat([snapshot.pop(name) for snapshot in snapshots], ignore_index=True)
        for name in list(snapshots[0])
    }
    return pd.DataFrame(columns, copy=False)


def _snapshot(register: Register, shown: Ints, month: int, amounts: Floats) -> pd.DataFrame:
    claims = register.claims.take(shown)
    detail = np.where(claims.in_payment(month), register.detail[shown], _NOTHING)
    growth = claims.growth(month)
    has_annuitant, has_degree = detail <= _ANNUITANT, detail <= _WAGE_AND_DEGREE
    # Where the degree stands alone, the law says whether the annuity is indexed.
    lacks_indexed = ~has_annuitant | (detail == _WAGE_AND_DEGREE)
    return (
        register.identity.take(shown)
        .reset_index(drop=True)
        .assign(
            valuation_date=month_end(np.array([month]))[0],
            paid=amounts[0],
            case_reserve=amounts[1],
            legal_reserve=amounts[2],
            cover=text(COVERS, register.cover[shown]),
            category=text(list(CATEGORIES), register.category[shown]),
            birth_date=np.where(has_annuitant, month_end(claims.born), np.datetime64("NaT", "us")),
            sex=text(annuities.SEXES, np.where(has_annuitant, claims.sex, -1)),
            annuity=np.where(detail == _EVERYTHING, cents(claims.annuity * growth), np.nan),
            indexed=pd.arrays.BooleanArray(claims.indexed == 1, lacks_indexed),
            wage=np.where(has_degree, cents(claims.wage * growth), np.nan),
            disability_degree=np.where(has_degree, claims.percent / 100, np.nan),
        )
    )


def cashflow_table(register: Register, valuations: Ints) -> pd.DataFrame:
    """The `cashflows` input: at each valuation date, what the running annuities should pay."""
    return pd.concat([_projection(register, month) for month in valuations], ignore_index=True)


def _projection(register: Register, month: int) -> pd.DataFrame:
    running = np.flatnonzero(register.claims.in_payment(month))
    claims = register.claims.take(running)
    keys = 4 * year_of(claims.accident) + 2 * register.cover[running] + register.category[running]
    keys, segment = np.unique(keys, return_inverse=True)
    annuity, age = claims.annuity * claims.growth(month), month - claims.born
    monthly = annuities.expected_payments(
        annuity, claims.sex, claims.indexed, age, segment, len(keys)
    )
    years, firsts = np.unique(year_of(month + np.arange(annuities.HORIZON)), return_index=True)
    yearly = cents(np.add.reduceat(monthly, firsts, axis=1))
    row, column = np.nonzero(yearly)
    return pd.DataFrame(
        {
            "valuation_date": month_end(np.full(len(row), month)),
            "accident_year": keys[row] // 4,
            "cover": text(COVERS, keys[row] // 2 % 2),
            "category": text(list(CATEGORIES), keys[row] % 2),
            "payment_year": years[column],
            "amount": yearly[row, column],
        }
    )
