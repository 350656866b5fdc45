"""Both large-claim loadings against the truth, on simulated heavy tails.

    python -m benchmarks.loading_accuracy [--books 1000] [--claims 20000]

Claims are generalised Pareto, with the scale that puts 1% of them above the threshold.
"""

import argparse
from typing import Any

import numpy as np
import pandas as pd
from scipy import integrate, stats

from comptariff.frames.arrays import Floats
from comptariff.large_claims import LargeClaimSettings, cap_claims, large_claim_loading
from comptariff.large_claims.variation import compare_loadings

THRESHOLD = 50_000.0
LARGE_SHARE = 0.01
TAILS = ((0.3, None), (0.5, None), (0.7, None), (0.7, 5e6), (1.2, 5e6))


def _severity(shape: float) -> Any:
    return stats.genpareto(shape, scale=THRESHOLD * shape / (LARGE_SHARE**-shape - 1))


def simulate_claims(shape: float, claims: int, seed: int) -> Floats:
    return _severity(shape).rvs(claims, random_state=np.random.default_rng(seed))


def true_loading(shape: float, limit: float | None) -> float:
    """The mean claim up to the limit, over the mean capped claim, by numerical integration."""
    severity = _severity(shape)

    def mean_up_to(amount: float) -> float:
        return integrate.quad(severity.sf, 0, amount, limit=200)[0]

    return (severity.mean() if limit is None else mean_up_to(limit)) / mean_up_to(THRESHOLD)


def loadings(shape: float, limit: float | None, books: int, claims: int) -> pd.DataFrame:
    """The summary of the loading for each simulated book."""
    settings = LargeClaimSettings(threshold=THRESHOLD, limit=limit)
    frame = pd.DataFrame({"claim_id": np.arange(claims), "accident_year": 2025})
    summaries = []
    for seed in range(books):
        frame["incurred"] = simulate_claims(shape, claims, seed)
        capped = cap_claims(frame, 2025, settings, diagnose=False)
        summaries.append(large_claim_loading(capped.claims, capped.thresholds, settings).summary)
    return pd.DataFrame(summaries)


def doubted(gravity: float, books: int, claims: int = 20_000) -> pd.Series:
    """Whether each book warns of its flat loading. Claims of 2 in 5 levels are `gravity` times
    as large."""
    contract = np.arange(claims) % 2_000
    warned = []
    for seed in range(books):
        incurred = simulate_claims(0.5, claims, seed) * np.where(contract % 5 < 2, gravity, 1)
        capped = np.minimum(incurred, THRESHOLD)
        rows = pd.DataFrame({"contract_id": contract, "risk_level": contract % 5, "losses": capped})
        large = rows.assign(capped=capped, excess=incurred - capped).query("excess > 0")
        _, warnings = compare_loadings(rows, large, "risk_level", incurred.sum() / capped.sum())
        warned.append(bool(warnings))
    return pd.Series(warned)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--books", type=int, default=1000)
    parser.add_argument("--claims", type=int, default=20_000)
    size = vars(parser.parse_args())
    print("Error of the total cost. Covered: the truth is within 1.96 stated standard errors.")
    for shape, limit in TAILS:
        truth, found = true_loading(shape, limit), loadings(shape, limit, **size)
        print(f"shape {shape}, limit {limit or 'none'}, true loading {truth:.3f}")
        for method in ("ratio", "pareto"):
            gap = found[f"{method}_loading"].astype(float) - truth
            covered = gap.abs() < 1.96 * found[f"{method}_standard_error"].astype(float)
            error = gap / truth
            print(
                f"  {method:<7} mean {error.mean():+.2%} ± {error.sem():.2%}, median "
                f"{error.median():+.2%}, deviation {error.std():.1%}, covered "
                f"{covered.mean():.0%}, no estimate {gap.isna().mean():.1%}"
            )
    for gravity in (1, 2, 3):
        share = doubted(gravity, max(size["books"] // 4, 1), size["claims"]).mean()
        print(f"gravity {gravity}: a flat loading is doubted in {share:.1%} of books")


if __name__ == "__main__":
    main()
