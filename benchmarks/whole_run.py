"""Whole runs on a simulated book, beside the first release and a bare DuckDB load of its files.

    python -m benchmarks.whole_run [--sizes 0.0085 1 4 10] [--repeats 3] [--folder DIR] [--dask]

Size 1 is 1 million contract-years and about 2 million claim rows; 0.0085 is 1,000 employers. Both
releases run on the same settings. Each run is a process of its own, so its time includes starting
Python, and its memory is that of all its processes together. Linux only, in a git checkout.
"""

import argparse
import compileall
import io
import os
import resource
import shutil
import socket
import statistics
import subprocess
import sys
import tarfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import psutil

EMPLOYERS = 118_200
FREQUENCY = 0.9
RELEASE = "b2c5b78"

_ROOT = Path(__file__).parents[1]
_RUN = ["-m", "pipelines", "run"]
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


def first_run(folder: Path, source: Path = _ROOT) -> tuple[float, float]:
    """Seconds and peak memory in GB, starting from the input files alone."""
    for made in ("warehouse", "outputs", ".comptariff"):
        shutil.rmtree(folder / made, ignore_errors=True)
    return timed(_RUN, folder, source)


def bare_load(folder: Path) -> float:
    """The seconds to load the two big files into a new database file."""
    (folder / "bare.duckdb").unlink(missing_ok=True)
    return timed(["-c", _BARE_LOAD, "bare.duckdb"], folder)[0]


def timed(arguments: list[str], folder: Path, source: Path = _ROOT) -> tuple[float, float]:
    """The seconds and peak memory in GB of one Python command, with the code in `source`."""
    log, start, peak = folder / "log.txt", time.perf_counter(), 0
    with log.open("w") as output:
        process = _start(arguments, source, cwd=folder, stdout=output, stderr=output)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children()]
                peak = max(peak, sum(one.memory_info().rss for one in family))
            time.sleep(0.05)
    if process.returncode:
        sys.exit(log.read_text())
    return time.perf_counter() - start, peak / 1e9


def _start(arguments: list[str], source: Path, **options) -> psutil.Popen:
    environment = os.environ | {"PYTHONPATH": str(source)}
    return psutil.Popen([sys.executable, "-P", *arguments], env=environment, **options)


def unpack_release(folder: Path) -> Path:
    packed = subprocess.check_output(["git", "archive", RELEASE], cwd=_ROOT)
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extractall(folder, filter="data")
    return folder


def on_dask(folder: Path) -> str:
    """A first run on two workers of 2 GB each, held against the tariff that the folder has."""
    from distributed import Client

    def rates() -> list[tuple]:
        [path] = folder.glob("outputs/*/v1/tariff.duckdb")
        with duckdb.connect(path, read_only=True) as tariff:
            return tariff.sql("FROM tariff ORDER BY ALL").fetchall()

    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    address, expected, settings = f"tcp://127.0.0.1:{port}", rates(), folder / "tariff.toml"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--nthreads", "1", "--nworkers", "2", "--memory-limit", "2GB"]
    with ExitStack() as stack:
        log = stack.enter_context((folder / "dask.txt").open("w"))
        for command in (["scheduler", "--port", str(port)], worker):
            started = _start(["-m", "dask", *command, *local], _ROOT, stdout=log, stderr=log)
            stack.callback(started.wait)
            stack.callback(started.terminate)
        client = stack.enter_context(Client(address, timeout=60))
        client.wait_for_workers(2)
        client.get_task_stream()
        stack.callback(settings.write_text, text := settings.read_text())
        settings.write_text(f'{text}\n[execution]\ndask_scheduler = "{address}"\n')
        seconds, _ = first_run(folder)
        shares = Counter(
            task["worker"] for task in client.get_task_stream() if task["key"].startswith("year-")
        )
        peaks = client.run(lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9)
    return (
        f"on two Dask workers {seconds:.0f} s, in {max(peaks.values()):.2f} GB each at most; "
        f"shares of claim-level work {sorted(shares.values())}; "
        f"{'the same' if rates() == expected else 'ANOTHER'} tariff"
    )


def _typical(runs: list[tuple[float, float]]) -> tuple[float, float]:
    """The median time, and the highest peak."""
    return statistics.median(seconds for seconds, _ in runs), max(peak for _, peak in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=float, nargs="+", default=[0.0085, 1])
    parser.add_argument("--repeats", type=int, default=3, help="In turns; the median counts.")
    parser.add_argument("--folder", type=Path, help="Keeps the books and each run's log.")
    parser.add_argument("--no-release", action="store_true", help="Leave the first release out.")
    parser.add_argument("--dask", action="store_true", help="Also run on two workers of 2 GB.")
    options = parser.parse_args()
    with TemporaryDirectory() as temporary:
        release = None if options.no_release else unpack_release(Path(temporary, "release"))
        # As after an install, neither side has to compile its code.
        for source in filter(None, (_ROOT, release)):
            for package in ("assets", "comptariff", "pipelines", "resources", "warehouse"):
                compileall.compile_dir(source / package, quiet=1)
        for size in options.sizes:
            folder = book_in(options.folder or Path(temporary), size)
            loads, earlier, now = [], [], []
            for _ in range(options.repeats):
                loads.append(bare_load(folder))
                earlier += [first_run(folder, release)] if release else []
                now.append(first_run(folder))
            load, (seconds, memory) = statistics.median(loads), _typical(now)
            shutil.copy(folder / "log.txt", folder / "first_run.txt")
            unchanged, _ = timed(_RUN, folder)
            lines = [
                f"size {size:g}: {seconds:.1f} s in {memory:.2f} GB",
                f"{seconds / load:.1f} times a bare load ({load:.2f} s)",
                f"an unchanged run {unchanged / load:.1f} times ({unchanged:.1f} s)",
            ]
            if earlier:
                before = _typical(earlier)
                then = f"{before[0]:.1f} s in {before[1]:.2f} GB"
                lines.append(f"{seconds / before[0]:.2f} times as long as {RELEASE} ({then})")
            print(*lines, sep="; ", flush=True)
            if options.dask:
                print(on_dask(folder), flush=True)


if __name__ == "__main__":
    main()
