"""All that a rate level is worked out from, so that it can be worked out again with a change."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from comptariff.level.contracts import ContractHistory
from comptariff.level.discounting import Curve
from comptariff.level.settings import LevelSettings


@dataclass(frozen=True)
class LevelBasis:
    """The arguments of `rate_level`, with its exposure rows summed up."""

    ultimates: pd.DataFrame
    volumes: pd.DataFrame
    """accident_year, payroll and mix."""
    latest: pd.Series
    """The same for the book that is priced."""
    history: ContractHistory
    as_of: date
    settings: LevelSettings
    loading: float
    large_claims: Mapping[str, Any]
    payment_pattern: pd.DataFrame | None
    curve: Curve | None
    already_ultimate: bool

    @property
    def tariff_year(self) -> int:
        return self.settings.tariff_year or self.as_of.year + 1

    @property
    def undeveloped(self) -> bool:
        return not self.already_ultimate and bool((self.ultimates["to_ultimate"] == 1).all())
