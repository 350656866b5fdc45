"""A file's columns that are none of ours. Leaving one out must not lose money."""

import re
from collections.abc import Mapping, Sequence, Set
from difflib import get_close_matches

import pyarrow.compute as pc

from comptariff.names import fold_name, squeeze
from resources.readers.findings import Findings, listed, shown
from resources.readers.formats.any_file import Source
from resources.readers.grid import Cells, Grid, matches
from resources.readers.values.column_text import clean
from resources.readers.values.numbers import survey
from warehouse.dictionary import Table
from warehouse.tables.inputs import CLAIMS

MOST_COLUMNS_SHOWN = 25

_RESERVE = "(reserve|provision|voorziening)"
# Words in a folded header that suggest one of our columns. The first that fits counts.
_OTHER_NAMES = {
    "legal_reserve": rf"(?=.*{_RESERVE}).*(legal|statutory|annuit|rente|math|wettelijk|wiskundig)",
    "case_reserve": rf"{_RESERVE}|outstanding|(^|_)(os|rbns|psap)(_|$)",
    "annuity": r"annuit(y|ies|e)|(^|_)((jaar)?rentes?|pension)(_|$)",
    "valuation_date": r"valuation|snapshot|as_(of|at)|inventaire|situation|waardering|peildatum",
    "birth_date": r"birth|^dob$|naissance|geboorte",
    "sex": r"^(gender|sexe|geslacht)$",
}
_PART_OF_THE_COST = ("legal_reserve", "case_reserve", "annuity")
_INCURRED = re.compile(r"incurred|schadelast|(^|_)charge(_|$)")
_NO_AMOUNT = re.compile(
    r"(date|datum|flag|status)(_|$)"
    r"|(^|_)(year|annee|jaar|age|start|id|no|nr|number|code|type|count|rate|taux|factor)(_|$)"
)
_CURRENCY = re.compile(r"(currency|devise|munt|valuta|ccy)(_?code)?")


def check_unread(
    grid: Grid,
    table: Table,
    found: Mapping[str, int],
    spare: Sequence[int],
    kept: Set[int],
    source: Source,
    findings: Findings,
) -> None:
    """Report the `spare` columns, and refuse those that the price plainly depends on.

    `found` gives the positions of our columns, and `kept` those that stay as further columns.
    """
    where = grid.place.file
    ignored = set(map(squeeze, source.file_format.ignore_columns or ()))
    spare = [at for at in spare if squeeze(grid.header[at]) not in ignored]
    left_out = [
        shown(grid.header[at].strip()) if grid.header[at].strip() else "one without a header"
        for at in spare
        if at not in kept
    ]
    if left_out:
        findings.warn(where, f"columns not used: {listed(left_out, most=MOST_COLUMNS_SHOWN)}.")
    absent = [name for name in table.names if name not in found]
    for at in spare:
        name, cells = fold_name(grid.header[at]), grid.columns[at]
        theirs, ours = shown(grid.header[at].strip()), _suggested(name, absent)
        has_money = (
            table.name == CLAIMS.name
            and not _NO_AMOUNT.search(name)
            and (_INCURRED.search(name) if ours is None else ours in _PART_OF_THE_COST)
            and _has_amounts(cells)
            and all(cells.text != grid.columns[read].text for read in found.values())
        )
        problem = None
        if _CURRENCY.fullmatch(name) and len(currencies := _distinct(cells)) > 1:
            problem = (
                f"the column {theirs} names several currencies ({listed(currencies)}), and all "
                "amounts would be added up as one. Convert them to one currency"
            )
        elif has_money and ours:
            problem = (
                f'the amounts in the column {theirs} would be left out, and there is no "{ours}". '
                f"If that is what they are, in the same unit as the payments, say so with "
                f"{source.mapping(ours)}"
            )
        elif has_money and not {"case_reserve", "legal_reserve"} & set(found):
            problem = (
                f"the column {theirs} looks like paid plus reserves, but only the payments would "
                'be read. Add a column "case_reserve" with what is still to be paid'
            )
        elif ours:
            findings.warn(
                where,
                f'there is no column "{ours}", but there is {theirs}. If that is the one, say so '
                f"with {source.mapping(ours)}.",
            )
        if problem:
            remedy = f"list it in {source.setting('ignore_columns')}"
            remedy = remedy if source.input_name else "remove it"
            findings.problems.append(
                f"{where}: {problem}. If the column does not matter, {remedy}."
            )


def _suggested(name: str, absent: Sequence[str]) -> str | None:
    """The column that the file lacks and that this header could mean."""
    if near := get_close_matches(name, absent, n=1, cutoff=0.8):
        return near[0]
    meant = next((ours for ours, words in _OTHER_NAMES.items() if re.search(words, name)), None)
    return meant if meant in absent else None


def _has_amounts(cells: Cells) -> bool:
    """Whether the column is mostly numbers, and not only zeros or the 0 and 1 of a flag."""
    numerals = survey(clean(cells).drop_null())
    numbers = numerals.readable["."] | numerals.readable[","]
    is_trivial = matches(numerals.text, r"-?[01]?(?:[.,]0*)?")
    return 2 * numbers.sum() > len(numbers) and bool((numbers & ~is_trivial).any())


def _distinct(cells: Cells) -> list[str]:
    values = pc.utf8_upper(clean(cells).unique().drop_null()).to_pylist()
    return sorted({shown("EUR" if value in ("€", "EURO") else value) for value in values})
