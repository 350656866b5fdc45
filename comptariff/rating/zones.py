"""Zones: the regional pattern that the other factors leave, smoothed and cut by payroll."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import InputError, counted, examples
from comptariff.frames.arrays import Floats, Ints, total_by
from comptariff.frames.columns import finite_column, require_columns
from comptariff.frames.levels import as_levels, positions_in
from comptariff.rating.bands import equal_shares
from comptariff.rating.design import RatingDesign, lay_out
from comptariff.rating.fitters import fit_for_zones, layers_for
from comptariff.rating.layered.layers import ClaimLayers
from comptariff.rating.plan import ModelPlan
from comptariff.rating.risks import index_by
from comptariff.rating.rows import WHAT, read_rows
from comptariff.rating.settings import ModelSettings
from comptariff.rating.surface import Surface, fit_surface, project
from comptariff.results import Summary


@dataclass(frozen=True)
class Zones:
    postcodes: pd.DataFrame
    """Table zones."""
    summary: Summary
    warnings: tuple[str, ...]


def fit_zones(
    risks: pd.DataFrame,
    postcodes: pd.DataFrame,
    settings: ModelSettings,
    plan: ModelPlan,
    *,
    layers: ClaimLayers | None = None,
) -> Zones:
    """Fit without zones, smooth losses / expected over the map, and cut it into equal payroll.

    Args:
        risks: contract_id, accident_year, payroll, postcode, capped losses and the plan's columns,
            as `describe_risks` gives them.
        postcodes: postcode, latitude and longitude.
        settings: The `[model]` settings.
        plan: The factors and hierarchy, from `plan_model`.
        layers: For the method "layered", from `claim_layers`. Without them it has the risks' losses
            and any claim_count.
    """
    design = lay_out(read_rows(risks, plan), finite_column(risks, "losses", WHAT), plan)
    return zone_design(
        design, risks, postcodes, settings, plan, layers_for(risks, settings, layers)
    )


def zone_design(
    design: RatingDesign,
    risks: pd.DataFrame,
    postcodes: pd.DataFrame,
    settings: ModelSettings,
    plan: ModelPlan,
    layers: ClaimLayers | None,
) -> Zones:
    require_columns(risks, ["postcode"], WHAT)
    amounts, rates, power, weights = fit_for_zones(
        design, settings, plan.factors, plan.hierarchy, layers
    )
    codes, sample = as_levels(risks["postcode"]), design.sample
    table = _coordinates(postcodes, codes.categories)
    # Rows without a postcode are totalled in one more place, after the last.
    place = (positions_in(codes, table.index) % (len(table) + 1))[sample.fitted]
    share = np.ones(len(place)) if weights is None else weights[sample.contract]
    weight, hit = share * sample.payroll, amounts.rows
    payroll, expected, variance = (
        total_by(place, values, len(table) + 1)
        for values in (
            sample.payroll,
            weight * rates[sample.cell],
            weight * (rates**power)[sample.cell],
        )
    )
    losses = total_by(place[hit], share[hit] * amounts.table.data, len(table) + 1)
    actual = total_by(place[design.amounts.rows], design.amounts.table.data, len(table) + 1)
    fitted = total_by(place, sample.payroll * rates[sample.cell], len(table) + 1)
    fitted *= actual.sum() / fitted.sum()
    table = table.assign(payroll=payroll[:-1], losses=actual[:-1], expected=fitted[:-1])
    placed = table["latitude"].notna().to_numpy()
    points = project(table["latitude"].to_numpy(), table["longitude"].to_numpy())
    active = np.flatnonzero(placed & (payroll[:-1] > 0))
    ratio, precision = losses[active] / expected[active], expected[active] ** 2 / variance[active]
    surface = fit_surface(points[active], ratio, precision, power, settings.zones.knots)

    height, zone = np.where(placed, 1.0, np.nan), np.zeros(len(table), dtype=np.int64)
    if surface is not None and surface.beyond_chance:
        height[placed] = surface.at(points[placed])
        cuts = _cut_points(height[active], payroll[active], settings.zones.count)
        zone = np.searchsorted(cuts, height, side="right")
    base = int(np.argmax(total_by(zone[active], payroll[active], 1)))
    zone[~placed] = base
    table = table.assign(surface=height, zone=(zone + 1).astype(str), base_zone=zone == base)
    summary: Summary = {
        "zones": int(zone.max(initial=0)) + 1,
        "base_zone": str(base + 1),
        "postcodes_with_business": len(active),
        "degrees_of_freedom": None if surface is None else surface.degrees_of_freedom,
        "evidence": None if surface is None else surface.evidence,
    }
    warnings = _pattern_warning(surface, int(zone.max(initial=0)) + 1, settings.zones.count)
    warnings += _unplaced_warning(table[~placed & (payroll[:-1] > 0)], payroll, base)
    return Zones(table.reset_index(names="postcode"), summary, tuple(warnings))


def _coordinates(postcodes: pd.DataFrame, insured: pd.Index) -> pd.DataFrame:
    """Latitude and longitude, both or neither, for every postcode that is listed or insured."""
    names = ["latitude", "longitude"]
    require_columns(postcodes, names, "postcodes")
    listed = index_by(postcodes, "postcode", "postcodes").reindex(columns=names)
    try:
        table = listed.astype(np.float64).reindex(listed.index.union(insured).sort_values())
    except ValueError as error:
        raise InputError(
            "postcodes: latitude and longitude must be numbers, in degrees."
        ) from error
    # Geocoders answer 0, 0 when they find nothing.
    return table.where(np.isfinite(table).all(axis=1) & (table != 0).any(axis=1), axis=0)


def _cut_points(height: Floats, payroll: Floats, count: int) -> Floats:
    """The heights at which zones start, for equal payroll in each.

    The zone with most payroll becomes the base, which unknown postcodes get. So the middle zone is
    widened, as little as it takes, to be that one.
    """
    distinct, place = np.unique(height.round(12), return_inverse=True)
    totals, middle = total_by(place, payroll), count // 2

    def starts_with(extra: float) -> Ints:
        shares = np.where(np.arange(count) == middle, 1 + extra, 1.0)
        return equal_shares(totals, count, np.cumsum(shares)[:-1] / shares.sum())

    starts = starts_with(0.0)
    for extra in np.linspace(0, 0.25, 101):
        zones = np.add.reduceat(totals, np.append(0, starts_with(extra)))
        if len(zones) == count and zones[middle] > np.delete(zones, middle).max() * (1 + 1e-9):
            starts = starts_with(extra)
            break
    return (distinct[starts - 1] + distinct[starts]) / 2


def _pattern_warning(surface: Surface | None, zones: int, wanted: int) -> list[str]:
    if surface is None:
        return ["Too few postcodes have both losses and coordinates, so there is one zone."]
    if not surface.beyond_chance:
        return ["Losses show no regional pattern beyond chance, so there is one zone."]
    if zones < wanted:
        return [f"There are {zones} zones instead of {wanted}: a few postcodes hold most payroll."]
    return []


def _unplaced_warning(unplaced: pd.DataFrame, payroll: Floats, base: int) -> list[str]:
    share = (unplaced["payroll"].sum() + payroll[-1]) / payroll.sum()
    causes = ["blank postcodes"] if payroll[-1] > 0 else []
    if len(unplaced):
        count = counted(len(unplaced), "postcode")
        causes.append(f"{count} without coordinates ({examples(unplaced.index)})")
    if not causes:
        return []
    return [
        f"The base zone, {base + 1}, applies to {' and '.join(causes)}: {share:.1%} of payroll."
    ]
