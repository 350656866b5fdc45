"""From bytes to text."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator

from comptariff.errors import InputError

Blocks = Callable[[], Iterable[bytes]]
"""A file's bytes from its start, each time it is called."""

DEFAULT_CODE_PAGE = "cp1252"

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# An accented letter in UTF-8. Read as a code page it would be "Ã©" or the like, which nobody types.
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]")


def detect_encoding(blocks: Blocks, code_page: str | None = None) -> str:
    """The encoding that the bytes show, else the code page."""
    head = next(iter(blocks()), b"")[:4096]
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > max(0.5 * len(zeros), 0.9 * head.count(0)):
            return encoding
    if _is_utf8(blocks):
        return "utf-8"
    if code_page is None and any(_UTF8_LETTER.search(block) for block in blocks()):
        # UTF-8 that is damaged, or joined to other text. Decoding it names the line.
        return "utf-8"
    return code_page or DEFAULT_CODE_PAGE


def _is_utf8(blocks: Blocks) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for block in blocks():
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def decode_blocks(blocks: Blocks, encoding: str, where: str) -> Iterator[str]:
    """The text, block by block. Bytes that are not text are refused with their line."""
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for block in blocks():
            text = decoder.decode(block)
            if "\0" in text:
                raise UnicodeError
            yield text
        yield decoder.decode(b"", final=True)
    except UnicodeError:
        name = encoding.removesuffix("-sig").upper() if encoding.startswith("utf") else encoding
        raise InputError(
            f"{where}, line {_first_bad_line(blocks, encoding)}: this is not {name} text. The file "
            "is damaged, cut short or in another encoding: save it again as UTF-8."
        ) from None


def _first_bad_line(blocks: Blocks, encoding: str) -> int:
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    line = 1
    for block in blocks():
        try:
            good, *bad = re.split("[\0\ufffd]", decoder.decode(block), maxsplit=1)
        except UnicodeError:
            break
        line += good.count("\n") or good.count("\r")
        if bad:
            break
    return line


def decode_text(data: bytes, where: str) -> str:
    """The text of a small file in UTF-8, UTF-16 or cp1252, without its byte-order mark."""

    def blocks() -> list[bytes]:
        return [data]

    return "".join(decode_blocks(blocks, detect_encoding(blocks), where)).lstrip("\ufeff")
