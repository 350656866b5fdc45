"""One contract's modifier, accounted for in words that a broker can pass on."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats
from comptariff.rating.experience import LOWEST_MODIFIER
from comptariff.rating.layered.layers import COUNT, LOSSES
from comptariff.rating.layered.modifier import contract_weights, layer_volume, usable_layers
from comptariff.rating.layered.persistence import Persistence
from comptariff.rating.plan import YEAR
from comptariff.rating.record import record_of_rows
from comptariff.rating.settings import ExperienceSettings
from comptariff.results import Results

_COLUMNS = [YEAR, "layer", "measure", "expected", "seen", "weight", "effect"]


@dataclass(frozen=True, eq=False)
class ModifierAccount:
    rows: pd.DataFrame
    """accident_year, layer, measure (the layer in words), expected, seen, weight, and `effect`:
    weight × (seen / expected − 1). The effects add up to the indicated modifier less 1."""
    one_more: pd.DataFrame
    """claim (in words), amount, and the `modifier` with one more such claim in the latest year."""
    sentences: tuple[str, ...]


def account_for_modifier(
    contract: "pd.Series", history: pd.DataFrame, results: Results
) -> ModifierAccount:
    """Work out what each year and size of claim adds to a modifier.

    Args:
        contract: The contract's row of table experience_rating.
        history: Its rows of table expected_losses.
        results: The run, for the figures that all contracts share.
    """
    settings = ExperienceSettings.model_validate(results.settings["experience"])
    if not contract["credibility"]:
        return _in_one_sentence(f"The modifier is 1, because {_why_unrated(contract, settings)}.")
    layers = results.table("claim_layers")
    if layers.empty:
        layers = pd.DataFrame({"layer": [LOSSES], "limit": np.nan, "mean": np.nan})
    rows = _weighed(history, layers, settings, results)
    if not np.isclose(1 + rows["effect"].sum(), contract["indicated_modifier"], atol=1e-6):
        return _in_one_sentence(
            "The stored claims do not add up to this modifier, so it is not broken down. Check "
            "the published files with `comptariff verify`."
        )
    scale = results.figures["experience_rating"]["rebalancing"]
    latest = rows[rows[YEAR] == rows[YEAR].max()]
    one_more = pd.DataFrame(_claim_sizes(latest, layers, results), columns=["claim", "amount"])
    limits = layers["limit"].where(layers["layer"] != LOSSES).fillna(np.inf).to_numpy(dtype=float)
    added = np.where(
        layers["layer"] == COUNT, 1, np.minimum(one_more[["amount"]].to_numpy(), limits)
    )
    indicated = contract["indicated_modifier"] + added @ (latest["weight"] / latest["expected"])
    bounds = settings.min_modifier or LOWEST_MODIFIER, settings.max_modifier
    one_more["modifier"] = np.clip(scale * indicated, *bounds)
    sentences = (
        _record(rows),
        *_arithmetic(contract, rows, scale),
        _outlook(one_more, contract, rows),
    )
    return ModifierAccount(rows, one_more, sentences)


def measure_words(layer: Any) -> str:
    """What a row of table claim_layers measures."""
    names = {COUNT: "number of claims", LOSSES: "cost"}
    return names.get(layer.layer) or f"cost up to {layer.limit:,.0f} a claim"


def _in_one_sentence(sentence: str) -> ModifierAccount:
    one_more = pd.DataFrame(columns=["claim", "amount", "modifier"])
    return ModifierAccount(pd.DataFrame(columns=_COLUMNS), one_more, (sentence,))


def _why_unrated(contract: "pd.Series", settings: ExperienceSettings) -> str:
    if not settings.enabled:
        return "this tariff does not rate on experience"
    if not contract["years"]:
        return "the contract has no year of experience yet"
    return "the book does not show that one employer's claims predict its next year"


def _weighed(
    history: pd.DataFrame, layers: pd.DataFrame, settings: ExperienceSettings, results: Results
) -> pd.DataFrame:
    figures, names = results.figures["experience_rating"], list(layers["layer"])
    fitted = results.table("fitted_years")
    years = np.sort(fitted.loc[(fitted["losses"] > 0) & (fitted["rate"] > 0), YEAR].to_numpy(float))
    years = years[years > years[-1] - (settings.years or np.inf)]
    used = ((history["payroll"] > 0) & history[YEAR].isin(years)).to_numpy()
    record = record_of_rows(history, np.zeros(len(used), np.int64), used, names, figures["power"])
    place, volume = np.searchsorted(years, record.year), np.zeros(len(years))
    volume[place] = layer_volume(record, layers)
    usable = usable_layers(names, settings.count_claims)
    weights = contract_weights(_persistence(results, names), years, volume, usable)[:, place]
    parts = [
        pd.DataFrame(
            {
                YEAR: record.year.astype(int),
                "layer": layer.layer,
                "measure": measure_words(layer),
                "expected": record.expected[layer.layer],
                "seen": record.actual[layer.layer],
                "weight": weight,
            }
        )
        for layer, weight in zip(layers.itertuples(), weights, strict=True)
    ]
    rows = pd.concat(parts).sort_values(YEAR, kind="stable", ignore_index=True)
    return rows.assign(effect=rows["weight"] * (rows["seen"] / rows["expected"] - 1))


def _persistence(results: Results, names: list[str]) -> Persistence:
    figures, table = results.figures["experience_rating"], results.table("modifier_covariances")

    def matrix(name: str) -> Floats:
        # A tariff of an earlier release has the one layer's variances as figures only.
        if table.empty:
            return np.array([[figures[f"{name}_variance"]]], dtype=float)
        square = table.pivot(index="layer", columns="other_layer", values=name)
        return np.asarray(square.loc[names, names], dtype=float)

    return Persistence(matrix("within"), matrix("between"), figures.get("lasting_share", 1.0))


def _claim_sizes(
    latest: pd.DataFrame, layers: pd.DataFrame, results: Results
) -> list[tuple[str, float]]:
    capping, mean = results.figures.get("capped_claims", {}), layers["mean"].iloc[-1]
    if "best_estimates" in results.skipped:
        if pd.isna(mean):
            return [("loss", _round(latest["expected"].iloc[-1] / 10))]
        return [("small claim", _round(mean / 10)), ("grave claim", _round(mean * 10))]
    median = results.figures["relativities"].get("median_claim")
    small = median or (capping["incurred"] - capping["excess"]) / capping["claims"] / 10
    caps = results.table("thresholds").set_index(YEAR)["threshold"]
    grave = float(caps.get(latest[YEAR].iloc[0], capping["threshold"]))
    return [("small claim", min(_round(small), grave)), ("grave claim", grave)]


def _round(amount: float) -> float:
    return float(f"{amount:.2g}")


def _record(rows: pd.DataFrame) -> str:
    first, last = rows[YEAR].min(), rows[YEAR].max()
    totals = rows.groupby("layer")[["expected", "seen"]].sum()
    expected, seen = (f"losses of {value:,.0f}" for value in totals.loc[LOSSES])
    if COUNT in totals.index:
        expected = f"{totals.loc[COUNT, 'expected']:,.1f} claims, with {expected}"
        seen = f"{totals.loc[COUNT, 'seen']:,.0f}, with {seen}"
    span = f"In {first}" if first == last else f"From {first} to {last}"
    return f"{span}, a typical employer like this one would have had {expected}. It had {seen}."


def _arithmetic(contract: "pd.Series", rows: pd.DataFrame, scale: float) -> list[str]:
    credibility, experience = contract["credibility"], contract["experience"]
    sentences = [
        f"Weighing its years and sizes as shown, its record is {experience:.2f} times the typical "
        f"one. That record has a weight of {credibility:.1%}, and the typical one has the rest: "
        f"{credibility:.3f} × {experience:.3f} + {1 - credibility:.3f} = "
        f"{contract['indicated_modifier']:.3f}.",
        f"All modifiers are multiplied by {scale:.3f}, so that the book's total premium stays the "
        f"same. {'A bound then holds this one at' if contract['bounded'] else 'That gives'} "
        f"{contract['modifier']:.3f}.",
    ]
    if rows.loc[rows["layer"] == COUNT, "weight"].any():
        sentences.insert(1, "Small claims count too: how often they happen predicts grave ones.")
    return sentences


def _outlook(one_more: pd.DataFrame, contract: "pd.Series", rows: pd.DataFrame) -> str:
    outcomes = [
        f"One more {one.claim} of {one.amount:,.0f} in {rows[YEAR].max()} would have made it "
        f"{one.modifier:.3f} ({one.modifier / contract['modifier'] - 1:+.1%})."
        for one in one_more.itertuples()
    ]
    return " ".join(outcomes)
