"""The `[level]` settings."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from comptariff.section import Recommended, Section

_STEEPEST_TREND = 0.5


class LevelSettings(Section):
    """How developed losses become the overall level of the tariff."""

    years: int | None = Field(default=None, ge=1)
    """Use only this many of the latest complete accident years. All of them when left out."""

    exclude_years: tuple[Annotated[int, Field(ge=1900, le=2200)], ...] = ()
    """Accident years to leave out of the level, its trend and the large-claim loading, such as
    [2020]. They still count in the relativities and the link ratios."""

    trend: Annotated[float | Literal["credibility"], Recommended("credibility")] = 0.0
    """The yearly change in losses over payroll, up to the tariff year: 0.01 for 1%. Or
    "credibility", for the years' own trends in frequency and severity, each weighted by its
    precision."""

    selection_weight: float | None = Field(default=None, ge=0, le=1)
    """How much of the difference between the contracts in force and those of earlier years goes
    into the level: 0 for none, 1 for all. When left out it is estimated, and is 0 unless the
    difference is clearly more than chance."""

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

    benchmark_unwinds: bool = True
    """Whether link ratios past the book's own last age hold the interest on annuity reserves,
    which is then taken out. Set it to false for a benchmark of undiscounted losses."""

    @field_validator("trend", mode="before")
    @classmethod
    def _a_rate_or_credibility(cls, given: Any) -> Any:
        """One message, where pydantic would give one for each kind of value."""
        try:
            if given == "credibility" or abs(float(given)) <= _STEEPEST_TREND:
                return given
        except (TypeError, ValueError):
            pass
        raise ValueError(
            f'give "credibility", or a yearly rate from -{_STEEPEST_TREND} to {_STEEPEST_TREND}, '
            "such as 0.01 for 1%"
        )
