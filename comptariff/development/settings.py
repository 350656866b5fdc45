"""The `[development]` and `[level]` settings."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from comptariff.section import Section

Age = Annotated[int, Field(ge=1, le=1200)]
LinkRatio = Annotated[float, Field(gt=0, le=1000)]


class DevelopmentSettings(Section):
    """How link ratios are averaged, blended with the benchmark and carried to ultimate."""

    average: Literal["volume", "straight"] = "volume"
    """How the years' link ratios are averaged: weighted by volume (chain ladder), or straight."""

    latest: int | None = Field(default=None, ge=1)
    """Average only this many of the latest link ratios at each age. All of them when left out."""

    blend: Literal["linear", "logarithmic", "own", "benchmark"] = "linear"
    """Boor's credibility on the link ratios or on their logarithms. "own" and "benchmark" take
    one side in full, and the other only where that one is missing."""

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

    tail_factor: LinkRatio = 1.0
    """Development after the last age of the triangle and the benchmark. Leave out the unwinding
    of annuity reserves, which are present values."""

    overrides: dict[Age, LinkRatio] = Field(default_factory=dict)
    """Your own selected link ratios, by age in months, such as { 12 = 1.25 }. They are recorded
    as overrides."""

    expected_rate: float | None = Field(default=None, gt=0)
    """Expected capped losses over payroll, for the Bornhuetter-Ferguson ultimates. When left
    out, the mean chain-ladder rate of the earlier years. It does not move the rate level."""

    @model_validator(mode="after")
    def _deviation_ratio_is_used(self) -> Self:
        if self.deviation_ratio is not None and self.thin_columns == "last_credibility":
            raise ValueError(
                'A deviation ratio has no effect under the rule "last_credibility" for thin '
                'columns. Choose the rule "deviation_ratio" or "scaled_difference"'
            )
        return self


class LevelSettings(Section):
    """How developed losses become the overall level of the tariff."""

    years: int | None = Field(default=None, ge=1)
    """Use only this many of the latest complete accident years. All of them when left out."""

    trend: float = Field(default=0.0, ge=-0.5, le=0.5)
    """The yearly change in losses over payroll, up to the tariff year: 0.01 for 1%. The fitted
    trend is shown, and never applied by itself."""

    tariff_year: int | None = Field(default=None, ge=1900, le=2200)
    """The year that the rates are for. When left out, the year after the valuation date's."""

    premium_month: float = Field(default=0.0, ge=0, le=24)
    """When the premium is received on average, in months after the start of the tariff year.
    Losses are discounted to that date."""

    investment_margin: float = Field(default=0.0, ge=-0.05, le=0.1)
    """The expected investment return above the curve: 0.005 for half a point."""

    annuity_duration: float = Field(default=15.0, ge=0, le=60)
    """The mean term, in years, of the annuities still reserved at the last age. They earn the
    investment margin and the curve's forward rates for that long."""
