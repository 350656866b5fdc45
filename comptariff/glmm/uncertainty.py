"""Intervals and tests that allow for the random effects."""

import numpy as np
from scipy.special import chdtrc

from comptariff.arrays import Floats, Ints
from comptariff.glmm.equations import Equations, State


class Uncertainty:
    def __init__(self, equations: Equations, state: State, dispersion: float) -> None:
        self._state = state
        self._covariance = max(dispersion, 1e-200) * np.linalg.inv(equations.curvature(state))

    def coefficient_margins(self) -> Floats:
        return 1.96 * np.sqrt(np.diag(self._covariance))

    def merged_margin(self, logs: Floats) -> float:
        return float(np.abs(logs).max())

    def group_margins(self, depth: int, logs: Floats) -> Floats:
        model = self._state.credibility
        spread = np.log1p(model.variances[depth] / model.collective**2)
        return 1.96 * np.sqrt(spread * (1 - model.weights[depth]))

    def test(self, columns: Ints) -> tuple[int, float, float]:
        if not len(columns):
            return 0, 0.0, 1.0
        values = self._state.coefficients[columns]
        wald = values @ np.linalg.solve(self._covariance[np.ix_(columns, columns)], values)
        return len(columns), float(wald / len(columns)), float(chdtrc(len(columns), wald))
