"""Which of a file's columns is which of ours."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from comptariff.errors import InputError, did_you_mean
from comptariff.names import fold_name, squeeze
from resources.readers.checks.unread_columns import MOST_COLUMNS_SHOWN, check_unread
from resources.readers.findings import Findings, listed, shown
from resources.readers.formats.any_file import Source
from resources.readers.grid import Grid, HeaderScore
from warehouse.dictionary import Kind, Table
from warehouse.tables.inputs import EXPOSURE

_LONGEST_NAME = 200
# What pandas and R call the column that only numbers the rows.
_ROW_NUMBERS = re.compile(r"|Unnamed: 0|__index_level_0__|\.\.\.1")
# Only units that leave the amounts as they are: "payroll (kEUR)" is not payroll.
_UNIT = re.compile(r"(_in|_en)?_(eur|euros?)$")
_SCALED = re.compile(r"(^|_)([km]_?(eur|euros?)|k|x?_?1?_?000s?|thousands|millions?|milliers)(_|$)")


@dataclass(frozen=True)
class Match:
    """Positions in the header, by our names."""

    known: dict[str, int]
    further: dict[str, int]


def check_mapping(table: Table, columns: Mapping[str, str], where: str) -> dict[str, str]:
    """The user's mapping, with our side spelled as the table spells it."""
    ours = {squeeze(name): name for name in table.names}
    mapping = {}
    for name, theirs in columns.items():
        if squeeze(name) not in ours and not (table.open and fold_name(name)):
            raise InputError(
                f"{where}: there is no column {shown(name)} to map. The columns are "
                f"{', '.join(table.names)}.{did_you_mean(name, table.names)}"
            )
        mapping[name if name in table.names else ours.get(squeeze(name), fold_name(name))] = theirs
    return mapping


@lru_cache(maxsize=4096)
def _spellings(header: str) -> tuple[str, str, str, str]:
    """A header from its strictest form to its loosest."""
    folded = fold_name(header[:_LONGEST_NAME])
    return header.strip(), folded, folded.replace("_", ""), _UNIT.sub("", folded).replace("_", "")


def _positions(header: Sequence[str], name: str) -> list[int]:
    """Where a name is in the header, by the strictest spelling that finds it."""
    exact, folded, squeezed, _ = _spellings(name)
    for level, wanted in enumerate((exact, folded, squeezed, squeezed)):
        found = [at for at, cell in enumerate(header) if _spellings(cell)[level] == wanted]
        if found and wanted:
            return found
    return []


def _locate(header: Sequence[str], ours: str, mapping: Mapping[str, str]) -> list[int]:
    """Our own name still serves in a file that lacks the mapped one."""
    return _positions(header, mapping.get(ours, ours)) or _positions(header, ours)


def header_of(header: Sequence[str], ours: str, mapping: Mapping[str, str]) -> str | None:
    """A header's own name for one of our columns."""
    return next((header[at] for at in _locate(header, ours, mapping)), None)


def has_column(header: Sequence[str], ours: str, mapping: Mapping[str, str]) -> bool:
    return bool(_locate(header, ours, mapping))


def _candidates(
    header: Sequence[str], table: Table, ours: str, mapping: Mapping[str, str]
) -> Sequence[str]:
    """The header, less what cannot be this column: "premium %" is a rate, not the premium."""
    is_money = ours in table.names and table[ours].kind is Kind.MONEY
    if not is_money or "%" in mapping.get(ours, ""):
        return header
    return ["" if "%" in cell or "‰" in cell else cell for cell in header]


def _missing(table: Table, present: set[str]) -> list[str]:
    missing = [c.name for c in table.columns if c.required and c.name not in present]
    if table.either and not any(present.issuperset(group) for group in table.either):
        nearest = max(table.either, key=lambda group: len(present.intersection(group)))
        missing += [name for name in nearest if name not in present]
    return missing


def header_score(table: Table, mapping: Mapping[str, str]) -> HeaderScore:
    names = list(dict.fromkeys([*table.names, *mapping]))
    wanted = [
        (ours, _spellings(name)[2]) for ours in names for name in (ours, mapping.get(ours, ""))
    ]

    def score(row: Sequence[str]) -> float:
        cells = {spelling for cell in row for spelling in _spellings(cell)[2:] if spelling}
        present = {ours for ours, name in wanted if name in cells}
        share = len(present) / (len(names) + 1)
        return share + (bool(present) and not _missing(table, present))

    return score


