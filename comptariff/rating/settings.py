"""The [model] and [experience] settings."""

from itertools import pairwise
from typing import Literal

from pydantic import Field, field_validator

from comptariff.section import Section


class Banding(Section):
    """How a number is cut into bands. A band holds its lower bound, and not its upper one."""

    rule: Literal["quantiles", "equal_losses"] = "quantiles"
    """What the bands have in common: "quantiles" gives each as many contract-years, and
    "equal_losses" as much capped losses."""

    count: int = Field(default=5, ge=2, le=50)
    """The number of bands. There are fewer where many contracts share a value."""

    cuts: tuple[float, ...] | None = Field(default=None, min_length=1, max_length=49)
    """Your own cut points, in rising order. They replace `rule` and `count`."""

    @field_validator("cuts")
    @classmethod
    def _cuts_rise(cls, cuts: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if cuts and any(lower >= upper for lower, upper in pairwise(cuts)):
            raise ValueError("list the cut points in rising order, each once")
        return cuts


class ZoneSettings(Section):
    """How postcodes are grouped into zones."""

    count: int = Field(default=5, ge=2, le=50)
    """The number of zones, each with the same payroll."""

    knots: int = Field(default=100, ge=10, le=500)
    """The most detail that the smooth surface may have; the data decide how much of it is used."""


class ModelSettings(Section):
    """The a priori rating model."""

    method: Literal["glmm", "glm", "jewell"] = "glmm"
    """The model that prices: "glmm" uses the factors and the hierarchy, "glm" the factors only,
    and "jewell" the hierarchy only."""

    factors: tuple[str, ...] | None = None
    """The ordinary rating factors: columns of exposure, nace or postcodes, or the derived
    wage_class and zone. Left out, they are whichever of category, risk_level, wage_class and zone
    the data support."""

    hierarchy: tuple[str, ...] | None = None
    """The levels that are weighted by credibility, top level first. Left out, they are nace_class
    and nace_group, where exposure has a nace_code."""

    tweedie_power: float | None = Field(default=None, gt=1, lt=2)
    """The power of the mean in the variance of losses. Left out, it is estimated."""

    estimator: Literal["ohlsson", "buhlmann-gisler", "iterative"] = "ohlsson"
    """The estimator of the variances in the "jewell" model."""

    validation: bool = True
    """Whether to test the models on the latest accident year, refitted without it."""

    wage_classes: Banding = Banding()
    """How a contract's payroll, summed over its categories, is cut into wage classes."""

    zones: ZoneSettings = ZoneSettings()
    """How postcodes are grouped into zones."""

    bands: dict[str, Banding] = Field(default_factory=dict)
    """The factors that are numbers, each with its banding: `[model.bands.headcount]`."""


class ExperienceSettings(Section):
    """Experience rating: each contract's modifier, from its own losses."""

    enabled: bool = True
    """Whether to rate on experience. When false, every modifier is 1."""

    min_modifier: float | None = Field(default=None, gt=0, le=1)
    """The lowest modifier, after rebalancing: 0.7 allows a discount of at most 30%."""

    max_modifier: float | None = Field(default=None, ge=1)
    """The highest modifier, after rebalancing: 1.5 allows a surcharge of at most 50%."""

    years: int | None = Field(default=None, ge=2)
    """How many of the latest accident years count. Left out, all of them do."""

    guard_variance: bool = True
    """Whether the variance between contracts is held within one standard error of the covariance
    of a contract's years. When false it is the textbook estimate, which one claim can upset."""
