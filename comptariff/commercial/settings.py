"""The `[commercial]` settings."""

from typing import Self

from pydantic import Field, model_validator

from comptariff.section import Section


class CommercialSettings(Section):
    """Loadings and constraints. With none set, the commercial rate is the pure rate."""

    expenses: float = Field(default=0.0, ge=0, lt=1)
    """Administration costs, as a share of the commercial premium: 0.12 for 12%."""

    commission: float = Field(default=0.0, ge=0, lt=1)
    """Brokers' commission, as a share of the commercial premium."""

    profit: float = Field(default=0.0, gt=-1, lt=1)
    """The profit margin, as a share of the commercial premium. It may be negative."""

    renewal_positioning: float = Field(default=0.0, gt=-1, le=1)
    """A surcharge on every contract in the book: 0.02 adds 2%, and -0.02 is a discount."""

    new_business_positioning: float = Field(default=0.0, gt=-1, le=1)
    """The same for new risks, which `comptariff price` rates."""

    minimum_premium: float = Field(default=0.0, ge=0)
    """The least that a contract pays a year, over all its categories."""

    max_increase: float | None = Field(default=None, ge=0)
    """The most that a rate may rise over the current rate: 0.20 for 20%. No limit if left out."""

    max_decrease: float | None = Field(default=None, ge=0, le=1)
    """The most that a rate may fall below the current rate: 0.10 for 10%. No limit if left out."""

    rebalance: bool = True
    """Whether the premium that the limits cost or gain is spread over the other renewals, so
    that the total is kept."""

    competitor_column: str | None = Field(default=None, min_length=1)
    """The column of exposure that holds a competitor's rate, as a fraction of payroll."""

    corridor_below: float | None = Field(default=None, ge=0, lt=1)
    """How far a rate may lie below the competitor's: 0.15 for 15%. No bound if left out."""

    corridor_above: float | None = Field(default=None, ge=0)
    """How far a rate may lie above the competitor's. No bound if left out."""

    rounding: float | None = Field(default=None, ge=1e-12, le=0.01)
    """The step that rates are rounded to: 0.0001 for 0.01% of payroll. Unrounded if left out."""

    barred: tuple[str, ...] = ()
    """Factors or hierarchy levels that the tariff may not use, for legal or IT reasons. The model
    is refitted without them."""

    @property
    def loading(self) -> float:
        """The multiplier from a pure rate to one that also pays the three shares."""
        return 1 / (1 - self.expenses - self.commission - self.profit)

    @model_validator(mode="after")
    def _shares_leave_room_for_claims(self) -> Self:
        shares = self.expenses + self.commission + self.profit
        if round(shares, 12) >= 1:
            raise ValueError(
                f"expenses, commission and profit add up to {shares:.0%} of the premium, which "
                "leaves nothing for claims. Lower them; 0.12 means 12%."
            )
        return self

    @model_validator(mode="after")
    def _corridor_is_complete(self) -> Self:
        has_width = self.corridor_below is not None or self.corridor_above is not None
        if has_width != (self.competitor_column is not None):
            raise ValueError(
                "a corridor needs competitor_column, and corridor_below or corridor_above. "
                "Set both parts, or neither."
            )
        return self
