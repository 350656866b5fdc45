"""A query's result beside the rows pulled before: what is wrong with it, and which of them stay."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pydantic import BaseModel

from comptariff.errors import counted, examples
from resources.project.unattended import SourceSettings
from resources.readers.grid import Mask
from resources.readers.header import check_mapping, header_of
from warehouse.connection import connect_in_memory
from warehouse.dictionary import Table

# The column of an input's key that tells one extract's rows from another's.
_DATED_BY = ("valuation_date", "reference_date", "accident_year", "year")
# Fewer rows of one date than this can go by ordinary corrections.
_MANY = 20
_LAST_RESULT = b"comptariff.last_result"


class ResultShape(BaseModel, frozen=True):
    """A pulled file's metadata keep that of the last result, since it may hold older rows too."""

    rows: int
    columns: dict[str, str]
    """What each holds."""

    @classmethod
    def of(cls, path: Path) -> "ResultShape":
        schema = pq.read_schema(path)
        if noted := (schema.metadata or {}).get(_LAST_RESULT):
            return cls.model_validate_json(noted)
        kinds = {field.name: _kind(field.type) for field in schema}
        return cls(rows=pq.read_metadata(path).num_rows, columns=kinds)

    @property
    def metadata(self) -> dict[bytes, str]:
        return {_LAST_RESULT: self.model_dump_json()}


@dataclass(frozen=True)
class PullComparison:
    stays: Mask
    """For each row pulled before, whether it stays beside the result."""
    doubts: list[str]
    """Why the result may be incomplete, or another query's."""
    is_dated: bool
    is_renamed: bool
    """Whether a column has gone and another has come, which may be the same one."""


def compare_pulls(
    before: Path, result: Path, table: Table, mapping: Mapping[str, str], source: SourceSettings
) -> PullComparison:
    """A result is the truth for the dates that it holds. Rows of other dates stay."""
    old, new = pq.read_metadata(before), pq.read_metadata(result)
    last, given = ResultShape.of(before), ResultShape.of(result)
    last_rows, doubts = last.rows, _changed_columns(last.columns, given.columns)
    mapping = check_mapping(table, mapping, f"tariff.toml, [columns.{table.name}]")
    headers = [pq.read_schema(path).names for path in (before, result)]
    dated_by = next((name for name in _DATED_BY if name in table.key), "")
    dates, claims = (
        [header_of(h, ours, mapping) for h in headers] for ours in (dated_by, "claim_id")
    )
    stays, is_dated = np.zeros(old.num_rows, bool), all(dates)
    if is_dated and source.keep_earlier:
        # A table of present states dates each claim by its last change, so dates do not go whole.
        by_claim = dated_by == "valuation_date" and "claim_id" in table.key and all(claims)
        keys = [
            _keys(path, day, claim if by_claim else None)
            for path, day, claim in zip((before, result), dates, claims, strict=True)
        ]
        stays, by_date = _by_date(*keys)
        if not any(restated for *_, restated in by_date):
            # One snapshot is to be held against one snapshot.
            last_rows = min(last_rows, by_date[-1][1])
        doubts += [
            f"it has {counted(now, 'row')} for {dates[1]} {day}, where there were {rows:,}"
            for day, rows, now, restated in by_date
            if restated and now < source.min_share * rows and rows - now >= _MANY
        ][:3]
    if new.num_rows < source.min_share * last_rows:
        doubts.insert(0, f"it has {counted(new.num_rows, 'row')}, where the last had {last_rows:,}")
    names = set(last.columns), set(given.columns)
    is_renamed = bool(names[0] - names[1] and names[1] - names[0])
    return PullComparison(stays, doubts, is_dated, is_renamed)


def _keys(path: Path, day: str | None, claim: str | None) -> pa.Table:
    rows = pq.read_table(path, columns=[day, claim] if claim else [day])
    days = rows[0]
    if pa.types.is_timestamp(days.type):
        days = (pc.local_timestamp(days) if days.type.tz else days).cast(pa.date32())
    claims = rows[1] if claim else pa.nulls(len(rows))
    keys = [np.arange(len(rows)), days.cast(pa.string()), claims.cast(pa.string())]
    return pa.table(keys, names=["position", "day", "claim"])


def _by_date(old: pa.Table, new: pa.Table) -> tuple[Mask, list[tuple[str, int, int, bool]]]:
    """Which old rows stay. For each old date: its rows before and after, and if it is restated."""
    with connect_in_memory() as connection:
        for name, keys in (("old", old), ("new", new)):
            connection.register(f"{name}_keys", keys)
            connection.execute(
                f"""CREATE VIEW {name}_rows AS SELECT position, claim,
                    coalesce(try_cast(day AS DATE), try_strptime(day, '%Y%m%d')::DATE) AS dated,
                    coalesce(dated::VARCHAR, day, '') AS label
                FROM {name}_keys"""
            )
        connection.execute(
            """CREATE TABLE judged AS
            WITH dates AS (SELECT label, count(*) AS given FROM new_rows GROUP BY label),
            firsts AS (SELECT claim, min(dated) AS first FROM new_rows GROUP BY claim)
            SELECT position, label, given, given IS NULL OR coalesce(dated < first, false) AS stays
            FROM old_rows LEFT JOIN dates USING (label) LEFT JOIN firsts USING (claim)"""
        )
        stays = connection.sql("SELECT stays FROM judged ORDER BY position").fetchnumpy()["stays"]
        by_date = connection.sql(
            """SELECT label, count(*), count(*) FILTER (stays) + coalesce(max(given), 0),
                max(given) IS NOT NULL
            FROM judged GROUP BY label ORDER BY label"""
        ).fetchall()
    return np.asarray(stays, bool), by_date


def _changed_columns(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    changes = []
    if gone := [name for name in old if name not in new]:
        changes.append(f"it lacks the column {examples(gone)}")
    if added := [name for name in new if name not in old]:
        changes.append(f"it has the further column {examples(added)}")
    return changes + [
        f'the column "{name}" holds {new[name]}, where it held {kind}'
        for name, kind in old.items()
        if kind != "nothing" and new.get(name, kind) != kind
    ]


def _kind(kind: pa.DataType) -> str:
    if pa.types.is_null(kind):
        return "nothing"
    if pa.types.is_temporal(kind):
        return "dates"
    if pa.types.is_boolean(kind):
        return "yes or no"
    return "text" if pa.types.is_string(kind) else "numbers"
