"""The Tweedie power by profile likelihood."""

from collections.abc import Callable

import numpy as np

from comptariff.frames.arrays import Bools, Floats, total_by
from comptariff.frames.levels import renumber
from comptariff.glmm.cells import CellRows
from comptariff.glmm.tweedie import log_series

DEFAULT_POWER = 1.5
BOUNDS = (1.05, 1.95)
FEWEST_LOSSES = 10
_BIN_WIDTH = 0.1
_MOST_ROUNDS = 5


class Likelihood:
    """The Tweedie likelihood of the rows, from cell totals and a histogram.

    Only the series needs single rows, and only those with losses. They are binned by log rate and
    log payroll, so the cost of an evaluation does not grow with the book.
    """

    def __init__(self, rows: CellRows, payroll: Floats, fitted: Bools) -> None:
        hit = np.flatnonzero(rows.losses > 0)
        hit = hit[fitted[rows.cell[hit]]]
        self.count = len(hit)
        self._payroll = payroll[fitted]
        self._losses = total_by(rows.cell[hit], rows.losses[hit], len(fitted))[fitted]
        log_payroll = np.log(rows.payroll[hit])
        log_rate = np.log(rows.losses[hit]) - log_payroll
        across, down = (
            ((values - values.min()) / _BIN_WIDTH + 0.5).astype(np.int64)
            for values in (log_payroll, log_rate)
        )
        width = int(down.max()) + 1
        bins, _ = renumber(across * width + down, (int(across.max()) + 1) * width)
        self._counts = np.bincount(bins).astype(float)
        self._log_payroll = total_by(bins, log_payroll) / self._counts
        self._log_rate = total_by(bins, log_rate) / self._counts
        # The deviance is a small difference of large sums, so its own term keeps the spread
        # within each bin: Σ w·y^(2−p) to third order.
        offset = log_rate - self._log_rate[bins]
        term = rows.payroll[hit]
        self._moments = []
        for order in range(1, 6):
            self._moments.append(total_by(bins, term))
            term = term * offset / order

    def deviance(self, rates: Floats, power: float) -> float:
        """The total deviance, or 0 where it is lost in rounding."""
        within_bins = np.polynomial.polynomial.polyval(2 - power, np.array(self._moments))
        own = np.exp((2 - power) * self._log_rate) @ within_bins / ((power - 1) * (2 - power))
        per_cell = self._payroll * rates / (2 - power) + self._losses / (power - 1)
        deviance = 2 * float(rates ** (1 - power) @ per_cell - own)
        return deviance if deviance > 1e-9 * own else 0.0

    def profile(self, rates: Floats, power: float) -> float:
        """The log likelihood at the best dispersion, less a constant."""
        from scipy.optimize import minimize_scalar

        series = log_series(power)
        deviance = self.deviance(rates, power)
        if not deviance:
            return -np.inf
        # With φ = deviance / count × exp(shift), nothing below depends on the money unit.
        t = self._log_payroll + (2 - power) * self._log_rate
        t -= np.log((2 - power) * deviance / self.count)

        def loss(shift: float) -> float:
            return float(self.count * np.exp(-shift) / 2 - self._counts @ series(t - shift))

        return -float(minimize_scalar(loss, bounds=(-6, 2), options={"xatol": 1e-6}).fun)

    def best_power(self, rates: Floats) -> float:
        from scipy.optimize import minimize_scalar

        found = minimize_scalar(
            lambda power: -self.profile(rates, power), bounds=BOUNDS, options={"xatol": 1e-4}
        )
        return round(float(found.x), 3)


def estimate_power(
    likelihood: Likelihood, rates_at: Callable[[float], Floats]
) -> tuple[float, list[str]]:
    """The power to three decimals, and any warnings. `rates_at` refits the cells' rates.

    Rates and power are nearly orthogonal, so maximising in turn settles in two or three rounds.
    """
    power = DEFAULT_POWER
    unknown = f"so the Tweedie power cannot be estimated and {power} is used."
    if likelihood.count < FEWEST_LOSSES:
        return power, [f"Only {likelihood.count} row(s) have losses, {unknown}"]
    tried = None
    for _ in range(_MOST_ROUNDS):
        rates = rates_at(power)
        if not all(likelihood.deviance(rates, bound) for bound in BOUNDS):
            return DEFAULT_POWER, [f"The model fits every row exactly, {unknown}"]
        if rates is tried:
            break
        tried, previous, power = rates, power, likelihood.best_power(rates)
        if abs(power - previous) < 0.0025:
            break
    if power in BOUNDS:
        return power, [
            f"The Tweedie power is estimated at {power}, the end of its range: the losses do not "
            "look like a random number of claims of varying size. Consider setting the power."
        ]
    return power, []
