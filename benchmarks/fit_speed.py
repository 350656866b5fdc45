"""The GLMM beside its peers, on the same simulated book in the same run."""

import argparse
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.peers.environments import PeerError, python_peer, r_peer, run
from benchmarks.tweedie_book import FACTORS, HIERARCHY, simulate
from comptariff.glmm import fit_glmm

POWER = 1.6
PEERS = ("superglm", "glum", "glmmTMB")


@dataclass(frozen=True)
class Timing:
    seconds: float
    error: float


def group_error(frame: pd.DataFrame, rates: np.ndarray) -> float:
    """The root mean square, over the groups, of log(fitted rate / true rate)."""
    amounts = pd.DataFrame({"fitted": rates, "true": frame["true_rate"]})
    totals = amounts.mul(frame["payroll"], axis=0).groupby(frame[HIERARCHY[-1]]).sum()
    return float(np.sqrt(np.mean(np.log(totals["fitted"] / totals["true"]) ** 2)))


def time_ours(frame: pd.DataFrame, power: float | None = POWER, tables: bool = False) -> Timing:
    """The median of three fits, after a warm-up like the peers'."""
    seconds = []
    for rows in (frame.head(20_000), frame, frame, frame):
        started = time.perf_counter()
        fit = fit_glmm(rows, factors=FACTORS, hierarchy=HIERARCHY, power=power)
        if tables:
            _ = fit.relativities, fit.factor_tests
        seconds.append(time.perf_counter() - started)
    return Timing(float(np.median(seconds[1:])), group_error(frame, fit.predict(frame)))


def time_peer(name: str, frame: pd.DataFrame) -> Timing:
    given = frame.drop(columns="true_rate")
    with tempfile.TemporaryDirectory() as folder:
        data, result = Path(folder, "book"), Path(folder, "result")
        if name == "glmmTMB":
            command = r_peer()
            given.to_csv(data, index=False)
        else:
            command = python_peer(name)
            given.to_parquet(data)
        run(*command, data, result, str(POWER))
        numbers = np.loadtxt(result)
    return Timing(numbers[0], group_error(frame, numbers[1:]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS)
    options = parser.parse_args()

    def show(name: str, frame: pd.DataFrame, timing: Timing) -> Timing:
        print(
            f"{name:<36}{len(frame):>12,}{timing.seconds:>10.3f}{timing.error:>13.2%}", flush=True
        )
        return timing

    print(f"{'fit':<36}{'rows':>12}{'seconds':>10}{'group error':>13}")
    small, book, large = (simulate(options.rows * tenths // 10).frame for tenths in (1, 10, 100))
    tenth, ours, tenfold = (show("comptariff", f, time_ours(f)) for f in (small, book, large))
    del large
    show("comptariff, power estimated", book, time_ours(book, None))
    show("  and with intervals and tests", book, time_ours(book, None, tables=True))
    peers, not_run = {}, []
    for name in options.peers:
        frame = small if name == "glmmTMB" else book
        try:
            peers[name] = show(name, frame, time_peer(name, frame))
        except PeerError as error:
            not_run.append(f"{name} was not run: {error}")

    ratios = [
        ("time for ten times the rows, up to --rows", ours.seconds / tenth.seconds, 0, 12),
        ("time for ten times the rows, from --rows", tenfold.seconds / ours.seconds, 0, 12),
    ]
    if peer := peers.get("superglm"):
        ratios.append(("superglm's time over ours", peer.seconds / ours.seconds, 25, np.inf))
        ratios.append(("our error over superglm's", ours.error / peer.error, 0, 1.1))
    if peer := peers.get("glum"):
        ratios.append(("glum's time over ours", peer.seconds / ours.seconds, 1, np.inf))
    if peer := peers.get("glmmTMB"):
        ratios.append(("glmmTMB's time over ours", peer.seconds / tenth.seconds, 1, np.inf))
    print()
    for name, ratio, least, most in ratios:
        target = f"at least {least}" if least else f"at most {most}"
        print(
            f"{name:<44}{ratio:>9,.2f}  {target}: {'met' if least <= ratio <= most else 'MISSED'}"
        )
    for reason in not_run:
        print(reason, file=sys.stderr)
    return int(bool(not_run) or not all(least <= ratio <= most for _, ratio, least, most in ratios))


if __name__ == "__main__":
    sys.exit(main())
