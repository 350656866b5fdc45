"""The layered model in one call, from exposure and claims to relativities and modifiers."""

from dataclasses import dataclass

import pandas as pd

from comptariff.frames.columns import has_values
from comptariff.frames.levels import as_levels, positions_in
from comptariff.rating.experience import ExperienceRating, rate_experience
from comptariff.rating.fitters import LAYERED
from comptariff.rating.layered.layers import LOSSES, claim_layers
from comptariff.rating.model import RatingModel, fit_rating_model
from comptariff.rating.plan import plan_model
from comptariff.rating.risks import describe_risks
from comptariff.rating.settings import ExperienceSettings, ModelSettings
from comptariff.rating.tables import RatingTables
from comptariff.rating.zones import fit_zones
from comptariff.results import Summary


@dataclass(frozen=True, eq=False)
class LayeredFit:
    rows: pd.DataFrame
    """The exposure rows in order, with the look-ups' columns, those of table expected_losses, and
    `modifier`. A row's pure rate is in proportion to `relativity` times `modifier`."""
    model: RatingModel
    experience: ExperienceRating
    tables: RatingTables
    """Prices other risks."""
    summary: Summary
    warnings: tuple[str, ...]


def fit_layered(
    exposure: pd.DataFrame,
    claims: pd.DataFrame | None = None,
    *,
    nace: pd.DataFrame | None = None,
    postcodes: pd.DataFrame | None = None,
    settings: ModelSettings | None = None,
    experience: ExperienceSettings | None = None,
) -> LayeredFit:
    """Fit the layered model: its zones, its relativities and each contract's modifier.

    Args:
        exposure: contract_id, accident_year, payroll and the rating factors. Without claims, also
            `losses`, and `claim_count` if it is known.
        claims: claim_id, contract_id, accident_year, category, capped and excess, as `cap_claims`
            gives them.
        nace: The look-up by nace_code.
        postcodes: The look-up by postcode. With latitude and longitude, it gives zones.
        settings: The factors and the hierarchy; by default, those that the data have. Whatever
            its `method`, the model is the layered one.
        experience: The bounds of the modifiers, and what counts in them.
    """
    settings = (settings or ModelSettings()).with_method(LAYERED)
    layers = claim_layers(exposure, claims)
    described = describe_risks(
        exposure.assign(losses=layers.rows[LOSSES].to_numpy()), nace, postcodes
    )
    risks, notes = described.frame, [*described.warnings]
    mapped = postcodes is not None and has_values(postcodes, "latitude")
    filled = [name for name in risks.columns if has_values(risks, name)]
    plan, zones = plan_model(settings, filled, has_coordinates=mapped), None
    if plan.zoned and postcodes is not None:
        zoning = fit_zones(risks, postcodes, settings, plan, layers=layers)
        zones, notes = zoning.postcodes, [*notes, *zoning.warnings]
    model = fit_rating_model(risks, settings, plan, zones=zones, layers=layers)
    rows = risks.assign(relativity=model.relativity, expected=model.expected, **model.history)
    rated = rate_experience(rows, model.power, experience, layers=model.layers)
    own = positions_in(as_levels(rows["contract_id"]), pd.Index(rated.contracts["contract_id"]))
    tables = RatingTables(
        relativities=model.relativities,
        bands=model.bands,
        zones=zones,
        nace=nace,
        postcodes=postcodes,
    )
    return LayeredFit(
        rows.assign(modifier=rated.contracts["modifier"].to_numpy()[own]),
        model,
        rated,
        tables,
        rated.summary | model.summary,
        (*plan.warnings, *notes, *model.warnings, *rated.warnings),
    )
