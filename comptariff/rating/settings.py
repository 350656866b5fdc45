"""The [model] and [experience] settings."""

from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from comptariff.section import Recommended, Section


class Banding(Section):
    """How a number is cut into bands. A band holds its lower bound, and not its upper one."""

    rule: Literal["quantiles", "equal_losses", "graded"] = "quantiles"
    """What the bands have in common: "quantiles" gives each as many contract-years, and
    "equal_losses" as much capped losses. "graded" cuts at 30, 50, 70, 85, 95 and 99% of the
    contract-years, or like "quantiles" in a book of under 200 contracts. It is the rule for the
    wage classes of the "layered" method, unless you set them."""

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


GRADED = Banding(rule="graded")


class ZoneSettings(Section):
    """How postcodes are grouped into zones."""

    count: int = Field(default=5, ge=2, le=50)
    """The number of zones, each with the same payroll."""

    knots: int = Field(default=100, ge=10, le=500)
    """The most detail that the smooth surface may have; the data decide how much of it is used."""


class ModelSettings(Section):
    """The a priori rating model."""

    method: Annotated[Literal["glmm", "layered", "glm", "jewell"], Recommended("layered")] = "glmm"
    """The model that prices: "glmm" uses the factors and the hierarchy, "glm" the factors only,
    and "jewell" the hierarchy only. "layered" is the most accurate: it builds on "glmm", weighs
    the number of claims and their sizes apart, and crosses the factors."""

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

    large_accounts: bool = True
    """Whether "glmm" and "layered" count a contract for less, the more its own modifier will
    explain, so that one large employer does not set its neighbours' rates."""

    validation: bool = True
    """Whether to test the models on the latest accident year, refitted without it."""

    validation_years: Annotated[int, Recommended(3)] = Field(default=1, ge=1)
    """How many of the latest accident years are tested, each from the years before it."""

    wage_classes: Banding = Banding()
    """How a contract's payroll, summed over its categories, is cut into wage classes."""

    zones: ZoneSettings = ZoneSettings()
    """How postcodes are grouped into zones."""

    bands: dict[str, Banding] = Field(default_factory=dict)
    """The factors that are numbers, each with its banding: `[model.bands.headcount]`."""

    @model_validator(mode="before")
    @classmethod
    def _grade_wage_classes(cls, given: Any) -> Any:
        layered = isinstance(given, dict) and given.get("method") == "layered"
        if layered and given.get("wage_classes", {}) == {}:
            return given | {"wage_classes": GRADED}
        return given

    def with_method(self, method: str) -> "ModelSettings":
        """The same under another method, with that method's wage classes unless they were set."""
        if method == self.method:
            return self
        usual = {name: GRADED if name == "layered" else Banding() for name in (method, self.method)}
        classes = usual[method] if self.wage_classes == usual[self.method] else self.wage_classes
        return self.model_copy(update={"method": method, "wage_classes": classes})


class ExperienceSettings(Section):
    """Experience rating: each contract's modifier, from its own losses."""

    enabled: bool = True
    """Whether to rate on experience. When false, every modifier is 1."""

    min_modifier: float | None = Field(default=None, gt=0, le=1)
    """The lowest modifier, after rebalancing: 0.7 allows a discount of at most 30%. Unbounded, a
    large employer can get under 0.1. We suggest starting from `min_modifier = 0.4`."""

    max_modifier: float | None = Field(default=None, ge=1)
    """The highest modifier, after rebalancing: 1.5 allows a surcharge of at most 50%. Unbounded, a
    large employer can get over 10. We suggest starting from `max_modifier = 3.0`."""

    years: int | None = Field(default=None, ge=2)
    """How many of the latest accident years count. Left out, all of them do."""

    count_claims: bool = True
    """Whether the number of claims counts in the modifier of the "layered" method. It predicts
    well, but can discourage employers from reporting small claims. When false, only amounts do."""

    guard_variance: bool = True
    """Whether the variance between contracts is held within one standard error of the covariance
    of a contract's years. When false it is the textbook estimate, which one claim can upset."""
