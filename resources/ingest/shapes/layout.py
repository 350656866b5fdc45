"""The columns that an input's files may have in this project, and reading one file by them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from comptariff.errors import InputError
from comptariff.names import fold_name, squeeze
from resources.ingest.shapes.amounts import combine_parts, parts_of, with_parts
from resources.ingest.shapes.category_columns import by_category, refuse_half_read
from resources.readers.findings import Findings, shown
from resources.readers.formats.any_file import Source
from resources.readers.grid import Grid
from resources.readers.header import check_mapping, has_column
from resources.readers.reading import read_part, table_score
from resources.readers.settings import InputSettings, TheirName
from resources.readers.values.typed_columns import Part
from warehouse.dictionary import Column, Kind, Table
from warehouse.tables.inputs import AMOUNTS, CLAIMS, EXPOSURE, PERIOD

_NO_LINES = ("contract_id", "accident_year", "category", *PERIOD)


@dataclass(frozen=True)
class Layout:
    table: Table
    """The input as the project's files give it."""
    columns: Mapping[str, TheirName]
    categories: tuple[str, ...]

    @property
    def first_names(self) -> dict[str, str]:
        return first_names(self.columns)

    def score(self, row: Sequence[str]) -> float:
        """How much a row looks like the header."""
        if self.table.name == EXPOSURE.name and self._wide(row, "payroll"):
            row = [*row, "payroll"]
        return table_score(self._for_header(row, ()), self.first_names)(row)

    def read(
        self, grid: Grid, source: Source, findings: Findings, *, staging: bool = True
    ) -> tuple[Grid, Part]:
        """One file's rows, with its sums added up and its categories one below the other."""
        header = list(grid.header)
        table = self._for_header(header, source.file_format.ignore_columns or ())
        several = self._several(header, grid.place.file)
        mapping = {ours: theirs for ours, theirs in self.columns.items() if isinstance(theirs, str)}
        if self.table.name == EXPOSURE.name and "payroll" not in several:
            refuse_half_read(header, mapping, self.categories, source, findings)
        spread, names = with_parts(table, several)
        body, part = read_part(grid, spread, mapping | names, source, findings, staging=staging)
        return body, combine_parts(part, table, several, findings)

    def _for_header(self, header: Sequence[str], ignored: Sequence[str]) -> Table:
        """With both columns of a period, exposure needs no year, and may have corrections."""
        if PERIOD[0] not in self.table.names:
            return self.table
        used = [name for name in header if squeeze(name) not in map(squeeze, ignored)]
        if all(has_column(used, name, self.first_names) for name in PERIOD):
            return self.table.changed(payroll={"minimum": None}, claim_count={"minimum": None})
        plain = self.table.without(*PERIOD)
        if not self.table.either:
            return plain
        return replace(plain.changed(accident_year={"required": True}), either=())

    def _several(self, header: Sequence[str], where: str) -> dict[str, TheirName]:
        """The amounts that this file spreads over several columns."""
        several: dict[str, TheirName] = {}
        for ours, theirs in self.columns.items():
            if isinstance(theirs, str):
                continue
            names = list(parts_of(theirs).values())
            lacking = [name for name in names if not has_column(header, name, {})]
            has_whole = has_column(header, ours, {}) or not self.table[ours].required
            if not lacking:
                several[ours] = theirs
            elif lacking != names or not has_whole:
                raise InputError(
                    f"{where}: no column {shown(lacking[0])}, which is a part of {ours} under "
                    f"[columns.{self.table.name}] in tariff.toml. Add the column, blank if need "
                    "be, or correct the list."
                )
        if self.table.name == EXPOSURE.name:
            for ours in AMOUNTS:
                wanted = ours == "payroll" or isinstance(several.get("payroll"), dict)
                if wanted and ours not in several and (found := self._wide(header, ours)):
                    several[ours] = found
        return several

    def _wide(self, header: Sequence[str], ours: str) -> dict[str, str]:
        """Headers such as payroll_worker and payroll_employee, where there is no other payroll."""
        theirs = self.columns.get(ours, ours)
        if not isinstance(theirs, str) or has_column(header, ours, {ours: theirs}):
            return {}
        if has_column(header, "category", self.first_names):
            return {}
        return by_category(header, theirs, self.categories)


def first_names(columns: Mapping[str, TheirName]) -> dict[str, str]:
    """One header for each mapped column: of several, the first."""
    return {ours: next(iter(parts_of(theirs).values()), ours) for ours, theirs in columns.items()}


def lay_out(
    table: Table, settings: InputSettings, columns: Mapping[str, TheirName], where: str
) -> Layout:
    """The layout of an input, from the project's settings. `where` names the mapping."""
    categories = tuple(settings.categories)
    table = table.changed(category={"choices": categories})
    if table.name == CLAIMS.name:
        lines = [_line_column(name) for name in line_names(settings)]
        table = replace(
            table, columns=(*table.columns, *(c for c in lines if c.name not in table.names))
        )
        if settings.claims.movements:
            # A ledger's row may be a reserve alone, and may leave the claim's particulars out.
            table = table.changed(paid={"may_be_blank": True}, contract_id={"may_be_blank": True})
    spelled = check_mapping(table, dict.fromkeys(columns, ""), where)
    if len(spelled) < len(columns):
        raise InputError(f"{where}: one column is mapped twice, in two spellings. Keep one.")
    mapped = dict(zip(spelled, columns.values(), strict=True))
    for ours, theirs in mapped.items():
        _check_several(table, ours, theirs, categories, where)
    return Layout(table, mapped, categories)


def line_names(settings: InputSettings) -> list[str]:
    """The columns that `[inputs.exposure] lines` adds to the key, as we spell them."""
    ours = {squeeze(name): name for name in EXPOSURE.given.names}
    names = [ours.get(squeeze(name), fold_name(name)) for name in settings.exposure.lines]
    return [name for name in dict.fromkeys(names) if name not in _NO_LINES]


def _line_column(name: str) -> Column:
    kind = EXPOSURE[name].kind if name in EXPOSURE.names else Kind.TEXT
    return Column(name, kind, "The claim's line of the contract.")


def _check_several(
    table: Table, ours: str, theirs: TheirName, categories: Sequence[str], where: str
) -> None:
    if isinstance(theirs, str):
        return
    names = list(parts_of(theirs).values())
    adds_up = ours in table.names and (table[ours].kind is Kind.MONEY or ours in AMOUNTS)
    fault = None
    if not adds_up:
        fault = "only amounts can be made of several columns. Give one name"
    elif not names or len(set(map(squeeze, names))) < len(names):
        fault = "list each of its columns once"
    elif isinstance(theirs, dict) and table.name != EXPOSURE.name:
        fault = "only exposure can have a column for each category. Give a list, to add them up"
    elif isinstance(theirs, dict) and (unknown := theirs.keys() - set(categories)):
        fault = (
            f"{shown(min(unknown))} is not a category. Add it to categories under [inputs], or "
            f"choose from: {', '.join(categories)}"
        )
    if fault:
        raise InputError(f"{where} {ours}: {fault}.")
