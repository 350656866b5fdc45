"""The `[quotes]` settings."""

from typing import Self

from pydantic import Field, model_validator

from comptariff.section import Section


class QuoteSettings(Section):
    """What you believe about the quoted risk before seeing the quotes. The defaults are Richman's,
    for a car in rand: set your own. A standard deviation of 0 fixes that parameter."""

    frequency: float = Field(default=0.25, gt=0)
    """The prior mean of the number of claims a year. The prior is a beta below 1, else a gamma."""

    frequency_sd: float = Field(default=0.075, ge=0)
    """The standard deviation of that prior."""

    severity: float = Field(default=20_000.0, gt=0)
    """The prior mean of the average cost of a claim, before the excess. The prior is a gamma."""

    severity_sd: float = Field(default=2_500.0, ge=0)
    """The standard deviation of that prior."""

    spread: float = Field(default=10_000.0, gt=0)
    """The prior mean of the standard deviation of a claim's cost. The prior is a gamma."""

    spread_sd: float = Field(default=2_500.0, ge=0)
    """The standard deviation of that prior."""

    loss_ratio: float = Field(default=0.70, gt=0, lt=1)
    """The prior mean of the loss ratio that the insurers aim for. The prior is a beta."""

    loss_ratio_sd: float = Field(default=0.025, ge=0)
    """The standard deviation of that prior."""

    payments_per_year: int = Field(default=12, ge=1, le=366)
    """12 where the quotes are monthly premiums, 1 where they are annual."""

    tolerance: float = Field(default=0.08, gt=0)
    """A draw is accepted when its median absolute error over the quotes is below this share."""

    confidence: float = Field(default=0.95, gt=0, lt=1)
    """The share of the accepted draws that each interval holds."""

    draws: int = Field(default=100_000, ge=100, le=10_000_000)
    """How many sets of parameters are drawn from the priors."""

    seed: int = Field(default=0, ge=0)
    """The seed of the draws. The same seed gives the same result."""

    @model_validator(mode="after")
    def _beta_priors_exist(self) -> Self:
        for name in ("frequency", "loss_ratio"):
            mean, sd = getattr(self, name), getattr(self, f"{name}_sd")
            if mean < 1 and sd**2 >= mean * (1 - mean):
                raise ValueError(
                    f"no beta prior has a mean of {mean:g} and a standard deviation of {sd:g}. "
                    f"Set {name}_sd below {(mean * (1 - mean)) ** 0.5:.3g}."
                )
        return self
