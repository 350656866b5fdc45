"""The root of the GLMC equations."""

import numpy as np

from comptariff.arrays import Floats
from comptariff.errors import ConvergenceError
from comptariff.glmm.equations import Equations, State

TOLERANCE = 1e-10


def solve(equations: Equations, start: Floats) -> State:
    state = equations.at(start)
    for _ in range(500):
        step = np.linalg.solve(equations.curvature(state), state.score)
        size = np.abs(step).max(initial=0)
        if size < TOLERANCE or (np.abs(state.score) <= state.rounding).all():
            return state
        state = equations.at(state.coefficients + 0.7 * step / max(size, 1))
    raise ConvergenceError("The GLMM did not converge.")
