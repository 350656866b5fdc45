"""The `[solvency]` settings."""

from typing import Annotated

from pydantic import Field

from comptariff.section import Section


class SolvencySettings(Section):
    """The margin that covers a bad year's loss ratio and the expenses."""

    epsilon: float = Field(default=0.001, ge=1e-9, lt=0.5)
    """The chance that a year's loss ratio is worse than the margin allows for."""

    expenses: float = Field(default=0.30, ge=0, lt=1)
    """Expenses as a share of premium: 0.30 for 30%."""

    company_expenses: dict[str, Annotated[float, Field(ge=0, lt=1)]] = Field(default_factory=dict)
    """The expenses of companies that differ from that, by name: { Gulf = 0.25 }."""
