"""A draft that changes a commercial setting, against a bare DuckDB load of the two big files.

    python -m benchmarks.draft_speed [--size 1] [--folder DIR]

The book and the load are those of `whole_run`. Each time is the median of three processes.
"""

import argparse
import statistics
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.whole_run import bare_load, book_in, timed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=float, default=1)
    parser.add_argument("--folder", type=Path, help="Keeps the book and its published tariff.")
    options = parser.parse_args()
    with TemporaryDirectory() as temporary:
        folder = book_in(options.folder or Path(temporary), options.size)
        timed(["-m", "pipelines", "run"], folder)
        draft = ["-m", "pipelines", "try", "dearer", "--set", "commercial.profit=0.05"]
        pairs = [(timed(draft, folder)[0], bare_load(folder)) for _ in range(3)]
        seconds, load = map(statistics.median, zip(*pairs, strict=True))
        megabytes = (folder / "drafts" / "dearer.duckdb").stat().st_size / 1e6
    print(
        f"a draft: {seconds:.1f} s and {megabytes:.0f} MB on disk; "
        f"{seconds / load:.1f} times a bare load to a file ({load:.2f} s)"
    )


if __name__ == "__main__":
    main()
