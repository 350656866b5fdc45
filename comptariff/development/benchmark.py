"""A benchmark's link ratios, brought to the ages of a triangle."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.development.triangle import in_months
from comptariff.errors import InputError
from comptariff.frames.arrays import Floats, Ints
from comptariff.frames.columns import finite_column

# A benchmark that lies wholly outside these holds percentages or increases, not link ratios.
_LEAST, _MOST = 0.5, 50


@dataclass(frozen=True)
class Benchmark:
    """Link ratios, each from a start age to an end age in months."""

    starts: Ints
    ends: Ints
    ratios: Floats

    def between(self, ages: Ints) -> Floats:
        """The link ratios between neighbouring ages; NaN where the benchmark does not reach.

        Within one of its own periods the benchmark's losses emerge evenly.
        """
        passed = np.clip((ages[:, None] - self.starts) / (self.ends - self.starts), 0, 1)
        grown = 1 + passed * (self.ratios - 1)
        # Whole periods are taken as given, so that matching ages keep their last digit.
        grown = np.where(passed == 1, self.ratios, grown)
        covered = np.diff(passed, axis=0) @ (self.ends - self.starts)
        ratios = (grown[1:] / grown[:-1]).prod(axis=1)
        return np.where(np.isclose(covered, np.diff(ages)), ratios, np.nan)

    def has_ages(self, ages: Ints) -> bool:
        return bool(np.isin(ages, [self.starts, self.ends]).all())


def parse_benchmark(frame: pd.DataFrame, step: int) -> Benchmark:
    """A benchmark from `age` and `link_ratio`. `step` is the triangle's, for a single row."""
    if frame.empty:
        raise InputError('benchmark: no rows. Give "age" and "link_ratio", or leave it out.')
    ages = in_months(finite_column(frame, "age", "benchmark"), "benchmark")
    order = np.argsort(ages)
    ages, ratios = ages[order], finite_column(frame, "link_ratio", "benchmark")[order]
    gaps = np.diff(ages)
    if (gaps == 0).any():
        raise InputError(f"benchmark: age {ages[gaps.argmin()]} has two link ratios. Keep one.")
    if (ratios <= 0).any() or (ratios < _LEAST).all() or (ratios > _MOST).all():
        raise InputError(
            f"benchmark, age {ages[ratios.argmin()]}: the link ratio {ratios.min():g} is not "
            "plausible. Write 1.25 for a rise of a quarter, and 1 for no development."
        )
    if (gaps == 12).any():
        # In a yearly benchmark a wider gap is a missing row, not a longer period.
        gaps = np.minimum(gaps, 12)
    return Benchmark(ages, ages + np.append(gaps, gaps[-1] if len(gaps) else step), ratios)
