"""Whether actual differs from expected by more than chance."""

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats, Ints, divide, total_by

HIGHER, LOWER, WITHIN = "higher", "lower", "within noise"

# A level this far out is no yardstick for the others.
_OUTLYING = 1e-3
# It only sets how much each contract says about the drift.
_USUAL_DRIFT = 0.03


def dispersion(actual: Floats, expected: Floats, variance: Floats, contract: Ints) -> float:
    """How much more the contracts scatter than `variance` says, the large ones counting most."""
    seen, due, spread = (total_by(contract, values) for values in (actual, expected, variance))
    residual = seen - due * seen.sum() / due.sum()
    return float(np.average(divide(residual**2, spread, 0.0), weights=due))


def drift(actual: Floats, expected: Floats, variance: Floats, contract: Ints) -> float:
    """The variance of the contracts' own changes, as a share of their means, beyond `variance`."""
    seen, due, spread = (total_by(contract, values) for values in (actual, expected, variance))
    residual = seen - due * seen.sum() / due.sum()
    weight = divide(due, spread + _USUAL_DRIFT * due**2, 0.0) ** 2
    return max(float((weight * (residual**2 - spread)).sum() / (weight * due**2).sum()), 0.0)


def skewed_p_value(actual: Floats, mean: Floats, variance: Floats, step: float = 0.0) -> Floats:
    """Two-sided, for a sum of claims: a gamma's upper tail and a Poisson's lower, each the heavier.

    `step` is 1 for a count, which is at least its value from half a step below.
    """
    from scipy.special import gammaincc

    unit = divide(variance, mean)
    size, reached = divide(mean, unit), np.maximum(actual, 0)
    above = gammaincc(size, divide(np.maximum(reached - step / 2, 0), unit))
    below = gammaincc(divide(reached, unit) + 1, size)
    return np.minimum(2 * np.minimum(above, below), 1)


def against_the_rest(
    actual: Floats, expected: Floats, variance: Floats, step: float = 0.0
) -> tuple[Floats, Floats]:
    """Each level's ratio over that of the other levels, and its p-value.

    A move of the whole book is for the total to show, and must not mark every level.
    """
    ordinary = np.ones(len(actual), dtype=np.bool_)
    for _ in range(2):
        seen, due, spread = (
            (v * ordinary).sum() - v * ordinary for v in (actual, expected, variance)
        )
        ratio = divide(seen, due)
        mean = expected * ratio
        doubt = divide(spread, due**2)
        p_value = skewed_p_value(
            actual, mean, variance * np.maximum(ratio, ratio**2) + mean**2 * doubt, step
        )
        calm = ~(p_value < _OUTLYING)
        if expected[calm].sum() <= expected.sum() / 2 or calm.sum() < 2:
            break
        ordinary = calm
    return divide(actual, mean), p_value


def normal_p_value(score: Floats) -> Floats:
    from scipy.special import ndtr

    return 2 * ndtr(-np.abs(score))


def judge(rows: pd.DataFrame, significance: float) -> pd.DataFrame:
    """One family of tests with its q_value and verdict, by weighted Benjamini-Hochberg.

    `rows` has p_value, relative and weight. A large segment gets more of the allowance, so
    hundreds of small ones do not hide it.
    """
    from statsmodels.stats.multitest import fdrcorrection

    tested = rows[rows["p_value"].notna() & (rows["weight"] > 0)]
    q_value = pd.Series(np.nan, index=rows.index)
    if len(tested):
        weighted = tested["p_value"] * tested["weight"].mean() / tested["weight"]
        q_value[tested.index] = fdrcorrection(weighted.clip(upper=1))[1]
    # A heavy weight must not mark what is unremarkable even on its own.
    q_value = np.maximum(q_value, rows["p_value"])
    marked = q_value < significance
    verdict = np.where(marked, np.where(rows["relative"] > 1, HIGHER, LOWER), WITHIN)
    return rows.drop(columns="weight").assign(q_value=q_value, marked=marked, verdict=verdict)
