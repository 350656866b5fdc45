"""What several steps read together."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Annotated

import pandas as pd

from comptariff.development import claim_states
from comptariff.frames.joins import join_by_key
from comptariff.frames.part_years import PART_YEAR_COLUMNS, annual_payroll, short_of_payroll
from comptariff.pricing import rating_tables
from comptariff.rating import (
    ClaimLayers,
    ModelPlan,
    ModelSettings,
    RatingTables,
    claim_layers,
    describe_risks,
    plan_model,
)
from comptariff.rating.fitters import LAYERED
from comptariff.run.reads import FigureOf, Rows, SettingAt

CLAIM_KEYS = ["claim_id", "contract_id", "accident_year", "category"]


@dataclass(frozen=True)
class LossesDate:
    """The quarter end at which the losses were last valued: as a rule, the valuation date."""

    text: Annotated[str, FigureOf("known_inputs", "losses_valued_at")]

    @property
    def day(self) -> date:
        return date.fromisoformat(self.text)


@dataclass(frozen=True)
class Volumes:
    """The payroll that each accident year's losses are measured against."""

    exposure: Rows
    loss_experience: Rows
    unmatched_claims: Rows

    def by_year(self) -> pd.DataFrame:
        """accident_year, payroll and claims; and short_of_payroll where the book has part years."""
        rows = self.loss_experience.read(["accident_year", "payroll", "claims"])
        years = rows.groupby("accident_year", as_index=False).sum()
        if {"covered_from", "renewal_awaited"}.isdisjoint(self.exposure.filled):
            return years
        unmatched = self.unmatched_claims.read(["accident_year"])["accident_year"].value_counts()
        uncovered = unmatched.reindex(years["accident_year"], fill_value=0).to_numpy(dtype=float)
        covered = years["claims"].to_numpy(dtype=float)
        return years.assign(short_of_payroll=short_of_payroll(covered, uncovered))


@dataclass(frozen=True)
class RatingData:
    """All that a rating model is fitted from."""

    exposure: Rows
    nace: Rows
    postcodes: Rows
    loss_experience: Rows
    claims: Rows
    capped_claims: Rows
    as_of: date
    model: ModelSettings
    barred: Annotated[Sequence[str], SettingAt("commercial.barred")]

    @cached_property
    def plan(self) -> ModelPlan:
        columns = rating_columns(self.exposure.filled, self.nace.filled, self.postcodes.filled)
        return plan_for(self.model, columns, self.barred)

    def risks(self, also: Sequence[str] = ()) -> tuple[pd.DataFrame, Sequence[str]]:
        """Each exposure row with its look-ups and losses; and what the look-ups warn of."""
        key = self.exposure.key
        needed = (*self.plan.columns, *PART_YEAR_COLUMNS, *also, "claim_count")
        wanted = [name for name in self.exposure.filled if name in needed and name != "excess"]
        rows = join_by_key(
            self.exposure.read(list(dict.fromkeys([*wanted, *key]))),
            self.loss_experience.read([*key, "losses", *["excess"] * ("excess" in also)]),
            key,
        )
        if "covered_from" in self.exposure.filled:
            rows = _on_the_footing_of_losses(rows, self.loss_experience)
        described = describe_risks(rows, self.nace.optional(), self.postcodes.optional())
        return described.frame, described.warnings

    def capped(self, *amounts: str) -> pd.DataFrame | None:
        """The capped claims with these amounts; or the annual losses, if those were capped."""
        events = [name for name in self.capped_claims.filled if name == "event"]
        rows = self.capped_claims.optional([*CLAIM_KEYS, *events, *amounts])
        return None if rows is None else placed_claims(rows, self.claims, self.exposure, self.as_of)

    def layers(self, risks: pd.DataFrame) -> ClaimLayers | None:
        """The risks' claims in layers, for the method that uses them."""
        if self.model.method != LAYERED:
            return None
        return claim_layers(risks, self.capped("capped", "excess") if self.claims else None)


def _on_the_footing_of_losses(rows: pd.DataFrame, loss_experience: Rows) -> pd.DataFrame:
    """The rows with the payroll of table loss_experience, which differs in an open year."""
    key = list(loss_experience.key)
    payroll = join_by_key(rows[key], loss_experience.read([*key, "payroll"]), key)["payroll"]
    if "premium" in rows:
        rows = rows.assign(premium=rows["premium"] * (payroll / rows["payroll"]).fillna(1.0))
    return rows.assign(annualised_payroll=annual_payroll(rows, "exposure"), payroll=payroll)


def placed_claims(claims: pd.DataFrame, history: Rows, exposure: Rows, day: date) -> pd.DataFrame:
    """Rows by claim_id, with each claim's line and whether a period covers it, if that matters."""
    if not history or {"line_key", "covered_from"}.isdisjoint(exposure.filled):
        return claims
    places = ["claim_id", "line_key", "outside_periods"]
    states = claim_states(history.read([*places, "accident_year", "valuation_date"]), day)
    return join_by_key(claims, states[places], ["claim_id"])


def rating_columns(exposure: list[str], nace: list[str], postcodes: list[str]) -> list[str]:
    """What can serve as a factor, of each input's filled columns. A look-up needs its key."""
    return [*exposure, *nace * ("nace_code" in exposure), *postcodes * ("postcode" in exposure)]


def plan_for(model: ModelSettings, columns: Sequence[str], barred: Sequence[str]) -> ModelPlan:
    """The factors and hierarchy, given the filled columns of exposure, nace and postcodes."""
    has_coordinates = {"latitude", "longitude"} <= set(columns)
    return plan_model(model, columns, has_coordinates=has_coordinates, barred=barred)


@dataclass(frozen=True)
class LookUps:
    """The tables from which a risk's relativities are found."""

    relativities: Rows
    bands: Rows
    zones: Rows
    nace: Rows
    postcodes: Rows

    def tables(self) -> RatingTables:
        return rating_tables(self._read, with_loadings=isinstance(self, LoadedLookUps))

    def _read(self, name: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        return getattr(self, name).read(columns)


@dataclass(frozen=True)
class LoadedLookUps(LookUps):
    """Likewise, with the large-claim loading of each level where it varies."""

    loading_levels: Rows
