"""From relativities and a level to the rates that are sold."""

from typing import Annotated

from comptariff.commercial import CommercialSettings, impact
from comptariff.frames.joins import join_by_key
from comptariff.pricing import price_book
from comptariff.rating import ExperienceSettings, describe_risks, rate_experience
from comptariff.run.bundles import LoadedLookUps
from comptariff.run.reads import FigureOf, Rows
from comptariff.run.step import Outcome, outcome, step


@step("tariff", writes=["experience_rating"])
def experience_rating(
    expected_losses: Rows,
    exposure: Rows,
    look_ups: LoadedLookUps,
    power: Annotated[float, FigureOf("relativities", "power")],
    settings: ExperienceSettings,
) -> Outcome:
    """Each contract's modifier, from its own losses by Bühlmann-Straub. The total is kept."""
    rows, key = expected_losses.read(), list(exposure.key)
    if look_ups.loading_levels:
        risks = exposure.read()
        loaded = look_ups.tables().rate(risks, average_unseen=True).relativity
        rows = join_by_key(
            rows.drop(columns="relativity"), risks[key].assign(relativity=loaded), key
        )
    result = rate_experience(rows, power, settings)
    return outcome(result, {"experience_rating": result.contracts})


@step("tariff", writes=["tariff", "constraint_costs"])
def tariff(
    exposure: Rows,
    look_ups: LoadedLookUps,
    experience_rating: Rows,
    base_rate: Annotated[float, FigureOf("level_walk", "base_rate")],
    settings: CommercialSettings,
) -> Outcome:
    """A rate for each contract of the latest year: a priori, experience-rated, and commercial."""
    result = price_book(
        exposure.latest_year(),
        look_ups.tables(),
        base_rate,
        experience_rating.read(["contract_id", "modifier"]),
        settings,
    )
    return outcome(result, {"tariff": result.tariff, "constraint_costs": result.constraints})


@step("tariff", writes=["impact_segments", "impact_distribution"])
def impact_segments(tariff: Rows, exposure: Rows, nace: Rows) -> Outcome:
    """Who moves by how much against the current rate, by size, industry and broker."""
    risks = describe_risks(exposure.latest_year(), nace.optional()).frame
    rates = tariff.read([*tariff.key, "payroll", "current_rate", "commercial_rate"])
    segments = risks.filter([*tariff.key, "nace_class", "broker_id"])
    result = impact(join_by_key(rates, segments, tariff.key))
    rows = {"impact_segments": result.segments, "impact_distribution": result.distribution}
    return outcome(result, rows)
