"""A run on a caller's frames. They pass the same readers and checks as a project's files."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from comptariff.errors import InputError, did_you_mean
from comptariff.results import Results
from resources.ingest.extracts import read_extracts
from resources.ingest.run_problems import find_problems
from resources.project.folder import Project
from resources.project.settings import settings_of
from resources.publishing.new_risks import ADDED, price_file
from resources.readers import FileFormat
from resources.readers.formats.frame import write_frame
from resources.running.rehearsal import first_run
from warehouse.catalogue import PUBLISHED, published_table
from warehouse.connection import connect_in_memory
from warehouse.results import results_of
from warehouse.tables.inputs import INPUTS


def run_frames(
    inputs: Mapping[str, pd.DataFrame], as_of: date | None, document: Mapping[str, Any]
) -> Results:
    """Run every step in a warehouse that lives in memory, and give its tables as frames."""
    if not isinstance(inputs, Mapping):
        raise InputError('inputs: give a dict of frames by name, such as {"exposure": frame}.')
    settings = settings_of(document)
    with TemporaryDirectory() as temporary, connect_in_memory() as database:
        project, names = Project(Path(temporary)), {}
        project.inputs.mkdir()
        for name, frame in inputs.items():
            if name not in INPUTS:
                hint = did_you_mean(str(name), INPUTS) or f" Choose from: {', '.join(INPUTS)}."
                raise InputError(f'inputs: there is no input "{name}".{hint}')
            write_frame(frame, project.inputs / f"{name}.parquet", name)
            names[project.inputs / f"{name}.parquet"] = name
        extracts = read_extracts(project, settings, project.working("rows"), names)
        as_of = as_of or extracts.coverage.latest
        if problems := find_problems(settings, extracts, as_of):
            raise InputError("\n".join(problems))
        run = first_run(database, settings, extracts, as_of)
        quarter = run.quarter
        records = {one.name: found for one, found in run.every_step()}
        frames = {name: quarter.table(name) for name in PUBLISHED}
        latest = {"exposure": quarter.rows("exposure").latest_year()}
    read, in_force = partial(_copy_of, frames), partial(_copy_of, latest, "exposure")
    return results_of(quarter.as_of, records, read, in_force, settings.model_dump(mode="json"))


def _copy_of(frames: Mapping[str, pd.DataFrame], name: str, columns: Any = None) -> pd.DataFrame:
    rows = frames[published_table(name).name]
    return rows.copy(deep=False) if columns is None else rows[list(columns)]


def price_frame(results: Results, risks: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The frame with each row's rates; and warnings."""
    with TemporaryDirectory() as temporary:
        path = Path(temporary, "risks.parquet")
        write_frame(risks, path, "risks")
        rows, warnings = price_file(results, path, FileFormat(), {}, "risks")
    if len(rows) != len(risks):
        # The reader has left out empty rows or totals, and has said so.
        return rows, warnings
    own = risks.rename(columns={name: f"given_{name}" for name in ADDED})
    return pd.concat([own, rows[ADDED].set_axis(risks.index)], axis="columns"), warnings
