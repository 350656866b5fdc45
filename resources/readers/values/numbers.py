"""Numbers, as people and programs write them."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from resources.readers.arrow_sql import query
from resources.readers.checks import limits
from resources.readers.findings import shown
from resources.readers.grid import Mask, is_made_of, mask, matches, text_bytes
from resources.readers.values.column_text import SPACES, Converted, Habit
from warehouse.dictionary import Column, Kind

WHOLE_KINDS = (Kind.YEAR, Kind.INTEGER)
MONEY_KINDS = (Kind.MONEY, Kind.TOTAL)
NUMBER_KINDS = (*WHOLE_KINDS, *MONEY_KINDS, Kind.NUMBER, Kind.FRACTION, Kind.PERCENT)

_OTHER = {".": ",", ",": "."}
_GROUPERS = SPACES + "'’"
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_EITHER_WAY = r"-?[1-9]\d{0,2}[.,]\d{3}"
_DIGITS = rf"[.,]?\d(?:[\d.,{_GROUPERS}]*[\d.,])?{_EXPONENT}"
_CURRENCIES = ("(?i:€|euros?|eur)", r"\$", "£")
_CURRENCY = f"(?:{'|'.join(_CURRENCIES)})"
_MINUS = "[-−–]"
_GAP = f"[{SPACES}]*"
# N is the digits, C a currency, U a currency or a percent sign, and M a minus.
_DECORATED = "|".join(
    "".join(
        {"N": _DIGITS, "C": _CURRENCY, "U": f"(?:{_CURRENCY}|%)", "M": _MINUS, " ": _GAP}.get(c, c)
        for c in form
    )
    for form in (
        r"(?:M|\+)? C? N U?",
        r"C (?:M|\+) N",
        "C? N U? M",
        "N M U",
        r"C? \( C? N U? \) U?",
    )
)


def _grammar(mark: str) -> str:
    groups = rf"[1-9]\d{{0,2}}(?:(?:[{_OTHER[mark]}]\d{{3}})+|(?:[{_GROUPERS}]\d{{3}})+)"
    return rf"-?(?:(?:\d+|{groups})(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}"


@dataclass(frozen=True)
class Numerals:
    """A column of numbers without signs of currency or percent, and how each can be read."""

    text: pa.Array
    typed: Mask
    """The values that somebody wrote: neither blank, nor stored as numbers."""
    percent: Mask
    readable: dict[str, Mask]
    """For each decimal mark, the values that are numbers with it."""
    open: Mask
    """The values such as 1.234, which are a different number with each mark."""
    plain: dict[str, pa.Array] = field(default_factory=dict)
    """For a column of bare digits with one decimal mark, its canonical form under that mark."""

    def votes(self, mark: str) -> int:
        return int((self.typed & self.readable[mark] & ~self.readable[_OTHER[mark]]).sum())

    @property
    def shown_mark(self) -> str | None:
        """The decimal mark that most of the telling values have."""
        dot, comma = self.votes("."), self.votes(",")
        return None if dot == comma == 0 else "." if dot >= comma else ","

    def canonical(self, mark: str) -> pa.Array:
        """The values with a decimal point and no grouping; null for what is not a number."""
        if mark in self.plain:
            return self.plain[mark]
        text = self.text
        held = text_bytes(text).tobytes()
        for sign in _OTHER[mark] + _GROUPERS:
            if sign.encode() in held:
                text = pc.replace_substring(text, sign, "")
        text = pc.replace_substring(text, ",", ".")
        as_stored = pc.if_else(self.readable["."], self.text, None)
        return pc.if_else(self.typed, pc.if_else(self.readable[mark], text, None), as_stored)


def survey(text: pa.Array, native: Mask | None = None) -> Numerals:
    present = mask(text.is_valid())
    typed = present if native is None else present & ~native
    nothing = np.zeros(len(text), bool)
    for mark in _OTHER:
        if (pointed := _as_plain(text, mark)) is not None:
            dot_at = pc.find_substring(pointed, ".")
            marked = mask(pc.greater_equal(dot_at, 0))
            either_way = marked & mask(pc.equal(pc.subtract(pc.binary_length(text), dot_at), 4))
            either_way[either_way.copy()] = matches(text.filter(either_way), _EITHER_WAY)
            readable = {mark: present, _OTHER[mark]: present & (~marked | either_way)}
            if mark == "." or native is None:
                return Numerals(text, typed, nothing, readable, either_way & typed, {mark: pointed})
    percent = nothing
    readable = {mark: matches(text, _grammar(mark)) for mark in _OTHER}
    decorated = present & ~readable["."] & ~readable[","]
    if decorated.any():
        bare, has_percent = _undecorate(text.filter(decorated))
        text = pc.replace_with_mask(text, pa.array(decorated), bare)
        percent = nothing.copy()
        percent[decorated] = has_percent
        for mark in _OTHER:
            readable[mark][decorated] = matches(bare, _grammar(mark))
    either_way = typed & readable["."] & readable[","]
    either_way[either_way.copy()] = matches(text.filter(either_way), _EITHER_WAY)
    return Numerals(text, typed, percent, readable, either_way)


def _as_plain(text: pa.Array, mark: str) -> pa.Array | None:
    """The column with a decimal point, if it has only digits, a minus and this decimal mark."""
    if not is_made_of(text, f"0123456789-{mark}".encode()):
        return None
    pointed = text if mark == "." else pc.replace_substring(text, mark, ".")
    try:
        pointed.cast(pa.float32())
    except pa.ArrowInvalid:
        return None
    return pointed


def _currencies(text: pa.Array) -> list[Mask]:
    return [mask(pc.match_substring_regex(text, sign)) for sign in _CURRENCIES]


def _undecorate(text: pa.Array) -> tuple[pa.Array, Mask]:
    """From "€ (12)" to "-12", or null; and which values had a percent sign."""
    # "12,-" is twelve euros exactly, and "€ -" is how Excel's accounting format shows zero.
    text = pc.replace_substring_regex(text, r"(\d)[.,][-–=]{1,2}(\D*)$", r"\1\2")
    zero = matches(text, f"{_CURRENCY}{_GAP}{_MINUS}|{_MINUS}{_GAP}{_CURRENCY}")
    text = pc.if_else(zero, "0", text)
    valid = matches(text, _DECORATED)
    currencies = _currencies(text)
    main = max(currencies, key=np.count_nonzero)
    valid &= main | ~np.logical_or.reduce(currencies)
    negative = pc.match_substring_regex(text, rf"^\D*(?:{_MINUS}|\()|{_MINUS}\D*$")
    digits = pc.utf8_trim(text, SPACES + "€$£EUROSeuros()+-−–%")
    signed = pc.binary_join_element_wise(pc.if_else(negative, "-", ""), digits, "")
    return pc.if_else(valid, signed, None), mask(pc.match_substring(text, "%"))


def choose_mark(numerals: Numerals, habit: Habit, column: Column | None = None) -> str | None:
    """The column's decimal mark: by its own values, the setting, or the rest of the file."""
    own = numerals.shown_mark
    if not numerals.open.any():
        return own or "."
    doubtful = numerals.text.filter(numerals.open)
    signs = [mark for mark in _OTHER if pc.any(pc.match_substring(doubtful, mark)).as_py()]
    # Thousands are often round. Of a program's three decimals, one in ten ends in a zero.
    zeros = pc.sum(pc.ends_with(doubtful, "0")).as_py()
    look_round = zeros > len(doubtful) / 2
    if own is not None:
        # One mistyped 12.5 must not turn a column of 250.000 into hundreds.
        # A 0.500 among them shows a fixed format instead.
        suspect = habit.contradicts(own) or (
            look_round
            and signs == [own]
            and not (matches(numerals.text, rf"-?\d+[{own}]\d{{3}}") & ~numerals.open).any()
        )
        outweighed = suspect and numerals.votes(own) < len(doubtful)
        return habit.setting if outweighed and not _is_small(column) else own
    if len(signs) == 1 and _is_small(column):
        return signs[0]
    if len(signs) == 1 and column is not None and column.kind is Kind.YEAR:
        return _OTHER[signs[0]]
    if habit.setting or habit.in_file:
        return habit.setting or habit.in_file
    # A program writes 250.5 and 950, or 250.500 and 950.000. A mix of both has grouped thousands.
    like_a_program = not zeros or (len(doubtful) == numerals.typed.sum() and not look_round)
    return habit.usual if signs == [habit.usual] and like_a_program else None


