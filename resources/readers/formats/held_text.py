"""A text file's bytes in UTF-8, held in memory or on disk until they are split into cells."""

import io
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.csv

from comptariff.errors import InputError
from resources.readers.checks import limits

_END_OF_FILE = b"\x1a"  # As DOS programs mark it.
_MOST_BYTES_IN_MEMORY = 1 << 28


def as_utf8(texts: Iterator[str]) -> Iterator[bytes]:
    """The text in UTF-8, with "\\n" for every line end."""
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    for text in texts:
        # Files joined end to end have byte-order marks inside.
        yield newlines.decode(text).replace("\ufeff", "").encode()
    yield newlines.decode("", final=True).encode()


@contextmanager
def room_for(path: Path) -> Iterator[tuple[IO[bytes], Callable[[int], pa.NativeFile]]]:
    """A place for a file's text, and a way to read it from a position.

    A large text waits on disk, or it would be in memory beside its cells. Each reader has its own
    position, since Arrow may still be reading ahead after a failure.
    """
    with ExitStack() as stack:
        large = path.stat().st_size > _MOST_BYTES_IN_MEMORY
        spare = Path(stack.enter_context(TemporaryDirectory()), "text") if large else None
        data = stack.enter_context(spare.open("w+b")) if spare else io.BytesIO()

        def reader(start: int) -> pa.NativeFile:
            data.flush()
            opened = (
                pa.BufferReader(data.getvalue())
                if isinstance(data, io.BytesIO)
                else pa.OSFile(str(spare))
            )
            opened.seek(start)
            return opened

        yield data, reader
        data.close()


def gather(pieces: Iterator[bytes], data: IO[bytes], width: int, where: str) -> int:
    """Write the text to `data`, and count its line ends. It stops at the first limit passed."""
    line_ends, open_line = 0, b""
    for piece in pieces:
        data.write(piece)
        text, checked = open_line + piece, 0
        while len(text) - checked > limits.LINE_BYTES:
            end = text.rfind(b"\n", checked, checked + limits.LINE_BYTES + 1)
            if end < 0:
                line = line_ends + text.count(b"\n", 0, checked) + 1
                raise InputError(
                    f"{where}, line {line}: the line is longer than the limit of "
                    f"{limits.LINE_BYTES:,} bytes. Check that this is the right file."
                )
            checked = end + 1
        line_ends += int(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord("\n")))
        open_line = text[text.rfind(b"\n") + 1 :]
        limits.check_shape(line_ends, width, where)
    if last_byte(data) == _END_OF_FILE:
        data.seek(-1, io.SEEK_END)
        data.truncate()
    return line_ends


def last_byte(data: IO[bytes]) -> bytes:
    data.seek(max(data.seek(0, io.SEEK_END) - 1, 0))
    return data.read(1)
