"""One contract's premium, factor by factor."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.commercial.adjustments import adjust_rows
from comptariff.errors import ComptariffError
from comptariff.frames.joins import join_by_key
from comptariff.pricing import ROW_KEY
from comptariff.rating import RatingTables
from comptariff.rating.steps import CROSSING

_LOADINGS = {
    "loading": "expenses, commission and profit",
    "positioning": "renewal positioning",
}
_CONSTRAINTS = {
    "corridor": "competitor corridor",
    "minimum_premium": "minimum premium",
    "limits": "limits on the change",
    "off_balance": "off-balance",
    "rounding": "rounding",
}


@dataclass(frozen=True)
class Explanation:
    """One row of the tariff. The `multiplier`s of `steps` multiply out to its commercial rate."""

    row: "pd.Series"
    steps: pd.DataFrame
    """stage, step, level, multiplier, and the rate so far."""
    notes: str
    adjustments: pd.DataFrame | None = None
    """The rows of table adjustments that fall on it."""


def explain_contract(
    tariff: pd.DataFrame,
    exposure: pd.DataFrame,
    tables: RatingTables,
    base_rate: float,
    adjustments: pd.DataFrame | None = None,
) -> list[Explanation]:
    """Explain one contract's rows of `tariff`; `exposure` has its rows in force."""
    key = [name for name in ROW_KEY if name in exposure.columns]
    exposure = join_by_key(tariff[key], exposure, key)
    rated = tables.rate(exposure, what="exposure", average_unseen=True)
    adjusted = adjust_rows(exposure, adjustments, tables, "exposure")
    explanations = []
    for position, (_, row) in enumerate(tariff.iterrows()):
        own = rated.steps[rated.steps["row"] == position]
        chosen = adjusted.of_row(position)
        listed = [
            ("a priori", "base rate", "", base_rate),
            *(
                ("a priori", _name(step.kind, step.factor), step.level, step.relativity)
                for step in own.itertuples()
                if step.kind != CROSSING or step.relativity != 1
            ),
            ("pure", "experience modifier", "", row["modifier"]),
            *_commercial(row, _LOADINGS),
            *(
                ("commercial", f"adjustment of {one.factor}", one.level, one.multiplier)
                for one in chosen.itertuples()
            ),
            *_commercial(row, _CONSTRAINTS),
        ]
        steps = pd.DataFrame(listed, columns=["stage", "step", "level", "multiplier"])
        steps["rate"] = steps["multiplier"].cumprod()
        if not np.isclose(steps["rate"].iloc[-1], row["commercial_rate"], rtol=1e-9, atol=0):
            raise ComptariffError(
                f"The factors of {row['contract_id']} do not multiply out to its published rate. "
                "Check the published files with `comptariff verify`."
            )
        explanations.append(Explanation(row, steps, rated.notes.iloc[position], chosen))
    return explanations


def _commercial(row: "pd.Series", steps: dict[str, str]) -> list[tuple[str, str, str, float]]:
    return [("commercial", words, "", row[f"{name}_multiplier"]) for name, words in steps.items()]


def _name(kind: str, factor: str) -> str:
    return f"large-claim loading by {factor}" if kind == "loading" else factor