def _is_small(column: Column | None) -> bool:
    """Whether the column cannot hold thousands."""
    if column is None:
        return False
    bounded = column.maximum is not None and column.maximum < 1000
    return bounded or column.kind in (Kind.FRACTION, Kind.PERCENT)


def hundredths(text: pa.Array, rows: Mask) -> pa.Array:
    """Those rows divided by 100 in writing, so that 12.3% and 0.123 are the same double."""
    if not rows.any():
        return text
    scaled = pc.binary_join_element_wise(text, "e-2", "")
    return pc.if_else(rows, pc.if_else(matches(text, r"[^eE]*"), scaled, None), text)


def to_numbers(
    text: pa.Array, native: Mask | None, column: Column, header: str, habit: Habit, *, exact: bool
) -> Converted:
    """A column of any numeric kind. Money is DECIMAL if `exact`, and a double if not."""
    numerals = survey(text, native)
    mark = choose_mark(numerals, habit, column)
    digits = numerals.canonical(mark or numerals.shown_mark or ".")
    if column.kind in (*WHOLE_KINDS, *MONEY_KINDS) and numerals.percent.any():
        digits = pc.if_else(numerals.percent, None, digits)
    elif column.kind is not Kind.PERCENT:
        digits = hundredths(digits, numerals.percent)
    result = Converted(digits.cast(pa.float64()))
    if column.kind is Kind.FRACTION and "%" in header:
        bare = ~numerals.percent
        if (bare & mask(pc.greater(pc.abs(result.values), 1))).any():
            result.values = hundredths(digits, bare).cast(pa.float64())
            result.notes.append("read as percent, as its header says.")
        elif (bare & mask(pc.not_equal(result.values, 0))).any():
            result.notes.append(
                "no value is above 1, so they were read as fractions despite the header: 0.5 is "
                "50%. If it means 0.5%, write the % sign in each cell."
            )
    unreadable = mask(text.is_valid()) & ~mask(pc.is_finite(result.values))
    if mark is None:
        result.refuse(
            numerals.open,
            "is ambiguous: the mark could be decimal, or separate thousands",
            f'Give the decimal mark with {habit.setting_name}: under ".", 1.234 is a little over 1 '
            'and 1,234 is 1234; under "," it is the other way round.',
        )
    else:
        other = unreadable & numerals.readable[_OTHER[mark]] & ~numerals.readable[mark]
        what = f'does not have the decimal mark "{mark}" of the rest of the column'
        result.refuse(other, what, "Write all its numbers one way.")
        unreadable &= ~other
        if numerals.open.any() and not (numerals.shown_mark or _is_small(column)):
            _note_assumed_mark(result, numerals, mark, column, habit)
    if unreadable.any() and sum(map(np.any, currencies := _currencies(text))) > 1:
        foreign = unreadable & np.logical_or.reduce(currencies)
        foreign &= ~max(currencies, key=np.count_nonzero)
        result.refuse(foreign, "is in another currency than the rest", "Convert it.")
        unreadable &= ~foreign
    result.refuse(unreadable, "is not a number")
    if mark is not None:
        _check_range(result, column)
    _narrow(result, digits, column, exact=exact)
    return result


