"""The `[large_claims]` table of the settings."""

from typing import Literal, Self

from pydantic import Field, model_validator

from comptariff.section import Section


class LargeClaimSettings(Section):
    """Where claims are capped, and how the cost above the cap comes back into the rate."""

    threshold: float | None = Field(default=None, gt=0, lt=1e12)
    """The cap on one claim, or on one event's claims together, in current money.
    Left out, `threshold_rule` sets it."""
    threshold_rule: Literal["quantile", "suggested"] = "quantile"
    """How a threshold that is left out is found: as a quantile of the positive claims, or as
    the suggestion of least quantile discrepancy. Both are rounded to two significant digits."""
    quantile: float = Field(default=0.995, ge=0.5, lt=1)
    """The quantile of the positive claims that the quantile rule takes."""
    retention: float | None = Field(default=None, gt=0)
    """The excess-of-loss retention in current money. A threshold found by a rule is no higher."""
    indexation: float = Field(default=0.0, ge=-0.1, le=0.5)
    """The yearly claims inflation at which the threshold is indexed back to each accident year."""
    loading: Literal["ratio", "pareto"] = "ratio"
    """The loading: total over capped losses, or frequency × generalised Pareto excess."""
    limit: float | None = Field(default=None, gt=0)
    """The most that one claim can cost, from the ground up and in current money. The loading
    leaves out what lies above it, and the Pareto fit takes a claim that reaches it as censored."""
    vary_by: str | None = None
    """A rating factor, such as risk_level, by which the loading varies, with credibility."""
    seed: int = Field(default=0, ge=0)
    """The seed of the bootstrap behind the suggested threshold."""

    @model_validator(mode="after")
    def _limit_is_above_the_threshold(self) -> Self:
        if self.limit is not None and self.threshold is not None and self.limit < self.threshold:
            raise ValueError(
                "the limit counts from the ground up, so it cannot be below the threshold"
            )
        return self
