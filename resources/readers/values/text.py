"""Identifiers, and the user's further columns. Both stay text, the same from every file type."""

import string
import unicodedata
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc

from resources.readers.findings import shown
from resources.readers.grid import Mask, is_made_of, mask, matches
from resources.readers.values.column_text import Converted, Habit
from resources.readers.values.dates import to_dates
from resources.readers.values.numbers import choose_mark, hundredths, survey

_SAMPLE = 100
_HARMLESS = (string.ascii_letters + string.digits + " -_./").encode()
_EXCEL_ERROR = r"#(?:[A-Z/0]+[!?]|#+|NO RESULT: =.*)"
_ROUNDED_BY_EXCEL = r"\d[.,]\d+[eE]\+\d\d"
_CONTROL = r"(?s:.*[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\x{fffd}].*)"
_DATE = r"\d{4}-\d\d-\d\d(?:[ T]00:00:00(?:\.0+)?)?|\d\d?[-/.]\d\d?[-/.]\d{4}"
_TRUE, _FALSE = "(?i:true|vrai|waar)", "(?i:false|faux|onwaar)"


def _all_match(text: pa.Array, pattern: str) -> bool:
    """Whether every value matches. The first few mostly settle that they do not."""
    return all(
        matches(part, pattern).sum() == len(part) - part.null_count
        for part in (text[:_SAMPLE], text)
    )


def _composed(text: pa.Array) -> pa.Array:
    """An accent typed as a character of its own, as on a Mac, joined to its letter."""
    if pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        return text
    encoded = text.dictionary_encode()
    letters = [unicodedata.normalize("NFC", value) for value in encoded.dictionary.to_pylist()]
    return pa.array(letters, pa.string()).take(encoded.indices)


def to_identifiers(text: pa.Array) -> Converted:
    # pandas writes 12.0 for 12 in a column that has blanks.
    if _all_match(text, r"\d+[.,]0"):
        text = pc.utf8_slice_codeunits(text, 0, -2)
    result = Converted(_composed(text))
    if not is_made_of(text, _HARMLESS):
        result.refuse(
            matches(text, _EXCEL_ERROR),
            "is not a value",
            "Correct the formula in Excel, and save the file again.",
        )
        result.refuse(
            matches(text, _ROUNDED_BY_EXCEL),
            "is a long number whose last digits Excel has dropped",
            "Extract the column again, as text.",
        )
        result.refuse(matches(text, _CONTROL), "has a damaged character", "Extract it again.")
    return result


def to_further(text: pa.Array, native: Mask | None, decimal: Habit, order: Habit) -> Converted:
    """A column that is all numbers, all dates or all true and false gets one spelling."""
    if text.null_count == len(text) or _all_match(text, r"0|-?[1-9]\d*"):
        return Converted(text)
    if _all_match(text, f"{_TRUE}|{_FALSE}"):
        truth = pc.match_substring_regex(text, f"^{_TRUE}$")
        return Converted(pc.if_else(truth, "true", "false"))
    if _all_match(text, _DATE):
        dates = to_dates(text, None, "", order)
        return Converted(text if dates.faults else dates.values.cast(pa.string()))
    numbers = _as_numbers(text, native, decimal) if _all_match(text, r".*\d.*") else None
    return numbers or Converted(_composed(text))


def _as_numbers(text: pa.Array, native: Mask | None, habit: Habit) -> Converted | None:
    head = survey(text[:_SAMPLE].drop_null())
    # 007, 12E3 and +3221234567 are codes.
    is_code = r"0\d.*|.*\d[eE]\d+|\+\d{6}.*"
    if not (head.readable["."] | head.readable[","]).all() or matches(text, is_code).any():
        return None
    numerals = survey(text, native)
    mark = choose_mark(numerals, habit)
    digits = hundredths(numerals.canonical(mark or "."), numerals.percent)
    if digits.null_count > text.null_count:
        return None
    if mark is None:
        example = shown(text[int(numerals.open.argmax())].as_py())
        note = (
            f"kept as it is written, because the mark in {example} could be decimal or separate "
            f"thousands. To use it as a number, give the decimal mark with {habit.setting_name}."
        )
        return Converted(text, notes=[note])
    encoded = digits.dictionary_encode()
    shortest = _shortest(encoded.dictionary)
    # Where 1.1 and 1.10 both occur they are two codes, and not one number.
    fractions = shortest.filter(pc.match_substring(shortest, "."))
    if "." in numerals.plain and native is None and len(fractions.unique()) < len(fractions):
        return Converted(text if mark == "." else digits)
    return Converted(shortest.take(encoded.indices))


def _shortest(digits: pa.Array) -> pa.Array:
    """Numbers without an exponent or needless zeros. No digit is lost, as it would be by floats."""
    unusual = ~matches(digits, r"-?\d+(?:\.\d*)?")
    if unusual.any():
        plain = [f"{Decimal(value):f}" for value in digits.filter(unusual).to_pylist()]
        digits = pc.replace_with_mask(digits, pa.array(unusual), pa.array(plain, pa.string()))
    trimmed = pc.utf8_rtrim(pc.utf8_rtrim(digits, "0"), ".")
    digits = pc.if_else(pc.match_substring(digits, "."), trimmed, digits)
    return pc.if_else(mask(pc.equal(digits, "-0")), "0", digits)
