"""Which year is held out, and the losses capped as they would have been without it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats, Ints
from comptariff.frames.columns import finite_column, optional_text, require_columns
from comptariff.large_claims import LargeClaimSettings, cap_claims
from comptariff.rating.layered.layers import LOSSES, ClaimLayers, claim_layers
from comptariff.rating.losses import loss_experience
from comptariff.rating.plan import YEAR
from comptariff.rating.rows import WHAT
from comptariff.rating.settings import ModelSettings
from comptariff.validation.known_then import incurred_at


@dataclass(frozen=True, eq=False)
class HeldClaims:
    """The claims, to be capped afresh for each held-out year. See `validate`."""

    rows: pd.DataFrame
    revalued: pd.DataFrame | None
    single: bool
    money_year: int
    settings: LargeClaimSettings | None


@dataclass(frozen=True, eq=False)
class HeldOutYear:
    earlier: ClaimLayers
    """For every row; 0 from the held-out year on."""
    losses: Floats
    """Of the tested rows, at today's values."""
    threshold: float | None
    known_then: bool
    """Whether the earlier claims have the amounts that they had when the year began."""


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


def hold_out(
    risks: pd.DataFrame, held_out: int, tested: Ints, claims: HeldClaims | None
) -> HeldOutYear:
    """The losses before that year and in its `tested` rows, under the earlier years' threshold."""
    if claims is None:
        losses = finite_column(risks, LOSSES, WHAT)
        return HeldOutYear(_annual_layers(risks, losses, held_out), losses[tested], None, False)
    both, threshold, known_then = _capped_afresh(claims, held_out)
    rows = risks.drop(columns=LOSSES)
    if claims.single:
        layers = claim_layers(rows, both, also=["later"])
        later = layers.rows.pop("later")
    else:
        found = loss_experience(rows, both, also=["later"]).rows
        layers, later = _annual_layers(risks, found[LOSSES].to_numpy(), held_out), found["later"]
    return HeldOutYear(layers, later.to_numpy()[tested], threshold, known_then)


def _capped_afresh(claims: HeldClaims, held_out: int) -> tuple[pd.DataFrame, float | None, bool]:
    """The claims, with the earlier years' amounts in `capped` and the others' in `later`; the
    threshold; and whether the earlier amounts are those of the time."""
    require_columns(claims.rows, ["claim_id", "contract_id"], "claims")
    year = finite_column(claims.rows, YEAR, "claims").astype(np.int64)
    incurred, earlier = finite_column(claims.rows, "incurred", "claims"), year < held_out
    if (then := incurred_at(claims.rows, claims.revalued, held_out - 1)) is not None:
        incurred = np.where(earlier, then, incurred)
    events = optional_text(claims.rows, "event").array
    amounts = pd.DataFrame({"claim_id": 0, YEAR: year, "event_id": events, "incurred": incurred})
    settings = claims.settings or LargeClaimSettings()
    if settings.threshold is None:
        first = cap_claims(amounts[earlier], claims.money_year, settings, diagnose=False).summary
        settings = settings.model_copy(update={"threshold": first["threshold"]})
    # A claim on its own needs no search for events, and most claims are.
    shared = np.flatnonzero(pd.notna(events))
    one_each = amounts.drop_duplicates(YEAR)
    limits = cap_claims(one_each, claims.money_year, settings, diagnose=False).thresholds
    capped = np.minimum(incurred, limits["threshold"].to_numpy()[year - limits[YEAR].iloc[0]])
    split = cap_claims(amounts.iloc[shared], claims.money_year, settings, diagnose=False)
    capped[shared] = split.claims["capped"]
    # Only the earlier claims have a say in how a claim without a category is shared.
    both = claims.rows.assign(capped=capped * earlier, excess=0.0, later=capped * ~earlier)
    return both, settings.threshold, then is not None


def _annual_layers(risks: pd.DataFrame, losses: Floats, held_out: int) -> ClaimLayers:
    earlier = finite_column(risks, YEAR, WHAT) < held_out
    rows = risks.filter([YEAR, "claim_count"]).assign(losses=losses * earlier)
    if "claim_count" in rows:
        rows["claim_count"] = rows["claim_count"].where(earlier)
    return claim_layers(rows)
