"""Checking and staging large extracts, against a bare DuckDB load of the same two CSV files.

`python -m benchmarks.read_speed [--scale 10]`. Each measurement has a process of its own.
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import duckdb

from resources.ingest.staging import stage_inputs
from warehouse.dictionary import Kind
from warehouse.tables.inputs import CLAIMS, EXPOSURE

_EMPLOYERS = 118_000
_FRENCH = {"worker": "ouvrier", "employee": "employé", "male": "homme", "female": "femme"}


def write_books(folder: Path, scale: int) -> None:
    """A simulated book, `scale` times over: as clean CSV, and as Belgian Excel saves it."""
    from comptariff.simulator import simulate_book

    book = simulate_book(employers=_EMPLOYERS)
    for form in ("clean", "belgian"):
        (folder / form).mkdir()
    for table in (EXPOSURE, CLAIMS):
        frame = book.inputs[table.name]
        clean, belgian = [], []
        for name in frame.columns:
            kind = table[name].kind if name in table.names else Kind.TEXT
            plain = local = name
            if scale > 1 and name in ("contract_id", "claim_id"):
                plain = local = f"{name} || '-' || copy"
            elif kind is Kind.DATE:
                plain, local = f"{name}::DATE", f"strftime({name}, '%d/%m/%Y')"
            elif kind in (Kind.MONEY, Kind.FRACTION):
                local = f"replace({name}::VARCHAR, '.', ',')"
            elif kind is Kind.CHOICE:
                cases = " ".join(f"WHEN '{ours}' THEN '{word}'" for ours, word in _FRENCH.items())
                local = f"CASE {name} {cases} ELSE {name} END"
            clean.append(f"{plain} AS {name}")
            belgian.append(f"{local} AS {name}")
        with duckdb.connect() as connection:
            connection.execute("SET enable_progress_bar = false")
            connection.register("book", frame)
            rows = f"FROM book, range({scale}) AS copies(copy)"
            file = f"{table.name}.csv"
            connection.sql(f"SELECT {', '.join(clean)} {rows}").to_csv(str(folder / "clean" / file))
            connection.sql(f"SELECT {', '.join(belgian)} {rows}").to_csv(
                str(folder / file), sep=";"
            )
        with (
            (folder / file).open(encoding="utf-8") as source,
            (folder / "belgian" / file).open("w", encoding="cp1252", newline="\r\n") as target,
        ):
            while text := source.read(1 << 24):
                target.write(text)
        (folder / file).unlink()
        print(f"{table.name}: {len(frame) * scale:,} rows")


def load_to_file(inputs: Path, scratch: Path) -> None:
    _bare_load(inputs, scratch / "bare.duckdb")


def load_to_memory(inputs: Path, scratch: Path) -> None:
    _bare_load(inputs, ":memory:")


def _bare_load(inputs: Path, database: Path | str) -> None:
    with duckdb.connect(database) as connection:
        connection.execute("SET enable_progress_bar = false")
        for name in ("exposure", "claims"):
            connection.read_csv(str(inputs / f"{name}.csv")).create(name)


def stage(inputs: Path, scratch: Path) -> None:
    stage_inputs(inputs, scratch)


def _timed(job: Callable[[Path, Path], None], inputs: Path) -> tuple[float, float, float]:
    with tempfile.TemporaryDirectory() as scratch:
        wall, processor = time.perf_counter(), time.process_time()
        job(inputs, Path(scratch))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        return time.perf_counter() - wall, time.process_time() - processor, peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=int, default=1, help="copies of the book")
    parser.add_argument("--repeats", type=int, default=3, help="the fastest counts")
    options = parser.parse_args()
    jobs = {
        "bare DuckDB load": (load_to_file, "clean"),
        "bare DuckDB load, into memory": (load_to_memory, "clean"),
        "clean CSV": (stage, "clean"),
        "semicolon, decimal comma, cp1252": (stage, "belgian"),
    }
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as name,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        folder = Path(name)
        pool.submit(write_books, folder, options.scale).result()
        runs: dict[str, list[tuple[float, float, float]]] = {label: [] for label in jobs}
        for _ in range(options.repeats):
            for label, (job, form) in jobs.items():
                runs[label].append(pool.submit(_timed, job, folder / form).result())
    best = {label: min(measured) for label, measured in runs.items()}
    print(f"{'':33}  wall, s  CPU, s  peak, GB  × bare  × clean")
    for label, (wall, processor, peak) in best.items():
        print(
            f"{label:33}  {wall:7.2f}  {processor:6.2f}  {peak:8.2f}"
            f"  {wall / best['bare DuckDB load'][0]:6.2f}  {wall / best['clean CSV'][0]:7.2f}"
        )


if __name__ == "__main__":
    main()
