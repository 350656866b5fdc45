"""The out-of-time comparison of the models."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import ComptariffError, InputError, counted
from comptariff.frames.arrays import Floats, Ints, total_by
from comptariff.frames.columns import finite_column, has_values, require_columns
from comptariff.frames.levels import as_levels
from comptariff.large_claims import LargeClaimSettings
from comptariff.rating.design import WHAT
from comptariff.rating.plan import YEAR, ModelPlan
from comptariff.rating.settings import ExperienceSettings, ModelSettings
from comptariff.results import Summary
from comptariff.validation import measures
from comptariff.validation.forecasts import WITH_EXPERIENCE, Forecasts, forecast
from comptariff.validation.hold_out import recap_losses, why_not_validated, years_with_losses

# Below this, a few large losses decide the comparison, and its standard errors are unreliable.
FEW_LOSSES = 100
_COLUMNS = {
    "models": (
        "position model chosen deviance relative_deviance gini difference standard_error verdict"
    ),
    "lift": "model decile payroll actual_rate predicted_rate",
    "double_lift": "decile payroll actual_rate predicted_rate charged_rate",
    "quintiles": "quintile losses expected modifier ratio_before ratio_after",
}


@dataclass(frozen=True, eq=False)
class Validation:
    models: pd.DataFrame
    """Table validation."""
    lift: pd.DataFrame
    """Table validation_lift."""
    double_lift: pd.DataFrame
    """Table validation_double_lift; empty without premiums."""
    quintiles: pd.DataFrame
    """Table validation_quintiles; empty where every modifier is 1."""
    summary: Summary
    warnings: tuple[str, ...]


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
) -> Validation:
    """Hold out the latest accident year with losses, refit on the earlier ones, and compare.

    Args:
        risks: As for `fit_rating_model`, with `category` and `premium` where they exist.
        settings: The model's settings.
        plan: The factors and the hierarchy.
        claims: claim_id, contract_id, accident_year, category and `incurred`, to be capped afresh.
            Without them, the risks' own `losses` are used.
        postcodes: The coordinates, which a plan that is `zoned` needs.
        large_claims: How the threshold is set.
        experience: How the modifiers are set.
        year: The year in whose money the threshold is; by default the latest accident year.

    If the earlier years cannot be fitted, the tables are empty and a warning says why.
    """
    if reason := why_not_validated(risks):
        raise InputError(f"Validation: {reason}. Supply more years.")
    if plan.zoned and postcodes is None:
        raise InputError('Validation: "zone" is a factor, so pass the postcodes with coordinates.')
    require_columns(risks, ["contract_id"], WHAT)
    experience, held_out = experience or ExperienceSettings(), years_with_losses(risks)[-1]
    accident_year, payroll = (finite_column(risks, name, WHAT) for name in (YEAR, "payroll"))
    risks = risks.assign(contract_id=as_levels(risks["contract_id"]))
    tested = (accident_year == held_out) & (payroll > 0)
    summary: Summary = {"held_out_year": held_out, "threshold": None}
    try:
        if claims is not None:
            money_year = year or int(accident_year.max())
            capped, threshold = recap_losses(risks, claims, held_out, money_year, large_claims)
            risks, summary["threshold"] = risks.assign(losses=capped), threshold
        found = forecast(risks, tested, held_out, settings, plan, postcodes, experience)
    except ComptariffError as error:
        return _without_result(summary, f"the years before {held_out} cannot be fitted. {error}")
    chosen = settings.method + (WITH_EXPERIENCE if experience.enabled else "")
    rows = risks.filter(["contract_id", "payroll", "losses", "premium"])[tested]
    rates = finite_column(rows, "losses", WHAT).clip(0) / payroll[tested]
    if np.ptp(rates) <= 1e-6 * rates.max():
        return _without_result(summary, f"all rows of {held_out} have the same rate of losses.")
    return _compare(rows, found, chosen, summary)


def _without_result(summary: Summary, reason: str) -> Validation:
    empty = {name: _empty(name) for name in _COLUMNS}
    return Validation(
        **empty, summary=summary, warnings=(f"The tariff is not validated: {reason}",)
    )


def _empty(table: str) -> pd.DataFrame:
    return pd.DataFrame(columns=_COLUMNS[table].split())


def _compare(rows: pd.DataFrame, found: Forecasts, chosen: str, summary: Summary) -> Validation:
    payroll, losses = (
        finite_column(rows, "payroll", WHAT),
        finite_column(rows, "losses", WHAT).clip(0),
    )
    contract = as_levels(rows["contract_id"]).codes
    predicted = {
        name: measures.match_level(payroll * relativity, losses)
        for name, relativity in found.relativities.items()
    }
    ranks = {name: measures.ranks(relativity) for name, relativity in found.relativities.items()}
    deviances = {
        name: total_by(contract, measures.deviances(losses, amounts, payroll, found.power))
        for name, amounts in predicted.items()
    }
    models = _score(deviances, ranks, losses, payroll, chosen)
    lifts = [
        measures.lift(ranks[name], losses, predicted[name], payroll).assign(model=name)
        for name in predicted
    ]
    lift = pd.concat(lifts, ignore_index=True)[_COLUMNS["lift"].split()]

    method = chosen.removesuffix(WITH_EXPERIENCE)
    modifier = found.relativities[method + WITH_EXPERIENCE] / found.relativities[method]
    quintiles = _empty("quintiles")
    if np.ptp(modifier) > 0:
        quintiles = measures.quintile_test(losses, predicted[method], modifier)

    own = models[models["chosen"]].iloc[0]
    with_losses = int((total_by(contract, losses) > 0).sum())
    double_lift, to_charged, notes = _against_charged(rows, losses, predicted[chosen], found.power)
    summary = summary | {
        "chosen": chosen,
        "best": str(models.loc[models["deviance"].idxmin(), "model"]),
        "relative_deviance": float(own["relative_deviance"]),
        "gini": float(own["gini"]),
        "deviance_to_charged": to_charged,
        "power": found.power,
        "contracts": len(deviances[chosen]),
        "contracts_with_losses": with_losses,
    }
    warnings = [*found.warnings, *_loss_warnings(models, summary["held_out_year"]), *notes]
    if with_losses < FEW_LOSSES:
        warnings.append(
            f"Validation rests on only {counted(with_losses, 'contract')} with losses in "
            f"{summary['held_out_year']}, so a few claims can decide it."
        )
    return Validation(models, lift, double_lift, quintiles, summary, tuple(warnings))


def _score(
    deviances: dict[str, Floats],
    ranks: dict[str, Ints],
    losses: Floats,
    payroll: Floats,
    chosen: str,
) -> pd.DataFrame:
    """One row for each model, from each contract's deviance."""
    flat, rows = deviances["flat"].sum(), []
    for position, (name, own) in enumerate(deviances.items(), start=1):
        differences = (own - deviances[chosen]) / flat
        difference, error = differences.sum(), measures.paired_standard_error(differences)
        verdict = "within noise"
        if name == chosen:
            verdict = "chosen"
        elif abs(difference) < 1e-9:
            verdict, difference, error = "the same", 0.0, 0.0
        elif abs(difference) > measures.STANDARD_ERRORS * error:
            verdict = "worse" if difference > 0 else "better"
        figures = (own.sum(), own.sum() / flat, measures.gini(ranks[name], losses, payroll))
        rows.append((position, name, name == chosen, *figures, difference, error, verdict))
    return pd.DataFrame(rows, columns=_COLUMNS["models"].split())


