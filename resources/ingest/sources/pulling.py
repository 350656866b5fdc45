"""Pulling a project's sources into inputs/: all of them, or none."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from comptariff.errors import ComptariffError, InputError, counted, did_you_mean, joined
from comptariff.quarters import previous_quarter_end
from resources.ingest.discovery import find_inputs
from resources.ingest.shapes.layout import first_names
from resources.ingest.sources.comparing import ResultShape, compare_pulls
from resources.ingest.sources.database import query_batches
from resources.ingest.sources.spooling import common_schema, spool, write_joined
from resources.ingest.staging import stage_inputs
from resources.project.folder import Project
from resources.project.settings import SETTINGS_FILE, Settings
from resources.project.whole_file import written_whole
from resources.readers.grid import Mask
from warehouse.connection import connect_in_memory
from warehouse.tables.inputs import CLAIMS, INPUTS, RECODES

_UNTOUCHED = "Nothing was pulled: inputs/ is as it was."
_REPLACED = ".replaced"


@dataclass(frozen=True)
class Pull:
    name: str
    file: str
    rows: int
    """Of the query's result."""
    summary: str
    warnings: list[str]


@dataclass(frozen=True)
class _Candidate:
    pull: Pull
    path: Path | None
    """The file as it is to be; None if it is so already."""
    copy_of_old: Path | None
    """Where the old file goes, if it has rows that the new one lacks."""


def pull_sources(
    project: Project, names: Sequence[str] = (), as_of: date | None = None, *, force: bool = False
) -> list[Pull]:
    """Pull the named sources, by default all. The caller holds the project's run lock.

    `as_of` is the queries' :as_of, by default the quarter just ended. `force` accepts a result
    that is much smaller than the last, or has other columns.
    """
    settings = project.settings()
    if not settings.sources:
        raise InputError(
            f"{SETTINGS_FILE} names no source. Add [sources.claims], with url_variable and query."
        )
    for name in set(names) - settings.sources.keys():
        known = did_you_mean(name, settings.sources) or f" Choose from: {joined(settings.sources)}."
        raise InputError(f"{SETTINGS_FILE} has no [sources.{name}].{known}")
    as_of = as_of or previous_quarter_end(
        datetime.now(ZoneInfo(settings.schedule.time_zone)).date()
    )
    scratch = project.working("pull")
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir()
    try:
        candidates = []
        recodes = find_inputs(project.inputs).get(RECODES.name, [])
        # The other results are checked with the recodes as they will be after this pull.
        for name in sorted(
            dict.fromkeys(names or settings.sources), key=lambda x: x != RECODES.name
        ):
            new = _candidate(project, settings, name, as_of, scratch, force, recodes)
            if name == RECODES.name and new.path is not None:
                recodes = [*(x for x in recodes if x != project.folder / new.pull.file), new.path]
            candidates.append(new)
        _put_in_place(project, candidates)
    except ComptariffError as error:
        kind = InputError if isinstance(error, InputError) else ComptariffError
        raise kind(f"{error}\n{_UNTOUCHED}") from None
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError) as error:
        raise InputError(
            f"{SETTINGS_FILE}, [sources]: a column's values do not fit one type ({error}). CAST it "
            f"in the query.\n{_UNTOUCHED}"
        ) from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return [candidate.pull for candidate in candidates]


