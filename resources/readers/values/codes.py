"""NACE codes and postcodes, which spreadsheets take for numbers and so damage.

A code that has lost its zero can only be told by the codes around it: those in its own column,
and the `known` ones from the project's other files or its published tariff.
"""

import re
from collections.abc import Collection, Iterable, Set

import pyarrow as pa
import pyarrow.compute as pc

from comptariff.errors import counted
from resources.readers.findings import listed, shown
from resources.readers.grid import mask
from resources.readers.values.column_text import Converted, Distinct
from warehouse.dictionary import Kind

CODE_KINDS = (Kind.NACE, Kind.POSTCODE)

# The groups of NACE Rev. 2 and 2.1 that begin with a zero: farming, fishing and mining.
_ZERO_GROUP = re.compile(r"0(1[1-7]|2[1-4]|3[1-3]|[567][12]|[89][19])")
_DOTTED = re.compile(r"(\d{1,2})[., ](\d[\d., ]*[A-Z]?)", re.ASCII)
_PLACE_OR_ACTIVITY = re.compile(r"(?<=\d\d)\s+(?:[-–:]\s*)?[^\W\d_]\D{2}.*")
_SECTION = re.compile(r"^[A-V] ?(?=\d\d\.\d)")
# What Excel makes of 01.11 where the point separates days from months.
_AS_A_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{2,4}|\d\d?[-/][^\W\d]{3,4}\.?")
_HAS_POINT = re.compile(r"\D*\d\d?[., ]\d")
_FLOAT = re.compile(r"(\d{3,})[.,]0+", re.ASCII)


def intact_codes(kind: Kind, values: Iterable[str]) -> set[str]:
    """The codes among these that cannot have lost a zero."""
    if kind is Kind.POSTCODE:
        return set(map(_postcode, values))
    codes = {value: _nace_digits(value) for value in values}
    return {code for value, code in codes.items() if not _may_have_lost_zero(value, code)}


def to_codes(text: pa.Array, kind: Kind, known: Set[str], *, stored_as_numbers: bool) -> Converted:
    distinct = Distinct(text)
    if kind is Kind.POSTCODE:
        written = {value: _postcode(value) for value in distinct.values}
        lost = {code for code in written.values() if f"0{code}" in known}
        # French postcodes lose a zero. Among Belgian ones, four digits are complete.
        if not any(len(code) == 5 for code in written.values()):
            lost -= known
    else:
        written = _nace_codes(distinct.values, known, stored_as_numbers)
        bare = {code for value, code in written.items() if _may_have_lost_zero(value, code)}
        intact = intact_codes(kind, distinct.values) | (set(written.values()) - bare)
        lost = {code for size in (3, 4) for code in _lost_zeros(size, bare, intact, known)}
        undotted = {code for value, code in written.items() if not _HAS_POINT.match(value)}
        lost |= undotted & _lost_at_other_sizes(set(written.values()), known)
    codes = [f"0{code}" if code in lost else code for code in written.values()]
    result = Converted(distinct.spread(codes, pa.string()))
    result.refuse(distinct.rows(lambda value: not written[value]), f"is not a {kind.value}")
    result.refuse(
        distinct.rows(_AS_A_DATE.fullmatch),
        f"is a {kind.value} that Excel has turned into a date",
        "Extract the column again, as text.",
    )
    if lost:
        changes = [f"{shown(code)} as {shown('0' + code)}" for code in sorted(lost)]
        result.notes.append(
            f"a leading zero was put back on {counted(len(lost), 'code')}, reading "
            f"{listed(changes)}."
        )
    return result


def to_nace_level(text: pa.Array, codes: pa.Array) -> Converted:
    """A class or group that is the first digits of each row's code gets its zero back too.

    One that follows the user's own numbering stays as it is.
    """
    pairs = pa.table({"level": text, "code": codes}).drop_null().group_by(["level", "code"])
    found = [(pair["level"], pair["code"]) for pair in pairs.aggregate([]).to_pylist()]
    short = [(level, code) for level, code in found if not code.startswith(level)]
    if not short or not all(code.startswith(f"0{level}") for level, code in short):
        return Converted(text)
    lost = pc.and_(pc.starts_with(codes, "0"), pc.invert(pc.starts_with(text, "0")))
    restored = pc.if_else(mask(lost), pc.binary_join_element_wise("0", text, ""), text)
    level = short[0][0]
    note = f"a leading zero was put back, reading {shown(level)} as {shown('0' + level)}."
    return Converted(restored, notes=[note])


