"""Which year is held out, and the losses capped as they would have been without it."""

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats
from comptariff.frames.columns import finite_column, require_columns
from comptariff.large_claims import LargeClaimSettings, cap_claims
from comptariff.rating.design import WHAT
from comptariff.rating.losses import loss_experience
from comptariff.rating.plan import YEAR
from comptariff.rating.settings import ModelSettings

_KEYS = ["contract_id", YEAR, "category", "line_key", "outside_periods"]


def why_not_validated(risks: pd.DataFrame, settings: ModelSettings | None = None) -> str | None:
    """Why a book cannot be validated, or None if it can.

    `risks` have accident_year, payroll and losses; totals by year will do.
    """
    if settings is not None and not settings.validation:
        return "[model] validation is false"
    count = len(years_with_losses(risks))
    if count < 2:
        return f"it needs two accident years with payroll and losses, and the book has {count}"
    return None


def years_with_losses(risks: pd.DataFrame) -> list[int]:
    year, payroll, losses = (
        finite_column(risks, name, WHAT) for name in (YEAR, "payroll", "losses")
    )
    return sorted(int(found) for found in pd.unique(year[(payroll > 0) & (losses > 0)]))


def recap_losses(
    risks: pd.DataFrame,
    claims: pd.DataFrame,
    held_out: int,
    money_year: int,
    settings: LargeClaimSettings | None,
) -> tuple[Floats, float | int | str | None]:
    """Each row's losses under the threshold of the earlier years' claims, and that threshold."""
    require_columns(claims, ["claim_id", "contract_id"], "claims")
    year = finite_column(claims, YEAR, "claims").astype(np.int64)
    incurred = finite_column(claims, "incurred", "claims")
    earlier = year < held_out
    amounts = pd.DataFrame({"claim_id": 0, YEAR: year[earlier], "incurred": incurred[earlier]})
    capping = cap_claims(amounts, money_year, settings, diagnose=False)
    thresholds = capping.thresholds.set_index(YEAR)["threshold"]
    capped = np.minimum(incurred, thresholds.reindex(year, method="nearest").to_numpy())
    claims = claims.filter(["claim_id", *_KEYS]).assign(capped=capped, excess=incurred - capped)

    # Joined apart, since the sharing of a claim without a category depends on the other claims.
    rows, losses = risks.filter([*_KEYS, "payroll"]), np.zeros(len(risks))
    fitted = finite_column(risks, YEAR, WHAT) < held_out
    for part, its_claims in ((fitted, earlier), (~fitted, ~earlier)):
        losses[part] = loss_experience(rows[part], claims[its_claims]).rows["losses"]
    return losses, capping.summary["threshold"]
