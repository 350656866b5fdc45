"""The rate level against the truth, over repeated simulated books.

    python -m benchmarks.level_accuracy [--books 20] [--employers 20000]

Reserves, capping, development, the loading and the level are estimated. The relativities are the
true ones, so that the error is the level's alone.
"""

import argparse
import tomllib
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from comptariff.development import (
    build_triangles,
    claim_history,
    claim_states,
    develop,
)
from comptariff.large_claims import LargeClaimSettings, cap_claims, large_claim_loading
from comptariff.level import RateLevel, rate_level
from comptariff.reserves import ReserveSettings, convert_reserves, restate_history, select_curve
from comptariff.simulator import SimulatedBook, simulate_book
from comptariff.simulator.project import settings_text

VALUATIONS: dict[str, dict[str, Any]] = {
    "year end": {"as_of": date(2025, 12, 31)},
    "mid-year, yearly snapshots": {"as_of": date(2025, 6, 30)},
    "mid-year, quarterly snapshots": {"as_of": date(2025, 6, 30), "snapshots": "quarterly"},
}
CURVES = {"0%": 0.0, "3%": 0.03, "rising": None}

_SETTINGS = tomllib.loads(settings_text(trend=0.0))
RESERVES = ReserveSettings(**_SETTINGS["reserves"])
LARGE_CLAIMS = LargeClaimSettings(**_SETTINGS["large_claims"])


def triangles_of(book: SimulatedBook) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The triangles' cells, the capped claims and their thresholds, as a run makes them."""
    inputs, as_of = book.inputs, book.as_of
    basis = {"curve": inputs["curve"], "mortality": inputs["mortality"]}
    states = claim_states(inputs["claims"], as_of)
    best = convert_reserves(states, as_of, RESERVES, cashflows=inputs["cashflows"], **basis)
    capped = cap_claims(best.claims, as_of.year, LARGE_CLAIMS, diagnose=False)
    history = claim_history(inputs["claims"], as_of)
    history["incurred"] = restate_history(
        history, as_of, RESERVES, best_estimates=best.claims, segments=best.segments, **basis
    )
    cells = build_triangles(history, as_of, capped.thresholds).cells
    return cells, capped.claims, capped.thresholds


def levels(book: SimulatedBook) -> dict[str, RateLevel]:
    """The book's rate level from its own link ratios, and blended with its benchmark."""
    cells, capped, thresholds = triangles_of(book)
    rows = book.truth.rows.assign(relativity=book.truth.rows["rate"])
    curve = select_curve(book.inputs["curve"], book.as_of)
    found = {}
    for name, benchmark in {"own": None, "blended": book.inputs["benchmark"]}.items():
        developed = develop(cells, book.as_of, benchmark=benchmark, volumes=rows)
        loading = large_claim_loading(
            capped, thresholds, LARGE_CLAIMS, ultimates=developed.ultimates
        )
        found[name] = rate_level(
            developed.ultimates,
            rows,
            book.as_of,
            loading=loading.factor,
            payment_pattern=developed.payment_pattern,
            curve=curve,
        )
    return found


def errors(books: int, **options: Any) -> pd.DataFrame:
    """The level over the true level, less 1, for each seed."""
    simulated = (simulate_book(seed=seed, **options) for seed in range(books))
    return pd.DataFrame(
        {
            name: found.walk["rate"].iloc[-1] / book.truth.level - 1
            for name, found in levels(book).items()
        }
        for book in simulated
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--books", type=int, default=20)
    parser.add_argument("--employers", type=int, default=20_000)
    parser.add_argument("--years", type=int, default=8)
    size = vars(parser.parse_args())
    print("Error of the level: mean ± its standard error (standard deviation between books)")
    for valuation, options in VALUATIONS.items():
        for curve, rate in CURVES.items():
            found = errors(flat_rate=rate, **options, **size)
            figures = [
                f"{name} {error.mean():+.1%} ± {error.sem():.1%} ({np.std(error, ddof=1):.1%})"
                for name, error in found.items()
            ]
            print(f"{valuation:<30} {curve:<7}", *figures, sep="   ", flush=True)


if __name__ == "__main__":
    main()
