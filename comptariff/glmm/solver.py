"""The root of the GLMC equations.

The score is measured by the scoring step, curvature⁻¹ · score: how far β would move if the
variances stayed as they are. Unlike the score itself, that is not small merely because a factor is
nearly confounded with the hierarchy, so it also serves as the test of convergence.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from comptariff.errors import ConvergenceError
from comptariff.frames.arrays import Floats
from comptariff.glmm.equations import Equations, State

_NEAR = 0.1
_OVERSHOOT = 2
_MOST_STEPS = 200
_NUMERICAL = (FloatingPointError, np.linalg.LinAlgError)


def solve(equations: Equations, start: Floats, reach: Floats | float = np.inf) -> State:
    """The solution, by the quick method or else by the careful one.

    Only a solution within `reach` of the start, in every coefficient, counts.
    """

    def within(state: State, times: float = 1) -> bool:
        return bool((np.abs(state.coefficients - start) <= times * reach).all())

    with np.errstate(over="raise", divide="raise", invalid="raise", under="ignore"):
        for method in (_by_secants, _by_continuation):
            with suppress(*_NUMERICAL):
                for state, is_root in method(equations, equations.at(start)):
                    if is_root and within(state):
                        return state
                    if is_root or not within(state, _OVERSHOOT):
                        break
    raise ConvergenceError(
        "The GLMM did not converge, so there are no rates. The data are probably too thin for the "
        "model: leave out a factor, or merge levels that have few losses."
    )


def _step(equations: Equations, state: State) -> Floats:
    return np.asarray(np.linalg.solve(equations.curvature(state), state.score), dtype=np.float64)


def _size(step: Floats) -> float:
    return float(np.abs(step).max(initial=0))


def _is_root(state: State, tolerances: Floats) -> bool:
    return _size(tolerances) < 1 or bool((np.abs(state.score) <= state.rounding).all())


def _by_secants(equations: Equations, state: State) -> Iterator[tuple[State, bool]]:
    """Broyden's method, restarted from the curvature whenever it is far off or stalls."""
    for _ in range(40):
        inverse = np.linalg.inv(equations.curvature(state))
        step = inverse @ state.score
        yield state, _is_root(state, step / equations.tolerance)
        if _size(step) > _NEAR:
            state = equations.at(state.coefficients + step / max(_size(step), 1))
            continue
        for _ in range(30):
            state = equations.at(state.coefficients + step)
            ahead = inverse @ state.score
            overlap = step @ (step - ahead)
            if overlap <= 0 or _size(ahead) < equations.tolerance / 100:
                break
            inverse += np.outer(ahead, step @ inverse) / overlap
            step = ahead * (step @ step) / overlap
            if _size(step) > 3 * _NEAR:
                break


def _by_continuation(equations: Equations, state: State) -> Iterator[tuple[State, bool]]:
    """Follow dβ/dt = step by implicit Euler, with a time step that grows into Newton's method.

    This is the path of the textbook alternation, so it crosses the kinks where a variance reaches
    0, and the dips in the score that are not roots, where Newton's method alone would stick.
    """
    step, time = _step(equations, state), 0.25
    identity = np.eye(len(step))
    for _ in range(_MOST_STEPS):
        yield state, _is_root(state, step / equations.tolerance)
        nudge = float(np.clip(_size(step) / 100, 1e-9, 1e-6))
        scores = [equations.at(state.coefficients + nudge * unit).score for unit in identity]
        slope = np.linalg.solve(equations.curvature(state), (state.score - scores).T / nudge)
        # A long implicit step would turn round where the path is speeding up.
        growth = -np.linalg.eigvals(slope).real.min()
        time = min(time, 0.5 / growth) if growth > 0 else time
        for _ in range(30):
            move = np.linalg.solve(identity / time + slope, step)
            if _size(move) <= 1:
                trial = equations.at(state.coefficients + move)
                ahead = _step(equations, trial)
                if _size(ahead - move / time) <= _size(step) / 2:
                    break
            time /= 3
        state, step, time = trial, ahead, min(3 * time, 1e8)
