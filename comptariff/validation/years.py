"""The latest accident years, each predicted from those before it."""

import numpy as np
import pandas as pd

from comptariff.errors import ComptariffError, InputError
from comptariff.frames.columns import finite_column, optional_numbers, require_columns
from comptariff.frames.levels import as_levels
from comptariff.large_claims import LargeClaimSettings
from comptariff.rating.plan import ModelPlan
from comptariff.rating.rows import WHAT, read_rows
from comptariff.rating.settings import ExperienceSettings, ModelSettings
from comptariff.validation.comparison import Trial, Validation, compare, without_result
from comptariff.validation.forecasts import WITH_EXPERIENCE, Forecaster
from comptariff.validation.hold_out import (
    HeldClaims,
    hold_out,
    why_not_validated,
    years_with_losses,
)


def validate(
    risks: pd.DataFrame,
    settings: ModelSettings,
    plan: ModelPlan,
    *,
    claims: pd.DataFrame | None = None,
    postcodes: pd.DataFrame | None = None,
    large_claims: LargeClaimSettings | None = None,
    experience: ExperienceSettings | None = None,
    year: int | None = None,
    revalued: pd.DataFrame | None = None,
    single_claims: bool = True,
) -> Validation:
    """Hold out the latest accident years with losses in turn, refit on the earlier, and compare.

    Args:
        risks: As for `fit_rating_model`, with `category` and `premium` where they exist.
        settings: The model's settings; `validation_years` says how many years are held out.
        plan: The factors and the hierarchy.
        claims: claim_id, contract_id, accident_year, category and `incurred`, to be capped afresh.
            Without them, the risks' own `losses` are used.
        postcodes: The coordinates, which a plan that is `zoned` needs.
        large_claims: How the threshold is set.
        experience: How the modifiers are set.
        year: The year in whose money the threshold is; by default the latest accident year.
        revalued: From `revalued_claims`, so that each refit sees the claims as they stood then.
            Without it they have today's values, which flatters experience rating.
        single_claims: False if each of the `claims` is really one row's annual losses.

    A year whose earlier years cannot be fitted is left out, and a warning says why. If that leaves
    none, the tables are empty.
    """
    if reason := why_not_validated(risks):
        raise InputError(f"Validation: {reason}. Supply more years.")
    if plan.zoned and postcodes is None:
        raise InputError('Validation: "zone" is a factor, so pass the postcodes with coordinates.')
    require_columns(risks, ["contract_id"], WHAT)
    experience = experience or ExperienceSettings()
    held_out = years_with_losses(risks)[1:][-settings.validation_years :]
    codes = [name for name in ("contract_id", "category", "postcode") if name in risks]
    risks = risks.assign(**{name: as_levels(risks[name]) for name in codes})
    try:
        rows = read_rows(risks, plan)
    except ComptariffError as error:
        return without_result(held_out[-1], str(error))
    forecaster = Forecaster(risks, rows, settings, plan, postcodes, experience)
    held = None
    if claims is not None:
        money_year = year or int(finite_column(risks, "accident_year", WHAT).max())
        held = HeldClaims(claims, revalued, single_claims, money_year, large_claims)
    results = {one: _test(forecaster, one, held) for one in held_out}
    tested = [result for result in results.values() if isinstance(result, Trial)]
    if not tested:
        return without_result(held_out[-1], str(results[held_out[-1]]))
    notes = [f"Validation leaves out {y}: {r}" for y, r in results.items() if isinstance(r, str)]
    return compare(tested, settings.method + (WITH_EXPERIENCE if experience.enabled else ""), notes)


def _test(forecaster: Forecaster, year: int, claims: HeldClaims | None) -> Trial | str:
    """One year's forecasts beside its losses, or why there are none."""
    risks, rows = forecaster.risks, forecaster.rows
    tested = np.flatnonzero((rows.year == year) & (rows.payroll > 0))
    try:
        known = hold_out(risks, year, tested, claims)
        found = forecaster.forecast(year, tested, known.earlier)
    except ComptariffError as error:
        return f"the years before {year} cannot be fitted. {error}"
    losses, payroll = known.losses.clip(0), rows.payroll[tested]
    if np.ptp(losses / payroll) <= 1e-6 * (losses / payroll).max():
        return f"all rows of {year} have the same rate of losses."
    premium = np.nan_to_num(optional_numbers(risks, "premium", WHAT)[tested])
    return Trial(
        year,
        known.threshold,
        known.known_then,
        rows.contract[tested],
        payroll,
        losses,
        premium,
        found,
    )