def _postcode(value: str) -> str:
    code = "".join(_PLACE_OR_ACTIVITY.sub("", value).upper().split())
    code = re.sub(r"^BE?[-–]?(?=\d[.,]?\d{3}([.,]0+)?$)", "", code)
    if re.fullmatch(r"\d{1,2}[.,]\d{3}", code):
        return re.sub(r"[.,]", "", code)
    return re.sub(r"(?<=\d)[.,]0+$", "", code)


def _nace_digits(value: str) -> str:
    code = _SECTION.sub("", " ".join(_PLACE_OR_ACTIVITY.sub("", value).upper().split()))
    if found := _FLOAT.fullmatch(code):
        return found[1]
    if found := _DOTTED.fullmatch(code):
        code = found[1].zfill(2) + found[2]
    return re.sub(r"[., ]", "", code)


def _may_have_lost_zero(value: str, code: str) -> bool:
    return bool(re.fullmatch(r"[1-9]\d{2,3}", code)) and not _HAS_POINT.match(value)


def _nace_codes(values: list[str], known: Set[str], stored_as_numbers: bool) -> dict[str, str]:
    """Each value's digits. Taken for a decimal number, 01.110 has become 1.11: that is undone."""
    codes = {value: _nace_digits(value) for value in values}
    dotted = [value for value in values if re.fullmatch(r"\d{1,2}[.,]\d{1,3}", value)]
    if dotted and (stored_as_numbers or any(re.fullmatch(r"\d[.,]\d\d?", v) for v in dotted)):
        decimals = [*dotted, *(value for value in values if re.fullmatch(r"\d{1,2}", value))]
        width = max(4, *(len(codes[value]) for value in dotted))
        for value in decimals:
            code = codes[value].zfill(2).ljust(width, "0")
            codes[value] = f"{code}0" if code not in known and f"{code}0" in known else code
    return codes


def _lost_zeros(size: int, bare: Set[str], intact: Set[str], known: Set[str]) -> set[str]:
    """Which of a column's bare codes with this many digits are really one digit longer."""
    codes = {code for code in bare if len(code) == size}
    longer = _of_size(size + 1, bare | intact)
    everywhere = intact | known
    seen = {code for code in codes if f"0{code}" in everywhere and code not in everywhere}
    possible = seen | {code for code in codes if _ZERO_GROUP.match(f"0{code}")}
    others = codes - possible
    is_a_level = any(code[0] == "0" for code in _of_size(size, intact))
    if is_a_level or len(others) > max(len(possible), 9 * len(longer)):
        return set()
    if not longer:
        longer_elsewhere = _of_size(size + 1, known) and not _of_size(size, known)
        return possible if longer_elsewhere else seen
    if any(code[0] == "0" for code in longer):
        return possible
    return possible | (others - everywhere)


def _lost_at_other_sizes(codes: Set[str], known: Set[str]) -> set[str]:
    """Codes of 1, 2, or 5 and more digits. A size is short only if each code of it can be."""
    others = known - codes
    lost = set()
    for size in set(map(len, codes)) - {3, 4}:
        same = _of_size(size, codes)
        if not all(code != "0" and (size == 1 or _ZERO_GROUP.match(f"0{code}")) for code in same):
            continue
        is_odd_size = size == 1 or bool(_of_size(size + 1, codes))
        for code in same:
            as_is, restored = (
                any(spelled[:end] in others for end in range(min(4, size), len(spelled) + 1))
                for spelled in (code, f"0{code}")
            )
            # The tariff's own codes decide; where they cannot, the longer codes in the column do.
            if restored if restored != as_is else is_odd_size:
                lost.add(code)
    return lost


def _of_size(size: int, codes: Collection[str]) -> list[str]:
    return [code for code in codes if len(code) == size and code.isdigit()]
