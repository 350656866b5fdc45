"""Every triangle that the chainladder package ships, through `comptariff analyse triangle`.

    python -m benchmarks.shipped_triangles [--every N]

Each file is read as it is shipped, with a column mapping, a row filter, and --incremental where the
package says so. The two CAS databases hold thousands of triangles, so every Nth company is taken.
The package stores a zero as a blank, so a triangle that differs is tried with --blank-zeros too.
"""

import argparse
import io
import json
import math
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from benchmarks.peers.environments import PEERS, python_peer, run
from pipelines.cli import main as comptariff

Case = dict[str, Any]
FURTHER_OPTIONS = ([], ["--cumulative"], ["--blank-zeros"], ["--cumulative", "--blank-zeros"])


def shipped_cases(every: int) -> list[Case]:
    command, result = python_peer("chainladder"), PEERS / "chainladder" / "reserves.json"
    if not result.exists():
        run(*command, result)
    cases: list[Case] = json.loads(result.read_text())
    companies = list(dict.fromkeys(map(_company, cases)))
    taken = {None, *companies[1::every]}
    return [case for case in cases if _company(case) in taken]


def _company(case: Case) -> tuple[str, ...] | None:
    return (case["file"], *case["where"].values()) if "GRCODE" in case["where"] else None


def our_reserve(case: Case, options: list[str]) -> float | str:
    """The reserve, or the refusal."""
    arguments = ["analyse", "triangle", case["file"], "--json", *options]
    arguments += [f"--column={ours}={theirs}" for ours, theirs in case["columns"].items()]
    arguments += [f"--where={name}={value}" for name, value in case["where"].items()]
    arguments += ["--incremental"] * case["incremental"]
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), suppress(SystemExit):
        comptariff(arguments)
    if not out.getvalue():
        return err.getvalue().splitlines()[-1]
    return float(json.loads(out.getvalue())["summary"]["reserve"])


def verdict(case: Case) -> str:
    name = ", ".join([Path(case["file"]).stem, *case["where"].values(), case["columns"]["amount"]])
    for options in FURTHER_OPTIONS:
        ours = our_reserve(case, options)
        if isinstance(ours, float) and math.isclose(
            ours, case["reserve"], rel_tol=1e-8, abs_tol=1e-5
        ):
            if not options:
                return "equal"
            print(f"{name}: equal with {' '.join(options)}")
            return f"equal with {' '.join(options)}"
    print(f"{name}: {case['reserve']:,.2f} there; here {our_reserve(case, [])}")
    return "different"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=100, help="1 takes all the CAS companies")
    cases = shipped_cases(parser.parse_args().every)
    counts = Counter(("CAS" if _company(case) else "other", verdict(case)) for case in cases)
    print(f"{len(cases):,} triangles from {len({case['file'] for case in cases})} files")
    for (group, outcome), count in sorted(counts.items()):
        print(f"{group:<6}{count:>6,}  {outcome}")


if __name__ == "__main__":
    main()
