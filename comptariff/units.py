"""How a rate is written: as a percentage of payroll, or as an amount for another unit."""

from dataclasses import dataclass
from math import floor, log10


@dataclass(frozen=True)
class RateUnit:
    name: str | None = None
    """One unit of exposure, such as "hour"; None for payroll in money."""

    @property
    def basis(self) -> str:
        """What follows a rate: "of payroll", or "per hour"."""
        return "of payroll" if self.name is None else f"per {self.name}"

    def rate(self, value: float, decimals: int = 4) -> str:
        """A percentage with so many decimals, or an amount with at least as many digits."""
        if self.name is None:
            return f"{value:.{decimals}%}"
        size = floor(log10(abs(value))) if 0 < abs(value) < float("inf") else 0
        return f"{value:,.{max(2, decimals - size)}f}"

    def volume(self, amount: str) -> str:
        """An amount of exposure in a sentence: "a payroll of 1,000"."""
        return f"a payroll of {amount}" if self.name is None else f"an exposure of {amount}"


PAYROLL = RateUnit()
