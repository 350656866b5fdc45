"""A first whole run on a large simulated book, against a bare DuckDB load of its two big files.

    python -m benchmarks.whole_run [--sizes 1 10] [--folder DIR]

Size 1 is 1 million contract-years and about 2 million claim rows. Each side runs as a process of
its own, so both times include starting Python. Linux only.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import time
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

EMPLOYERS = 118_200
FREQUENCY = 0.9

_BARE_LOAD = """
import duckdb, sys
with duckdb.connect(sys.argv[1]) as connection:
    for name in ("exposure", "claims"):
        connection.execute(f"CREATE TABLE {name} AS FROM read_csv('inputs/{name}.csv')")
"""


def write_book(folder: Path, size: float) -> None:
    from comptariff.simulator import simulate_book

    book = simulate_book(employers=round(EMPLOYERS * size), frequency=FREQUENCY)
    book.write(folder)
    print(*(f"{len(book.inputs[name]):,} {name} rows" for name in ("exposure", "claims")), sep=", ")


def book_in(parent: Path, size: float) -> Path:
    if not (folder := parent / f"size_{size:g}").exists():
        # In a process of its own, so that its memory is free again for the run.
        writer = get_context("spawn").Process(target=write_book, args=(folder, size))
        writer.start()
        writer.join()
    return folder


def measure(arguments: list[str], folder: Path) -> tuple[float, float]:
    """Seconds and peak memory in GB, starting from the input files alone."""
    for made in ("warehouse", "outputs", ".comptariff"):
        shutil.rmtree(folder / made, ignore_errors=True)
    (folder / "bare.duckdb").unlink(missing_ok=True)
    return timed(arguments, folder)


def bare_load(folder: Path) -> float:
    """The seconds to load the two big files into a new database file."""
    (folder / "bare.duckdb").unlink(missing_ok=True)
    return timed(["-c", _BARE_LOAD, "bare.duckdb"], folder)[0]


def timed(arguments: list[str], folder: Path) -> tuple[float, float]:
    """The seconds and peak memory in GB of one Python process."""
    log, start = folder / "log.txt", time.perf_counter()
    with log.open("w") as output:
        command = [sys.executable, "-P", *arguments]
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        sys.exit(log.read_text())
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=float, nargs="+", default=[1])
    parser.add_argument("--folder", type=Path, help="Keeps the books and each run's log.")
    options, first = parser.parse_args(), None
    with TemporaryDirectory() as temporary:
        for size in options.sizes:
            folder = book_in(options.folder or Path(temporary), size)
            to_file, to_memory = (
                statistics.median(measure(["-c", _BARE_LOAD, target], folder)[0] for _ in range(3))
                for target in ("bare.duckdb", ":memory:")
            )
            seconds, memory = measure(["-m", "pipelines", "run"], folder)
            first = first or seconds
            print(
                f"size {size:g}: {seconds:.1f} s in {memory:.2f} GB",
                f"{seconds / to_file:.1f} times a bare load to a file ({to_file:.2f} s)",
                f"{seconds / to_memory:.1f} times one into memory ({to_memory:.2f} s)",
                f"{seconds / first:.1f} times the first size",
                sep="; ",
                flush=True,
            )


if __name__ == "__main__":
    main()
