"""Text whose columns are lined up with spaces, as statistical offices and consoles print it."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass

from resources.readers.checks import limits
from resources.readers.grid import HeaderScore, find_header

_WORD = re.compile(r'"[^"]*"|\S+')
_PHRASE = re.compile(r'"[^"]*"|\S+(?: \S+)*')
_RULER = re.compile(r"[-=+ ]{3,}")
_LONGEST_LINE = 20_000

Span = tuple[int, int]


@dataclass(frozen=True)
class Alignment:
    """Where the header is, and how its cells are told apart."""

    line: int
    score: float
    pattern: re.Pattern[str]


def find_alignment(sample: str, score: HeaderScore) -> Alignment:
    """Two spaces separate the cells if that finds the header; if not, one does."""
    lines = [line[:_LONGEST_LINE] for line in sample.split("\n", limits.ROWS_TO_HEADER)[:-1]]
    found = []
    for pattern in (_PHRASE, _WORD):
        rows = [[_unquoted(cell) for cell in pattern.findall(line.expandtabs())] for line in lines]
        # Above the origins or ages there may be no header, so that is tried too.
        for corner in ([], [""]):
            at, best = find_header([[*corner, *row] if row else [] for row in rows], score)
            below = next((line for line in lines[at + 1 :] if _has_cells(line)), "")
            has_several = bool(rows) and len(rows[at]) > 1
            if has_several and len(_WORD.findall(below)) > 1:
                fits = len(rows[at]) + len(corner) in map(
                    len, (p.findall(below) for p in (_PHRASE, _WORD))
                )
                found.append(((min(best, 1), fits, best), Alignment(at, best, pattern)))
    return max(found, key=lambda each: each[0])[1] if found else Alignment(0, 0, _WORD)


def as_delimited(text: str, alignment: Alignment, delimiter: str) -> str:
    """The same lines with a delimiter between the cells."""
    lines = text.expandtabs().split("\n")
    titles, (header, *body) = lines[: alignment.line], lines[alignment.line :]
    heads = list(alignment.pattern.finditer(header))
    names, spans = [_unquoted(head[0]) for head in heads], [head.span() for head in heads]
    sample = [line for line in body[: limits.ROWS_TO_HEADER] if _has_cells(line)]
    for span in _without_header(sample, spans, alignment.pattern):
        at = sum(other < span for other in spans)
        names.insert(at, "")
        spans.insert(at, span)
    widened = _widened(spans, sample)
    placed = [_by_position(line, widened) for line in sample]
    is_lined_up = 5 * sum(row is not None for row in placed) >= 4 * len(placed)

    def cells(line: str) -> list[str]:
        if not _has_cells(line):
            return []
        if is_lined_up and (row := _by_position(line, widened)) is not None:
            return row
        for pattern in (_PHRASE, _WORD):
            if len(words := pattern.findall(line)) == len(names):
                return list(map(_unquoted, words))
        # Cells that cannot be placed stay together, to be skipped as a note or refused.
        is_note = is_lined_up or (line.strip()[0].isalpha() and words[-1][-1].isalpha())
        return [line.strip()] if is_note else list(map(_unquoted, words))

    def title(line: str) -> list[str]:
        return _WORD.findall(line) if line.lstrip()[:1].isdigit() else _caption(line, widened)

    written = io.StringIO()
    csv.writer(written, delimiter=delimiter, lineterminator="\n").writerows(
        [*map(title, titles), names, *map(cells, body)]
    )
    return written.getvalue().removesuffix("\n")


def _without_header(
    lines: Sequence[str], spans: Sequence[Span], pattern: re.Pattern[str]
) -> list[Span]:
    """The extents of columns that have no header, such as the row names that R and pandas print."""
    rows = [[cell.span() for cell in pattern.finditer(line)] for line in lines]
    if len(rows[0]) == 1:
        rows = [[cell.span() for cell in _WORD.finditer(line)] for line in lines]
    longest = max(rows[:2], key=len)
    apart = [(a, b) for a, b in longest if not any(a < d and c < b for c, d in spans)]
    if "  " in lines[0] and len(longest) - len(apart) == len(spans):
        return apart
    # Cells may sit left of their header in every column, but then the rows are as long as it.
    is_left = rows[0][0][1] < spans[0][0] and any(len(row) != len(spans) for row in rows)
    is_longer = len(rows[0]) == max(map(len, rows)) == len(spans) + 1
    return [rows[0][0] if is_left else (-1, 0)] if is_left or is_longer else []


def _has_cells(line: str) -> bool:
    return bool(line.strip()) and not _RULER.fullmatch(line)


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _caption(line: str, spans: Sequence[Span]) -> list[str]:
    """A title in one cell; or captions such as "Males" and "Females", each over its columns."""
    phrases = list(_PHRASE.finditer(line))
    firsts = [sum(end <= phrase.start() for _, end in spans) for phrase in phrases]
    if len(phrases) < 2 or len(set(firsts)) < len(firsts) or firsts[-1] == len(spans):
        return [line.strip()] if _has_cells(line) else []
    row = dict(zip(firsts, phrases, strict=True))
    return [row[at][0] if at in row else "" for at in range(len(spans))]


def _widened(spans: Sequence[Span], lines: Sequence[str]) -> list[Span]:
    """Each column's extent: its header's, and that of its cells in the rows that have them all."""
    wide = list(spans)
    for line in lines:
        for pattern in (_PHRASE, _WORD):
            cells = [cell.span() for cell in pattern.finditer(line)]
            if len(cells) != len(spans):
                continue
            wider = [(min(a, c), max(b, d)) for (a, b), (c, d) in zip(wide, cells, strict=True)]
            if all(wider[at][1] < wider[at + 1][0] for at in range(len(wider) - 1)):
                wide = wider
                break
    return wide


def _by_position(line: str, spans: Sequence[Span]) -> list[str] | None:
    """The cells under each header, blank ones too. None if the line is not lined up with them."""

    def under(piece: re.Match[str]) -> list[int]:
        return [at for at, (a, b) in enumerate(spans) if piece.start() < b and a < piece.end()]

    row = [""] * len(spans)
    for phrase in _PHRASE.finditer(line):
        is_one_cell = len(under(phrase)) == 1
        for piece in [phrase] if is_one_cell else _WORD.finditer(line, *phrase.span()):
            if len(columns := under(piece)) != 1 or row[columns[0]]:
                return None
            row[columns[0]] = _unquoted(piece[0])
    return row
