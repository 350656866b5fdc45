"""Claim-level work in shares of one accident year, so that memory does not follow the history."""

import hashlib
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import pandas as pd
from duckdb import DuckDBPyConnection

from comptariff.run.code import code_fingerprint
from comptariff.run.reads import Shares, YearWork
from warehouse.memory import release_memory
from warehouse.rows import Where

FEWEST_ROWS_TO_SPLIT = 200_000
"""For fewer claim rows, a call for each year would take longer than the work does."""

Frames = Mapping[str, pd.DataFrame]
Spread = Callable[[Sequence[Callable[[], Any]]], list[Any]]
"""Makes some calls, here or elsewhere, and gives their results in order."""


class YearRows(Protocol):
    @property
    def fingerprint(self) -> str: ...

    def read(self) -> pd.DataFrame: ...


def in_threads(calls: Sequence[Callable[[], Any]]) -> list[Any]:
    """Two at a time: more would gain little under Python's lock, and each holds a year's rows."""
    if len(calls) < 2:
        return [call() for call in calls]
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(lambda call: call(), calls))


@dataclass(frozen=True)
class Share:
    """The work on some accident years. It can be sent to another machine."""

    years: list[int]
    rows: YearRows
    work: YearWork
    arguments: Mapping[str, Any]
    folder: Path | None

    def __call__(self) -> Frames | Path:
        """The frames; or, where there is a folder to keep them in, their place in it."""
        if self.folder is None:
            return self.work(self.rows.read(), **self.arguments)
        own = self.folder / self.work.__name__.strip("_") / str(self.years[0])
        kept = own / self._basis()
        if not kept.exists():
            release_memory()
            frames = self.work(self.rows.read(), **self.arguments)
            shutil.rmtree(own, ignore_errors=True)
            (unfinished := own / "unfinished").mkdir(parents=True)
            for name, frame in frames.items():
                frame.reset_index(drop=True).to_feather(unfinished / name, compression="lz4")
            unfinished.rename(kept)
        return kept

    def _basis(self) -> str:
        code = [code_fingerprint(name) for name in (self.work.__module__, "warehouse.quarter")]
        arguments = {
            name: (list(value), pd.util.hash_pandas_object(value, index=False).to_numpy().tobytes())
            if isinstance(value, pd.DataFrame)
            else value
            for name, value in self.arguments.items()
        }
        return hashlib.sha256(repr((code, self.rows.fingerprint, arguments)).encode()).hexdigest()


def frames_of(done: Sequence[Frames | Path]) -> Shares:
    def frames(name: str) -> Iterator[pd.DataFrame]:
        for one in done:
            yield pd.read_feather(one / name) if isinstance(one, Path) else one[name]

    return frames


def claim_years(connection: DuckDBPyConnection, known: Where) -> list[tuple[list[int], Where]]:
    """The known claim rows in shares. A claim whose year was corrected goes whole with its last."""
    query = f"""SELECT year, sum(rows), list(claim_id) FILTER (moved) FROM (
            SELECT claim_id, count(*) AS rows, min(accident_year) < max(accident_year) AS moved,
                arg_max(accident_year, coalesce(valuation_date, 'infinity')) AS year
            FROM claims WHERE {known.sql} GROUP BY claim_id)
        GROUP BY year ORDER BY year"""
    found = connection.execute(query, known.parameters).fetchall()
    if sum(rows for _, rows, _ in found) < FEWEST_ROWS_TO_SPLIT:
        return [([year for year, _, _ in found], known)]
    moved = [claim for _, _, claims in found for claim in claims or ()]
    own = "accident_year = $year"
    corrected = f"""({own} AND claim_id NOT IN (SELECT unnest($moved)))
        OR claim_id IN (SELECT unnest($own::VARCHAR[]))"""
    return [
        (
            [year],
            known & Where(corrected, {"year": year, "moved": moved, "own": claims or []})
            if moved
            else known & Where(own, {"year": year}),
        )
        for year, _, claims in found
    ]
