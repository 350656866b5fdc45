"""The rate level against the truth, over repeated simulated books.

    python -m benchmarks.level_accuracy [scenarios|range|valuations|event] [--books N]

The settings are those that `init` writes. Reserves, capping, development, the loading and the
level are estimated by the run's own steps. The a priori relativities are the true ones, so that
the error is the level's alone; only "event" fits the rating model too.
"""

import argparse
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import pandas as pd

from benchmarks.level_steps import LevelRun, run_claims, run_level, settings_with
from comptariff import run_tariff
from comptariff.simulator import SCENARIOS, Scenario, SimulatedBook, apply_scenario, simulate_book

EMPLOYERS = {500: 700, 5_000: 7_000, 20_000: 28_500}
"""How many employers give about this many contracts in force."""
VALUATIONS: dict[str, dict[str, Any]] = {
    "year end": {"as_of": date(2025, 12, 31)},
    "mid-year, yearly snapshots": {"as_of": date(2025, 6, 30)},
    "mid-year, quarterly snapshots": {"as_of": date(2025, 6, 30), "snapshots": "quarterly"},
}
CURVES = {"0%": 0.0, "3%": 0.03, "rising": None}
TRENDS = {"init": settings_with(), "no trend": settings_with(level={"trend": 0.0})}

# The scenarios that need another book than one of eight years at a year end.
_BOOKS: dict[str, dict[str, Any]] = {
    "large claim in the open year": {"as_of": date(2025, 3, 31), "snapshots": "quarterly"},
    "long tail": {"years": 5},
}
ADVICE = {
    "lockdown": "exclude_years = [2020]",
    "long tail": 'tail = "fitted"',
    "strengthened reserves": "reserve_changes = { 2025-12-31",
}
"""The setting that a warning should name, for the scenarios that the run cannot mend alone."""


def run(scenario: Scenario, settings: Mapping[str, Any] = TRENDS["init"]) -> LevelRun:
    return run_level(run_claims(scenario, settings), settings)


def advised(name: str, found: LevelRun) -> dict[str, Any]:
    """The settings after the user has followed the scenario's advice."""
    change = found.figures["link_ratios"]["reserve_change"]
    return {
        "lockdown": settings_with(level={"exclude_years": [2020]}),
        "long tail": settings_with(development={"tail": "fitted"}),
        "strengthened reserves": settings_with(
            development={"reserve_changes": {"2025-12-31": round(change, 2)}}
        ),
    }[name]


def books(count: int, **options: Any) -> Iterator[tuple[int, SimulatedBook]]:
    for seed in range(count):
        yield seed, simulate_book(seed=seed, changes_only=True, **options)


def errors(count: int, **options: Any) -> pd.DataFrame:
    """For calm books under each of `TRENDS`: the level's error, and where its range lies."""
    rows = []
    for _, book in books(count, **options):
        claims = run_claims(apply_scenario(book, "calm"), TRENDS["init"])
        for trend, settings in TRENDS.items():
            found = run_level(claims, settings)
            lower, upper = (found.figures["level_walk"][f"level_{x}"] for x in ("lower", "upper"))
            held, width = lower <= found.truth <= upper, (upper / lower) ** 0.5 - 1
            rows.append((trend, found.error, held, width))
    return pd.DataFrame(rows, columns=["trend", "error", "held", "width"])


def _mean(values: pd.Series) -> str:
    return f"{values.mean():+.1%} ± {values.sem():.1%}"


def print_scenarios(count: int) -> None:
    print("5,000 contracts. Move: the error against that of the same book when calm.")
    rows, groups = [], {name: [name] for name in _BOOKS}
    groups["calm"] = [name for name in SCENARIOS if name not in _BOOKS]
    for group, names in groups.items():
        for seed, book in books(count, employers=EMPLOYERS[5_000], **_BOOKS.get(group, {})):
            calm = run(apply_scenario(book, "calm"))
            for name in names:
                scenario = apply_scenario(book, name, seed)
                found = calm if name == "calm" else run(scenario)
                named = [x for x, text in ADVICE.items() if any(text in w for w in found.warnings)]
                row = {"scenario": name, "error": found.error, "wrong": bool(set(named) - {name})}
                row["move"] = (1 + found.error) / (1 + calm.error) - 1
                if name in ADVICE:
                    mended = run(scenario, advised(name, found))
                    row |= {"named": name in named, "mended": mended.error}
                rows.append(row)
    by_name = pd.DataFrame(rows).groupby("scenario")
    for name in SCENARIOS:
        found = by_name.get_group(name)
        line = f"{name:<30} error {_mean(found['error'])}, move {_mean(found['move'])} (at most "
        line += f"{found['move'].abs().max():.1%}), other advice in {found['wrong'].sum()}"
        if name in ADVICE:
            line += f", setting named in {found['named'].sum()}, then {_mean(found['mended'])}"
        print(line, flush=True)


def print_range(count: int) -> None:
    """`count` books of each size, but twice as many of the smallest."""
    for (contracts, employers), times in zip(EMPLOYERS.items(), (2, 1, 1), strict=True):
        for trend, found in errors(times * count, employers=employers).groupby("trend"):
            print(
                f"{contracts:>6,} contracts, {trend:<8} error {_mean(found['error'])}, deviation "
                f"{found['error'].std():.1%}, range ±{found['width'].median():.1%} held "
                f"{found['held'].mean():.0%} ± {found['held'].astype(float).sem():.0%}",
                flush=True,
            )


def print_valuations(count: int) -> None:
    for valuation, options in VALUATIONS.items():
        for curve, rate in CURVES.items():
            found = errors(count, employers=500, frequency=60, flat_rate=rate, **options)
            means = [f"{trend} {_mean(rows['error'])}" for trend, rows in found.groupby("trend")]
            print(f"{valuation:<30} {curve:<7}", *means, sep="   ", flush=True)


def event_moves(book: SimulatedBook, settings: Mapping[str, Any]) -> tuple[float, float]:
    """What the event multiplies its employer's pure rate by, and the rest of its NACE group's."""
    event = apply_scenario(book, "event")
    calm, after = (
        run_tariff(x.inputs, book.as_of, settings).table("tariff") for x in (book, event)
    )
    risks = book.inputs["exposure"].merge(book.inputs["nace"], on="nace_code")
    groups = risks.groupby("contract_id")["nace_group"].first()
    own = calm["contract_id"] == event.contract_id
    others = ~own & (calm["contract_id"].map(groups) == groups[event.contract_id])
    before, then = (rows["payroll"] * rows["pure_rate"] for rows in (calm, after))
    return then[own].sum() / before[own].sum(), then[others].sum() / before[others].sum()


def print_event(count: int) -> None:
    for name, settings in {
        "init": TRENDS["init"],
        "glmm": settings_with(model={"method": "glmm"}),
    }.items():
        moves = [
            event_moves(book, settings) for _, book in books(count, employers=EMPLOYERS[5_000])
        ]
        for who, found in pd.DataFrame(moves, columns=["employer", "industry"]).items():
            print(f"{name} {who}: × {found.mean():.2f}, at most × {found.max():.2f}", flush=True)


def main() -> None:
    parts = {
        "scenarios": (print_scenarios, 12),
        "range": (print_range, 80),
        "valuations": (print_valuations, 5),
        "event": (print_event, 3),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts, help="all of them if left out")
    parser.add_argument("--books", type=int)
    given = parser.parse_args()
    print("Errors of the level: mean ± its standard error.")
    for name in [given.part] if given.part else parts:
        show, count = parts[name]
        show(given.books or count)


if __name__ == "__main__":
    main()