def _note_assumed_mark(
    result: Converted, numerals: Numerals, mark: str, column: Column, habit: Habit
) -> None:
    if column.kind is Kind.YEAR:
        return
    habit.note_if_overruled(result)
    if mark not in (habit.in_file, habit.setting):
        example = shown(numerals.text[int(numerals.open.argmax())].as_py())
        result.notes.append(
            f"the point in {example} was read as a decimal mark, as is usual in a file that is "
            "separated by commas. "
            f'If it separates thousands, give "," with {habit.setting_name}.'
        )


def _check_range(result: Converted, column: Column) -> None:
    values, low, high = result.values, column.minimum, column.maximum
    if low is not None:
        what = "is negative" if low == 0 else f"is below {low:g}"
        advice = f"The least allowed is {low:g}."
        if column.kind in MONEY_KINDS:
            advice = "If it is a correction, take it off the amount that it corrects."
        result.refuse(mask(pc.less(values, low)), what, advice)
    if high is not None:
        advice = f"The most allowed is {high:g}."
        if column.kind is Kind.FRACTION:
            advice = "Write a percentage as 15% or 0.15, or put % in the column's header."
        result.refuse(mask(pc.greater(values, high)), f"is above {high:g}", advice)


def _narrow(result: Converted, digits: pa.Array, column: Column, *, exact: bool) -> None:
    """From doubles to the column's own type."""
    values = result.values
    finite = mask(pc.is_finite(values))
    if column.kind in WHOLE_KINDS:
        is_year = column.kind is Kind.YEAR
        fits = mask(pc.less(pc.abs(values), 1e4 if is_year else 2.0**53))
        whole = fits & mask(pc.equal(values, pc.floor(values)))
        refused = np.zeros(len(values), bool)
        for fault in result.faults:
            refused[fault.rows] = True
        result.refuse(finite & ~whole & ~refused, f"is not a {column.kind.value}")
        result.values = pc.if_else(whole, values, None).cast(pa.int32() if is_year else pa.int64())
    elif column.kind in MONEY_KINDS and exact:
        cast = f"SELECT try_cast(digits AS {column.sql_type}) FROM rows"
        result.values = query(cast, pa.table({"digits": digits})).column(0)
        result.refuse(finite & mask(result.values.is_null()), "is too large for an amount")
    else:
        # Adding zero turns -0 into 0.
        result.values = pc.add(pc.if_else(finite, values, None), 0.0)
        if column.kind is Kind.MONEY:
            large = mask(pc.greater_equal(pc.abs(result.values), limits.MONEY))
            result.refuse(large, "is too large for an amount")
