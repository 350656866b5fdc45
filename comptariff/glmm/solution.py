"""Ohlsson's solution where it is sound, and the balanced one where it is not.

The GLM's score weights a group's residual by V^(1−p), so groups below their parent outweigh those
above it. A factor that varies within the classes has enough data to resist that pull. One that
follows the classes is held only by the class variance, which grows as the factor moves. It can
drift a thousandfold while the class effects cancel it, or have no root at all.
"""

import numpy as np

from comptariff.errors import ConvergenceError
from comptariff.glmm.equations import Equations, State
from comptariff.glmm.solver import solve

# Ohlsson's solution stands if each relativity is within either of these of the balanced one.
STANDARD_ERRORS = 2.0
RATIO = 1.1


def solve_balanced(equations: Equations) -> State:
    """Starting from the plain GLM gives the factors all that they can explain."""
    tree, matrix = equations.hierarchy, equations.matrix
    plain = Equations(
        equations.cells, matrix, tree, equations.power, range(len(tree.tiers)), equations.tolerance
    )
    start = solve(plain, np.zeros(matrix.shape[1]))
    return solve(equations.balanced(), start.coefficients)


def solve_ohlsson(equations: Equations, balanced: State) -> tuple[Equations, State, list[str]]:
    """The equations that price, their solution, and a warning if they are not Ohlsson's."""
    variances = np.diag(np.linalg.inv(equations.curvature(balanced)))
    errors = np.sqrt(equations.dispersion(balanced) * np.abs(variances))
    reach = np.maximum(STANDARD_ERRORS * errors, np.log(RATIO))
    try:
        return equations, solve(equations, balanced.coefficients, reach), []
    except ConvergenceError:
        note = (
            "The GLMM uses its balanced equations, because Ohlsson's let a relativity drift "
            "while the hierarchy cancels it. This is usual when a factor, such as risk level, is "
            "the same throughout each class, or when the lowest groups are very many."
        )
        return equations.balanced(), balanced, [note]
