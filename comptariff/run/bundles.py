"""What several steps read together."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Annotated

import pandas as pd

from comptariff.frames.joins import join_by_key
from comptariff.pricing import rating_tables
from comptariff.rating import ModelPlan, ModelSettings, RatingTables, describe_risks, plan_model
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
class RatingData:
    """All that a rating model is fitted from."""

    exposure: Rows
    nace: Rows
    postcodes: Rows
    loss_experience: Rows
    model: ModelSettings
    barred: Annotated[Sequence[str], SettingAt("commercial.barred")]

    @cached_property
    def plan(self) -> ModelPlan:
        columns = rating_columns(self.exposure.filled, self.nace.filled, self.postcodes.filled)
        return plan_for(self.model, columns, self.barred)

    def risks(self, also: Sequence[str] = ()) -> tuple[pd.DataFrame, Sequence[str]]:
        """Each exposure row with its look-ups and losses; and what the look-ups warn of."""
        key = self.exposure.key
        wanted = [name for name in self.exposure.filled if name in (*self.plan.columns, *also)]
        rows = join_by_key(
            self.exposure.read(list(dict.fromkeys([*wanted, *key]))),
            self.loss_experience.read([*key, "losses"]),
            key,
        )
        described = describe_risks(rows, self.nace.optional(), self.postcodes.optional())
        return described.frame, described.warnings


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
