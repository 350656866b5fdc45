"""How the threshold diagnostics, and the other steps on claims, grow with a simulated book.

    python -m benchmarks.tail_scaling

The diagnostics are set against a sort of the same amounts, and against the textbook mean excess
plot, which passes over the claims once for each claim. Times are CPU seconds.
"""

import numpy as np

from benchmarks.level_steps import DEMO
from benchmarks.loading_accuracy import simulate_claims
from benchmarks.timing import timed
from comptariff.development import build_triangles, claim_history, claim_states
from comptariff.frames.arrays import Floats
from comptariff.large_claims import LargeClaimSettings, cap_claims, fit_tail
from comptariff.reserves import ReserveSettings, convert_reserves, restate_history
from comptariff.simulator import simulate_book

TEXTBOOK_UP_TO = 100_000

RESERVES = ReserveSettings(**DEMO["reserves"])
LARGE_CLAIMS = LargeClaimSettings(**DEMO["large_claims"])


def textbook_mean_excess(amounts: Floats) -> list[float]:
    return [amounts[amounts > level].mean() - level for level in np.unique(amounts)[:-1]]


def diagnostics(claims: int) -> None:
    # Whole amounts, so that there are ties.
    amounts = np.round(simulate_claims(0.5, claims, seed=0))
    ours, sort = timed(fit_tail, amounts)[0], timed(np.sort, amounts)[0]
    line = f"{claims:>10,} claims: diagnostics and fit {ours:.2f} s, sort {sort:.3f} s"
    if claims <= TEXTBOOK_UP_TO:
        line += f", textbook mean excess alone {timed(textbook_mean_excess, amounts)[0]:.2f} s"
    print(line, flush=True)


def steps(employers: int) -> None:
    book = simulate_book(employers=employers)
    claims, as_of = book.inputs["claims"], book.as_of
    basis = {name: book.inputs[name] for name in ("curve", "mortality")}
    states, history = claim_states(claims, as_of), claim_history(claims, as_of)
    converting, best = timed(
        convert_reserves, states, as_of, RESERVES, cashflows=book.inputs["cashflows"], **basis
    )
    capping, capped = timed(cap_claims, best.claims, as_of.year, LARGE_CLAIMS)
    today = {"best_estimates": best.claims, "segments": best.segments}
    restating, history["incurred"] = timed(
        restate_history, history, as_of, RESERVES, **today, **basis
    )
    building = timed(build_triangles, history, as_of, capped.thresholds)[0]
    total = converting + capping + restating + building
    grouping = timed(lambda: claims.groupby("claim_id")["paid"].last())[0]
    print(
        f"{len(claims):>10,} rows: convert {converting:.2f}, cap {capping:.2f}, restate "
        f"{restating:.2f}, triangles {building:.2f}, in all {total:.2f} s, or "
        f"{total / grouping:.1f} pandas group-bys on the claim",
        flush=True,
    )


if __name__ == "__main__":
    fit_tail(simulate_claims(0.5, 100, seed=0))  # Keeps SciPy's import out of the times.
    for size in (10_000, 100_000, 1_000_000, 10_000_000):
        diagnostics(size)
    for size in (26_000, 104_000, 208_000):
        steps(size)
