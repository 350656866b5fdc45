"""The out-of-time comparison of the models."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from comptariff.errors import counted, joined
from comptariff.frames.arrays import Floats, Ints, total_by
from comptariff.rating.fitters import LAYERED
from comptariff.results import Summary
from comptariff.validation import measures
from comptariff.validation.forecasts import WITH_EXPERIENCE, Forecasts

# Below this, a few large losses decide the comparison, and its standard errors are unreliable.
FEW_LOSSES = 100
_COLUMNS = {
    "models": (
        "position model chosen deviance relative_deviance gini difference standard_error verdict"
    ),
    "lift": "model decile payroll actual_rate predicted_rate",
    "double_lift": "decile payroll actual_rate predicted_rate charged_rate",
    "quintiles": "quintile losses expected modifier ratio_before ratio_after",
    "years": "accident_year model relative_deviance claims_known_then",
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
    years: pd.DataFrame = field(default_factory=lambda: _empty("years"))
    """Table validation_years."""


@dataclass(frozen=True, eq=False)
class Trial:
    """One held-out year. The arrays are by tested row."""

    year: int
    threshold: float | None
    known_then: bool
    contract: Ints
    payroll: Floats
    losses: Floats
    premium: Floats
    """0 where it is not known."""
    found: Forecasts


def without_result(year: int, reason: str) -> Validation:
    empty = {name: _empty(name) for name in _COLUMNS}
    summary: Summary = {"held_out_year": year, "threshold": None}
    return Validation(
        **empty, summary=summary, warnings=(f"The tariff is not validated: {reason}",)
    )


def _empty(table: str) -> pd.DataFrame:
    return pd.DataFrame(columns=_COLUMNS[table].split())


def _pooled(years: Sequence[Trial], *names: str) -> list[Any]:
    return [np.concatenate([getattr(one, name) for one in years]) for name in names]


def compare(years: Sequence[Trial], chosen: str, notes: Sequence[str]) -> Validation:
    """The models over all the held-out years, each year's level matched by itself."""
    contract, payroll, losses = _pooled(years, "contract", "payroll", "losses")
    contract, power, latest = pd.factorize(contract)[0], years[-1].found.power, years[-1]
    relativities = {
        name: [one.found.relativities[name] for one in years]
        for name in latest.found.relativities
        if all(name in one.found.relativities for one in years)
    }
    predicted, ranks, deviances, by_year = {}, {}, {}, {}
    starts = np.cumsum([0, *(len(one.losses) for one in years[:-1])])
    for name, parts in relativities.items():
        pairs = list(zip(years, parts, strict=True))
        predicted[name] = np.concatenate(
            [measures.match_level(one.payroll * part, one.losses) for one, part in pairs]
        )
        ranks[name] = measures.ranks(
            np.concatenate([part / np.average(part, weights=one.payroll) for one, part in pairs])
        )
        by_row = measures.deviances(losses, predicted[name], payroll, power)
        deviances[name], by_year[name] = total_by(contract, by_row), np.add.reduceat(by_row, starts)
    models = _score(deviances, ranks, losses, payroll, chosen)
    lifts = [
        measures.lift(ranks[name], losses, predicted[name], payroll).assign(model=name)
        for name in predicted
    ]
    lift = pd.concat(lifts, ignore_index=True)[_COLUMNS["lift"].split()]
    yearly = [
        (one.year, name, totals[place] / by_year["flat"][place], one.known_then)
        for place, one in enumerate(years)
        for name, totals in by_year.items()
    ]

    method = chosen.removesuffix(WITH_EXPERIENCE)
    after, before = (np.concatenate(relativities[n]) for n in (method + WITH_EXPERIENCE, method))
    quintiles = _empty("quintiles")
    if np.ptp(after / before) > 0:
        quintiles = measures.quintile_test(losses, predicted[method], after / before)

    own, held_out = models[models["chosen"]].iloc[0], joined(one.year for one in years)
    rival = deviances.get(LAYERED + chosen.removeprefix(method)) if method != LAYERED else None
    with_losses = int((total_by(contract, losses) > 0).sum())
    double_lift, to_charged, doubts = _against_charged(years, predicted[chosen], power)
    summary: Summary = {
        "held_out_year": latest.year,
        "held_out_years": len(years),
        "years_as_known_then": sum(one.known_then for one in years),
        "threshold": latest.threshold,
        "chosen": chosen,
        "best": str(models.loc[models["deviance"].idxmin(), "model"]),
        "relative_deviance": float(own["relative_deviance"]),
        "gini": float(own["gini"]),
        "deviance_to_charged": to_charged,
        "layered_to_chosen": None if rival is None else float(rival.sum() / own["deviance"]),
        "power": power,
        "contracts": len(deviances[chosen]),
        "contracts_with_losses": with_losses,
    }
    unfitted = dict.fromkeys(warning for one in years for warning in one.found.warnings)
    warnings = [*notes, *unfitted, *_loss_warnings(models, held_out), *doubts]
    if with_losses < FEW_LOSSES:
        warnings.append(
            f"Validation rests on only {counted(with_losses, 'contract')} with losses in "
            f"{held_out}, so a few claims can decide it."
        )
    table = pd.DataFrame(yearly, columns=_COLUMNS["years"].split())
    return Validation(models, lift, double_lift, quintiles, summary, tuple(warnings), table)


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
    years: Sequence[Trial], predicted: Floats, power: float
) -> tuple[pd.DataFrame, float | None, list[str]]:
    """The double lift, the chosen model's deviance over that of the premiums, and warnings."""
    contract, payroll, losses, premium = _pooled(years, "contract", "payroll", "losses", "premium")
    known, notes = premium > 0, []
    if known.any() and not known.all():
        notes.append(
            f"The double lift leaves out {counted(int((~known).sum()), 'row')} without a premium."
        )
    year = np.repeat(np.arange(len(years)), [len(one.losses) for one in years])
    known &= (total_by(year, losses * known) > 0)[year]
    if not known.any():
        return _empty("double_lift"), None, notes
    year, payroll, losses = year[known], payroll[known], losses[known]
    predicted, premium = (
        amounts * total_by(year, losses)[year] / total_by(year, amounts)[year]
        for amounts in (predicted[known], premium[known])
    )
    ours, theirs = (measures.deviances(losses, own, payroll, power) for own in (predicted, premium))
    ratio = float(ours.sum() / theirs.sum()) if theirs.sum() > 0 else None
    gaps = total_by(pd.factorize(contract[known])[0], ours - theirs)
    noise = measures.STANDARD_ERRORS * measures.paired_standard_error(gaps)
    if ratio is not None and gaps.sum() > noise:
        notes.append(
            "The premiums charged predict the held-out year better than the chosen model, whose "
            f"deviance is {ratio:.3f} times theirs. They may rate on something that the model "
            "lacks: see the double lift."
        )
    return measures.double_lift(losses, predicted, premium, payroll), ratio, notes
