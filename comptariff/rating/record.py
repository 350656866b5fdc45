"""What the modifiers are set from: each contract-year's actual and expected amounts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Bools, Floats, Ints, total_by
from comptariff.frames.columns import finite_column, has_values
from comptariff.frames.levels import combine
from comptariff.rating.fitted import Model
from comptariff.rating.layered.layers import LOSSES, ClaimLayers, actual_column, typical_column
from comptariff.rating.variances import History

WHAT = "experience rating"


@dataclass(frozen=True)
class LossRecord:
    """One value for each contract-year that counts. The amounts are by layer, and at least 0."""

    contracts: int
    owner: Ints
    year: Floats
    actual: dict[str, Floats]
    expected: dict[str, Floats]
    volume: Floats
    """One over the variance of losses / expected: w μ^(2−p) for one row, and its like for more."""

    @property
    def history(self) -> History:
        return History(self.owner, self.actual[LOSSES] / self.expected[LOSSES], self.volume)

    def latest(self, years: int | None) -> "LossRecord":
        if years is None:
            return self
        kept = self.year > self.year.max(initial=0) - years
        actual, expected = (
            {n: v[kept] for n, v in by.items()} for by in (self.actual, self.expected)
        )
        return LossRecord(
            self.contracts, self.owner[kept], self.year[kept], actual, expected, self.volume[kept]
        )


def expected_column(rows: pd.DataFrame, layer: str) -> str:
    column = typical_column(layer)
    return column if layer != LOSSES or has_values(rows, column) else "expected"


def record_of_rows(
    rows: pd.DataFrame, contract: Ints, used: Bools, layers: Sequence[str], power: float
) -> LossRecord:
    """From the `used` rows of table expected_losses."""

    def column(name: str) -> Floats:
        return finite_column(rows, name, WHAT)[used]

    year, payroll, owner = column("accident_year"), column("payroll"), contract[used]
    period, example = combine(owner, pd.factorize(year)[0])
    actual = {n: np.maximum(total_by(period, column(actual_column(n))), 0) for n in layers}
    by_row = {name: column(expected_column(rows, name)) for name in layers}
    expected = {name: total_by(period, values) for name, values in by_row.items()}
    spread = total_by(period, payroll * (by_row[LOSSES] / payroll) ** power)
    volume = expected[LOSSES] ** 2 / spread
    return LossRecord(
        int(contract.max()) + 1, owner[example], year[example], actual, expected, volume
    )


def record_of_model(model: Model, layers: ClaimLayers | None) -> LossRecord:
    """The same from the fit itself."""
    sample, rates = model.design.sample, model.typical or {LOSSES: model.cell_rates}
    actual = {LOSSES: model.design.amounts.by_period}
    if layers is not None:
        actual |= {n: sample.by_period(layers.rows[n].to_numpy()) for n in layers.names[:-1]}
    expected = {name: sample.expected(rate) for name, rate in rates.items()}
    volume = expected[LOSSES] ** 2 / sample.expected(rates[LOSSES] ** model.power)
    return LossRecord(sample.contracts, sample.owner, sample.year, actual, expected, volume)