def match_columns(
    grid: Grid, table: Table, mapping: Mapping[str, str], source: Source, findings: Findings
) -> Match:
    """Match the header to the table. What is missing is a problem, and so is money left out."""
    header, where = grid.header, grid.place.file
    found: dict[str, int] = {}
    for ours in dict.fromkeys([*table.names, *mapping]):
        candidates = _candidates(header, table, ours, mapping)
        if positions := _locate(candidates, ours, mapping):
            found[ours] = positions[0]
            name = _spellings(header[positions[0]])[1]
            twins = [at for at, cell in enumerate(candidates) if _spellings(cell)[1] == name]
            by_choice = len(positions) == 1 and (ours in mapping or ours != fold_name(ours))
            twins = [at for at in {*positions, *twins} if at in positions or not by_choice]
            if any(grid.columns[at].text != grid.columns[positions[0]].text for at in twins):
                findings.problems.append(
                    f"{where}: {len(twins)} columns are called {shown(header[positions[0]])}, and "
                    "they differ. If each is a part of one amount, add them together; otherwise "
                    "rename all but the right one."
                )
    spare = [at for at in range(len(header)) if at not in found.values()]
    for ours in _missing(table, set(found)):
        findings.problems.append(_no_column(grid, table, ours, mapping, spare, source))
    if spare[:1] == [0] and _ROW_NUMBERS.fullmatch(header[0].strip()):
        spare = spare[1:]
    spare = [at for at in spare if header[at] != "__index_level_0__"]
    further = {name: at for name, at in found.items() if name not in table.names}
    if table.open:
        names = [fold_name(header[at]) for at in spare]
        taken = {"", *found, *table.names}
        further |= {
            name: at
            for name, at in zip(names, spare, strict=True)
            if name not in taken and names.count(name) == 1
        }
    check_unread(grid, table, found, spare, set(further.values()), source, findings)
    return Match({name: found[name] for name in table.names if name in found}, further)


def _no_column(
    grid: Grid,
    table: Table,
    ours: str,
    mapping: Mapping[str, str],
    spare: list[int],
    source: Source,
) -> str:
    wanted = mapping.get(ours, ours)
    what = shown(wanted) + (f" (for {ours})" if wanted != ours else "")
    if any(ours in group for group in table.either):
        others = [" with ".join(map(shown, group)) for group in table.either if ours not in group]
        what += "".join(f", nor {other}" for other in others)
    has = listed([shown(name.strip()) for name in grid.header], most=MOST_COLUMNS_SHOWN)
    names = [shown(grid.header[at].strip())[1:-1] for at in spare]
    nearest = did_you_mean(wanted, names)
    advice = f"Rename the column, or give its name with {source.mapping(ours)}."
    if ours in table.names and table[ours].kind is Kind.MONEY:
        # The nearest name could be half of the amount, or a thousandth of it.
        alike = [name for name in names if squeeze(wanted) in squeeze(name)]
        if len(alike) > 1:
            nearest = ""
            advice = (
                f"If {listed(list(map(shown, alike)))} are parts of it, add them together with "
                f"{_sum_setting(ours, alike, source)}: one alone would leave money out. If one is "
                f"the whole, name it with {source.mapping(ours)}."
            )
        elif alike and _SCALED.search(fold_name(alike[0])):
            nearest = ""
            advice = (
                f"{shown(alike[0])} seems to be in thousands or millions. Convert it to the unit "
                f"of the other amounts, and call it {shown(wanted)}."
            )
    elif ours == "accident_year" and source.input_name == EXPOSURE.name:
        advice += ' Rows for other periods than years need "period_start" and "period_end".'
    return f"{grid.place.file}: no column {what}.{nearest} The file has {has}. {advice}"


def _sum_setting(ours: str, parts: Sequence[str], source: Source) -> str:
    if source.input_name is None:
        return "a formula"
    listing = ", ".join(map(shown, parts))
    return f"{ours} = [{listing}] under [columns.{source.input_name}] in tariff.toml"
