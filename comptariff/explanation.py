"""One contract's premium, factor by factor."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import ComptariffError
from comptariff.frames.joins import join_by_key
from comptariff.pricing import ROW_KEY
from comptariff.rating import RatingTables

_COMMERCIAL = {
    "loading": "expenses, commission and profit",
    "positioning": "renewal positioning",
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


def explain_contract(
    tariff: pd.DataFrame, exposure: pd.DataFrame, tables: RatingTables, base_rate: float
) -> list[Explanation]:
    """Explain one contract's rows of `tariff`; `exposure` has its rows in force."""
    exposure = join_by_key(tariff[ROW_KEY], exposure, ROW_KEY)
    rated = tables.rate(exposure, what="exposure", average_unseen=True)
    explanations = []
    for position, (_, row) in enumerate(tariff.iterrows()):
        own = rated.steps[rated.steps["row"] == position]
        listed = [
            ("a priori", "base rate", "", base_rate),
            *(
                ("a priori", _name(step.kind, step.factor), step.level, step.relativity)
                for step in own.itertuples()
            ),
            ("pure", "experience modifier", "", row["modifier"]),
            *(
                ("commercial", words, "", row[f"{name}_multiplier"])
                for name, words in _COMMERCIAL.items()
            ),
        ]
        steps = pd.DataFrame(listed, columns=["stage", "step", "level", "multiplier"])
        steps["rate"] = steps["multiplier"].cumprod()
        if not np.isclose(steps["rate"].iloc[-1], row["commercial_rate"], rtol=1e-9, atol=0):
            raise ComptariffError(
                f"The factors of {row['contract_id']} do not multiply out to its published rate. "
                "Check the published files against the hashes in manifest.json."
            )
        explanations.append(Explanation(row, steps, rated.notes.iloc[position]))
    return explanations


def _name(kind: str, factor: str) -> str:
    return f"large-claim loading by {factor}" if kind == "loading" else factor
