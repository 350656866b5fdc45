"""A file of risks to be priced, read with the conventions of the tariff's own exposure."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from comptariff.errors import InputError, counted
from comptariff.rating.bands import contract_years
from comptariff.results import Results
from resources.ingest.shapes.layout import lay_out
from resources.ingest.shapes.recodes import WORD_KINDS, Recodes
from resources.readers import FileFormat, InputSettings, TableRead, read_table
from resources.readers.findings import Findings, shown
from resources.readers.formats.any_file import Source
from resources.readers.grid import Grid
from resources.readers.values.typed_columns import Part
from resources.readers.values.words import to_words
from warehouse.dictionary import Table
from warehouse.tables.inputs import EXPOSURE, PERIOD, RECODES

# The tariff's own factors decide which columns are needed, and two quotes may be alike.
RISKS = Table(
    "risks",
    "One row for each risk to be priced.",
    tuple(replace(column, required=False) for column in EXPOSURE.given.columns),
    open=True,
)
_LOOK_UPS = {"nace_code": "nace", "postcode": "postcodes"}


def read_risks(
    results: Results, path: Path, file_format: FileFormat, columns: Mapping[str, str], where: str
) -> tuple[TableRead, pd.DataFrame]:
    """The file as it was read; and its rows with the columns that it has, recoded."""
    settings = InputSettings.model_validate(results.settings["inputs"])
    usual = results.settings["columns"].get(EXPOSURE.name, {})
    sums = {ours: theirs for ours, theirs in usual.items() if isinstance(theirs, list)}
    layout = lay_out(RISKS, settings, sums, "tariff.toml, [columns.exposure]")
    recodes = Recodes.of(pa.Table.from_pandas(results.table(RECODES.name)).to_pylist())
    table = recodes.as_text(layout.table)

    def reader(
        grid: Grid, mapping: Mapping[str, str], source: Source, findings: Findings
    ) -> tuple[Grid, Part]:
        own = replace(layout, table=table, columns={**layout.columns, **mapping})
        return own.read(grid, source, findings, staging=False)

    known = {name: _codes(results, name) for name in _LOOK_UPS}
    given = {"sheet": None, **file_format.model_dump(exclude_none=True)}
    read = read_table(
        path,
        table,
        settings.format_of(EXPOSURE.name).model_copy(update=given),
        columns,
        nace_codes=known["nace_code"] | recodes.columns.get("nace_code", {}).keys(),
        postcodes=known["postcode"] | recodes.columns.get("postcode", {}).keys(),
        usual_columns={ours: theirs for ours, theirs in usual.items() if isinstance(theirs, str)},
        where=where,
        reader=reader,
    )
    risks = read.frame.drop(columns=[name for name in RISKS.names if name not in read.headers])
    notes = _recode(risks, read, recodes, layout.table, known)
    notes += _unscaled(settings, where)
    return replace(read, warnings=(*read.warnings, *notes)), _annualised(risks, read)


def _codes(results: Results, column: str) -> set[str]:
    known = (results.table(name, [column])[column] for name in (_LOOK_UPS[column], EXPOSURE.name))
    return {code for codes in known for code in codes.dropna().unique()}


def _recode(
    risks: pd.DataFrame,
    read: TableRead,
    recodes: Recodes,
    table: Table,
    known: Mapping[str, set[str]],
) -> list[str]:
    """Translate the columns in place, and say which."""
    notes, years = [], None
    if "accident_year" in risks:
        years = pa.array(risks["accident_year"])
    elif set(PERIOD) <= set(risks):
        years = pa.array(risks[PERIOD[0]].dt.year.astype("Int64"))
    for name in (name for name in recodes.columns if name in risks):
        result = recodes.apply(name, pa.array(risks[name], pa.string()), years, known.get(name))
        values = result.values
        if name in table.names and table[name].kind in WORD_KINDS:
            words = to_words(values, table[name])
            for fault in words.faults:
                row = int(fault.rows[0])
                raise InputError(
                    f"{read.place_of(row)}, column {shown(read.headers[name])}: "
                    f"{shown(values[row])} {fault.what}. {fault.advice}"
                )
            values = words.values
        risks[name] = pd.array(values.to_pylist(), dtype="str")
        if count := int(result.changed.sum()):
            notes.append(f"The tariff's recodes translate {name} in {counted(count, 'row')}.")
    return notes


def _unscaled(settings: InputSettings, where: str) -> list[str]:
    lasting = [rule for rule in settings.exposure.rescale if rule.until_year is None]
    return [
        f"{where}: the payroll is taken as it is written, though that of the tariff's own exposure "
        f"was multiplied by {rule.factor:,g}."
        for rule in lasting
        if "payroll" in (rule.columns or ["payroll"])
    ]


def _annualised(risks: pd.DataFrame, read: TableRead) -> pd.DataFrame:
    """A risk that is quoted for a period gets the wage class of its payroll for a year."""
    if not {*PERIOD, "payroll"} <= set(risks):
        return risks
    start, end = (risks[name] for name in PERIOD)
    if len(wrong := np.flatnonzero(end < start)):
        raise InputError(
            f"{read.place_of(wrong[0])}: the period ends before it starts. Correct it."
        )
    contract = contract_years(risks)
    first, last = start.groupby(contract).transform("min"), end.groupby(contract).transform("max")
    years = ((last - first).dt.days + 1) / (first + pd.DateOffset(years=1) - first).dt.days
    return risks.assign(annualised_payroll=risks["payroll"] / years)
