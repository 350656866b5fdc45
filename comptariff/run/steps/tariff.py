"""From relativities and a level to the rates that are sold."""

from collections.abc import Sequence
from typing import Annotated

from comptariff.commercial import Adjustment, CommercialSettings, impact
from comptariff.commercial.adjustments import resolve_adjustments
from comptariff.frames.joins import join_by_key
from comptariff.pricing import price_book
from comptariff.rating import ExperienceSettings, describe_risks, rate_experience
from comptariff.rating.plan import match_name
from comptariff.run.bundles import LoadedLookUps
from comptariff.run.reads import FigureOf, Rows, SettingAt
from comptariff.run.step import Outcome, outcome, step


@step("tariff", writes=["experience_rating", "modifier_covariances"])
def experience_rating(
    expected_losses: Rows,
    claim_layers: Rows,
    exposure: Rows,
    look_ups: LoadedLookUps,
    power: Annotated[float, FigureOf("relativities", "power")],
    settings: ExperienceSettings,
) -> Outcome:
    """Each contract's modifier, from its own losses by Bühlmann-Straub. The total is kept."""
    key = list(exposure.key)
    needed = [name for name in expected_losses.filled if name not in (*key[2:], "excess")]
    rows = expected_losses.read([*needed, *key[2:]] if look_ups.loading_levels else needed)
    if look_ups.loading_levels:
        risks = exposure.read()
        loaded = look_ups.tables().rate(risks, average_unseen=True).relativity
        rows = join_by_key(
            rows.drop(columns="relativity"), risks[key].assign(relativity=loaded), key
        )
    result = rate_experience(rows, power, settings, layers=claim_layers.optional())
    return outcome(
        result, {"experience_rating": result.contracts, "modifier_covariances": result.covariances}
    )


@step("tariff", writes=["tariff", "constraint_costs", "adjustments"])
def tariff(
    exposure: Rows,
    look_ups: LoadedLookUps,
    experience_rating: Rows,
    base_rate: Annotated[float, FigureOf("level_walk", "base_rate")],
    settings: CommercialSettings,
    adjustments: Annotated[Sequence[Adjustment], SettingAt("adjustments")],
    lines: Annotated[Sequence[str], SettingAt("inputs.exposure.lines")],
) -> Outcome:
    """A rate for each contract of the latest year: a priori, experience-rated, and commercial."""
    tables, modifiers = look_ups.tables(), experience_rating.read(["contract_id", "modifier"])
    chosen = resolve_adjustments(
        adjustments, tables, modifiers, lambda: exposure.read(["broker_id"])["broker_id"]
    )
    in_force = exposure.latest_year()
    result = price_book(in_force, tables, base_rate, modifiers, settings, chosen)
    named = in_force.filter([match_name(name, in_force.columns) for name in lines])
    rows = {
        "tariff": result.tariff.join(named[named.columns.difference(result.tariff.columns)]),
        "constraint_costs": result.constraints,
        "adjustments": result.adjustments,
    }
    return outcome(result, rows)


@step("tariff", writes=["impact_segments", "impact_distribution"])
def impact_segments(tariff: Rows, exposure: Rows, nace: Rows) -> Outcome:
    """Who moves by how much against the current rate, by size, industry and broker."""
    risks = describe_risks(exposure.latest_year(), nace.optional()).frame
    rates = tariff.read([*tariff.key, "payroll", "current_rate", "commercial_rate"])
    segments = risks.filter([*tariff.key, "nace_class", "broker_id"])
    result = impact(join_by_key(rates, segments, tariff.key))
    rows = {"impact_segments": result.segments, "impact_distribution": result.distribution}
    return outcome(result, rows)