def _loss_warnings(models: pd.DataFrame, held_out: object) -> list[str]:
    own = models[models["chosen"]].iloc[0]
    winners = models[(models["position"] < own["position"]) & (models["difference"] < 0)]
    if winners.empty:
        return []
    clear = winners[winners["verdict"] == "better"]
    best = (winners if clear.empty else clear).nsmallest(1, "deviance").iloc[0]
    advice = (
        "The difference is within noise."
        if clear.empty
        else "The difference is beyond noise: consider the simpler model."
    )
    return [
        f'On {held_out}, the chosen model, "{own["model"]}", loses to the simpler '
        f'"{best["model"]}": its deviance is {own["relative_deviance"]:.4f} of a flat '
        "rate's, against "
        f"{best['relative_deviance']:.4f}. {advice}"
    ]


def _against_charged(
    rows: pd.DataFrame, losses: Floats, predicted: Floats, power: float
) -> tuple[pd.DataFrame, float | None, list[str]]:
    """The double lift, the chosen model's deviance over that of the premiums, and warnings."""
    if not has_values(rows, "premium"):
        return _empty("double_lift"), None, []
    premium = finite_column(rows[["premium"]].fillna(0.0), "premium", WHAT)
    known, notes = premium > 0, []
    if not known.all():
        notes.append(
            f"The double lift leaves out {counted(int((~known).sum()), 'row')} without a premium."
        )
    if not losses[known].any():
        return _empty("double_lift"), None, notes
    payroll = finite_column(rows, "payroll", WHAT)[known]
    losses, predicted, premium = losses[known], predicted[known], premium[known]
    ours, theirs = (
        measures.deviances(losses, measures.match_level(amounts, losses), payroll, power)
        for amounts in (predicted, premium)
    )
    ratio = float(ours.sum() / theirs.sum()) if theirs.sum() > 0 else None
    gaps = total_by(pd.factorize(rows["contract_id"][known])[0], ours - theirs)
    noise = measures.STANDARD_ERRORS * measures.paired_standard_error(gaps)
    if ratio is not None and gaps.sum() > noise:
        notes.append(
            "The premiums charged predict the held-out year better than the chosen model, whose "
            f"deviance is {ratio:.3f} times theirs. They may rate on something that the model "
            "lacks: see the double lift."
        )
    return measures.double_lift(losses, predicted, premium, payroll), ratio, notes
