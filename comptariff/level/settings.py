"""The `[level]` settings."""

from pydantic import Field

from comptariff.section import Section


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
