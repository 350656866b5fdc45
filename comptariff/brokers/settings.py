"""The `[brokers]` settings."""

from typing import Literal

from pydantic import Field

from comptariff.section import Section


class BrokerSettings(Section):
    """The test of each broker's loss ratio against 1."""

    significance: float = Field(default=0.05, ge=1e-9, le=0.5)
    """The level of the one-sided test: the chance of calling a broker poor whose true loss ratio
    is 1."""

    confidence: float = Field(default=0.95, ge=0.5, le=0.999999)
    """The confidence level of each broker's interval."""

    test: Literal["permutation", "normal"] = "permutation"
    """The test behind the verdicts. "permutation" compares a broker's contracts with others of
    their size. "normal" is Denuit and Trufin's test on yearly loss ratios, which accuses too
    many where losses are skewed. It is the only one for rows without contracts."""

    seed: int = Field(default=0, ge=0)
    """The seed of the permutations."""

    distribution: Literal["normal", "t"] = "normal"
    """The distribution for the normal test and the intervals: "normal", or Student's "t", which
    is more cautious when there are few brokers and years."""
