"""The range that holds the true level nine times in ten."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from comptariff.results import Summary

_NORMAL_95 = 1.645
# The errors partly offset each other: a book with more large claims also has more annuities to
# discount. The size of that is set on simulated books.
_OFFSET = 0.87
# The error of a benchmark that has no link ratios of the book's own beside it, as a share of what
# is still to develop.
_BENCHMARK_RISK = 0.25
_WIDEST = 100.0


@dataclass(frozen=True)
class LevelErrors:
    """Standard errors of ln level."""

    chance: float | None
    development: float
    large_claims: float
    trend: float

    def figures(self, level: float) -> Summary:
        """`level_lower` and `level_upper`, and each source's part; blank if chance is unknown."""
        parts = asdict(self)
        ends: Summary = {"level_lower": None, "level_upper": None}
        if self.chance is not None:
            spread = _NORMAL_95 * _OFFSET * np.linalg.norm(list(parts.values()))
            factor = float(np.exp(min(spread, np.log(_WIDEST))))
            ends = {"level_lower": level / factor, "level_upper": level * factor}
        return ends | {f"error_from_{name}": error for name, error in parts.items()}


def development_error(years: pd.DataFrame, ultimates: pd.DataFrame, tilt: float) -> float:
    """From the rows of the level's years that count, and Mack's errors in `ultimates`.

    A fitted trend leans on the young years, which have most to develop. `tilt` is its credibility
    times the years over which it is carried.
    """
    weights, time = years["weight"].to_numpy(), years["accident_year"].to_numpy(dtype=np.float64)
    time = time - weights @ time
    if tilt:
        weights = weights * (1 + tilt * time / (weights @ time**2))
    known = ultimates.set_index("accident_year").reindex(
        index=years["accident_year"], columns=["standard_error", "ultimate_capped"]
    )
    known = known.astype(np.float64)
    mack = (known["standard_error"] / known["ultimate_capped"].where(lambda x: x > 0)).to_numpy()
    if np.isnan(mack).all():
        return float(abs(_BENCHMARK_RISK * weights @ (1 - 1 / years["to_ultimate"].to_numpy())))
    return float(np.linalg.norm(weights * np.nan_to_num(mack)))


def left_out(*, trend_is_set: bool, developed: bool, discounted: bool) -> str:
    """A sentence on what the range does not allow for."""
    risks = [
        "changes in the law, in reserving or in the speed of development",
        "an event larger than any in the data",
    ]
    risks.append("development after the last age" if developed else "any development of the losses")
    if discounted:
        risks.append("moves in interest rates and mortality")
    if trend_is_set:
        risks.append("a trend other than the one set, unless the years clearly show it")
    return (
        "The range is that of the expected cost, and one year's claims will vary around it. It "
        f"leaves out {'; '.join(risks[:-1])}; and {risks[-1]}."
    )