def _candidate(
    project: Project,
    settings: Settings,
    name: str,
    as_of: date,
    scratch: Path,
    force: bool,
    recodes: list[Path],
) -> _Candidate:
    source, where = settings.sources[name], f"{SETTINGS_FILE}, [sources.{name}]"
    file, result = f"inputs/{name}.pulled.parquet", scratch / f"{name}.result.parquet"
    before, mapping = project.folder / file, first_names(settings.columns.get(name, {}))
    rows = spool(query_batches(source, as_of, where, project.folder), result, where)
    if not rows:
        raise InputError(f"{where}: the query gives no rows. Check it, and the database.")
    kept, schemas, stays, warnings = 0, [pq.read_schema(result)], None, []
    if before.exists():
        try:
            compared = compare_pulls(before, result, INPUTS[name].given, mapping, source)
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"{file} is damaged. Restore it from a backup.") from error
        kept = int(compared.stays.sum())
        unlike = f"{where}: the result is not like the last one: {'; '.join(compared.doubts)}."
        # The earlier rows would be blank under the new name, such as a history without reserves.
        if kept and compared.is_renamed:
            raise InputError(
                f"{unlike} If a column was renamed, give it its old name with AS, which the rows "
                "pulled before have. Otherwise make the two changes in two pulls, with --force."
            )
        if compared.doubts and not force:
            raise InputError(f"{unlike} If that is meant, run `comptariff pull {name} --force`.")
        if kept:
            stays, schemas = compared.stays, [*schemas, pq.read_schema(before)]
    path = scratch / f"{name}.parquet"
    shape = ResultShape.of(result)
    schema = common_schema(schemas).with_metadata(shape.metadata)
    write_joined(_rows(before, stays, result), schema, path)
    # What a run could not read must not take the place of what it could.
    checked = scratch / "checked"
    called = {scratch / f"{one}.parquet": f"[sources.{one}]" for one in settings.sources}
    only = {RECODES.name: recodes, name: [path]}
    stage_inputs(project.inputs, checked, settings.inputs, settings.columns, called, only)

    lost, gained = _difference(before, path) if before.exists() else (0, rows)
    summary = f"{counted(gained, 'row')} new or changed" if lost or gained else "unchanged"
    summary += f"; {kept:,} kept from earlier pulls" * bool(kept)
    copy = None
    if lost:
        stamp = f"{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}"
        copy = project.inputs / _REPLACED / f"{name}.{stamp}.parquet"
        advice = (
            " These claims have no valuation_date, so an earlier quarter can no longer be run as "
            "it was. Select `:as_of AS valuation_date` to keep each snapshot."
        ) * (name == CLAIMS.name and not compared.is_dated)
        warnings.append(
            f"{name}: the source has changed or withdrawn {counted(lost, 'row')} pulled before. "
            f"The file as it was is {copy.relative_to(project.folder).as_posix()}.{advice}"
        )
    is_same = not (lost or gained) and ResultShape.of(before) == shape
    return _Candidate(Pull(name, file, rows, summary, warnings), None if is_same else path, copy)


def _rows(before: Path, stays: Mask | None, result: Path) -> Iterator[pa.Table]:
    """The result first, so that a message's row number is the query's."""
    for path, mask in [(result, None), *([] if stays is None else [(before, stays)])]:
        start = 0
        with pq.ParquetFile(path) as file:
            for batch in file.iter_batches():
                table = pa.Table.from_batches([batch])
                yield table if mask is None else table.filter(mask[start : start + len(table)])
                start += len(table)


def _difference(before: Path, after: Path) -> tuple[int, int]:
    """How many rows only the first file has, and how many only the second, in any order."""
    files = [pq.read_metadata(path) for path in (before, after)]
    if sorted(files[0].schema.names) != sorted(files[1].schema.names):
        return files[0].num_rows, files[1].num_rows
    with connect_in_memory() as connection:
        for name, path in (("old", before), ("new", after)):
            # Through Arrow, since DuckDB takes a [ or * in a folder's name for a pattern.
            connection.register(name, ds.dataset(str(path)))
        [(lost, gained)] = connection.sql(
            """WITH every AS (
                SELECT *, -1 AS " side" FROM "old"
                UNION ALL BY NAME SELECT *, 1 AS " side" FROM "new"
            ), net AS (
                SELECT hash(*COLUMNS(* EXCLUDE (" side"))) AS row, sum(" side") AS gain
                FROM every GROUP BY ALL
            )
            SELECT -sum(least(gain, 0)), sum(greatest(gain, 0)) FROM net"""
        ).fetchall()
    return int(lost), int(gained)


def _put_in_place(project: Project, candidates: Sequence[_Candidate]) -> None:
    """Every file is written beside its place before the first takes its name."""
    project.inputs.mkdir(exist_ok=True)
    with ExitStack() as renaming:
        for candidate in candidates:
            target = project.folder / candidate.pull.file
            if candidate.copy_of_old is not None:
                candidate.copy_of_old.parent.mkdir(exist_ok=True)
                with written_whole(candidate.copy_of_old) as unfinished:
                    shutil.copyfile(target, unfinished)
            if candidate.path is not None:
                shutil.move(candidate.path, renaming.enter_context(written_whole(target)))
