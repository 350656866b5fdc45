"""The `[development]` settings."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from comptariff.section import Recommended, Section

Age = Annotated[int, Field(ge=1, le=1200)]
LinkRatio = Annotated[float, Field(gt=0, le=1000)]
BlendName = Literal["linear", "logarithmic", "joint", "own", "benchmark"]


class DevelopmentSettings(Section):
    """How link ratios are averaged, blended with the benchmark and carried to ultimate."""

    average: Literal["volume", "straight"] = "volume"
    """How the years' link ratios are averaged: weighted by volume (chain ladder), or straight."""

    latest: int | None = Field(default=None, ge=1)
    """Average only this many of the latest link ratios at each age. All of them when left out."""

    blend: Annotated[BlendName, Recommended("joint")] = "linear"
    """How own link ratios are weighed against the benchmark. "joint" weighs all ages together
    and favours the latest years; it is the most accurate. "linear" and "logarithmic" are Boor's
    credibility, age by age. "own" and "benchmark" take one side in full, and the other only
    where that one is missing."""

    thin_columns: Literal["deviation_ratio", "last_credibility", "scaled_difference"] = (
        "last_credibility"
    )
    """Which of Boor's rules gives the credibility at an age with too few link ratios, or with
    no movement."""

    thin_below: int = Field(default=3, ge=2)
    """An age with fewer link ratios than this is thin."""

    deviation_ratio: float | None = Field(default=None, gt=0)
    """A link ratio's standard deviation over its development portion, for the two rules for
    thin ages that use it. When left out, that of the last age that is not thin."""

    scale_benchmark: bool = False
    """Scale the benchmark's development portions to the book's, for a book that is consistently
    faster or slower than the market."""

    tail: Literal["given", "fitted"] = "given"
    """Development after the last age: "given" by `tail_factor`, or "fitted" as an exponential
    decay through the last three years of selected link ratios."""

    tail_factor: LinkRatio = 1.0
    """Development after the last age of the triangle and the benchmark. Leave out the unwinding
    of annuity reserves, which are present values."""

    overrides: dict[Age, LinkRatio] = Field(default_factory=dict)
    """Your own selected link ratios, by age in months, such as { 12 = 1.25 }. They are recorded
    as overrides."""

    excess_lag: float | None = Field(default=None, ge=-0.3, le=1)
    """How much more slowly the excess develops than the capped losses: at 0.35, its first link
    ratio is 44% higher. When left out it is measured, or is 0 without earlier valuations."""

    reserve_changes: dict[date, Annotated[float, Field(ge=0.1, le=10)]] = Field(
        default_factory=dict
    )
    """Changes in the standard of case reserves, by the first valuation date that shows each:
    { 2025-12-31 = 1.3 } for reserves 30% stronger from then on. The triangles' earlier case
    reserves are multiplied by it, so that the change is not read as development."""

    expected_rate: float | None = Field(default=None, gt=0)
    """Expected capped losses over payroll, for the Bornhuetter-Ferguson ultimates. When left
    out, the mean chain-ladder rate of the earlier years. It does not move the rate level."""

    already_ultimate: bool = False
    """Whether exposure's annual `losses` are ultimate already. They are then not developed, and a
    benchmark plays no part."""

    @model_validator(mode="after")
    def _ultimate_losses_do_not_develop(self) -> Self:
        if self.already_ultimate and (self.overrides or self.tail_factor != 1):
            raise ValueError(
                "Losses that are already ultimate take no overrides and no tail factor. Remove "
                "those, or already_ultimate"
            )
        return self

    @model_validator(mode="after")
    def _deviation_ratio_is_used(self) -> Self:
        if self.deviation_ratio is not None and self.thin_columns == "last_credibility":
            raise ValueError(
                'A deviation ratio has no effect under the rule "last_credibility" for thin '
                'columns. Choose the rule "deviation_ratio" or "scaled_difference"'
            )
        return self

    @model_validator(mode="after")
    def _one_tail(self) -> Self:
        if self.tail == "fitted" and self.tail_factor != 1:
            raise ValueError("The tail is either fitted or given as a tail factor. Leave one out")
        return self
