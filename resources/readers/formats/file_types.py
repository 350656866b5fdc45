"""What a file is, by its name and by its first bytes."""

import re
from collections import Counter
from pathlib import Path, PurePath

from comptariff.errors import InputError
from resources.readers.checks import limits
from resources.readers.formats.decoding import detect_encoding
from resources.readers.formats.workbook import OLD_WORKBOOK, is_zipped_workbook

TEXT, WORKBOOK, PARQUET, SAS = "text", "a workbook", "Parquet", "a SAS data set"
ZIP, GZIP = "a zip archive", "a gzip archive"
TYPES_BY_SUFFIX = {
    **dict.fromkeys((".csv", ".tsv", ".txt"), TEXT),
    **dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), WORKBOOK),
    ".parquet": PARQUET,
    ".sas7bdat": SAS,
    ".zip": ZIP,
    ".gz": GZIP,
}
SAVE_AS = "Save it as CSV, xlsx or Parquet"
# What Excel, file managers, Spark and archivers leave behind, and a folder's own notes.
CLUTTER = re.compile(
    r"~\$.*|\..*|__macosx|thumbs\.db|desktop\.ini|readme(\.\w+)?|_success", re.IGNORECASE
)

_TYPES_BY_START = {
    b"PK\x03\x04": ZIP,
    b"PAR1\x15": PARQUET,
    OLD_WORKBOOK: WORKBOOK,
    b"\x1f\x8b": GZIP,
    bytes(12) + b"\xc2\xea\x81\x60": SAS,
    b"%PDF": "a PDF document",
}
_HOLDS_NO_ROWS = re.compile(
    r"\.(pdf|docx?|odt|rtf|pptx?|md|msg|eml|png|jpe?g|sql|sas|py|r|log|md5|sha\d+|bak|old|orig)"
)
_SAMPLE_BYTES = 1 << 16


def file_type(path: Path, name: str, where: str) -> str:
    """The type that the bytes show. A file whose `name` promises another is refused."""
    size = path.stat().st_size
    if not path.is_file():
        raise InputError(f"{where}: not a file. Name a CSV, xlsx or Parquet file.")
    if size == 0:
        raise InputError(f"{where}: the file is empty. Extract it again, or remove it.")
    limits.refuse_above(limits.FILE_BYTES, size, "bytes", where)
    with path.open("rb") as file:
        start = file.read(16)
    found = next((kind for mark, kind in _TYPES_BY_START.items() if start.startswith(mark)), TEXT)
    suffix = PurePath(name).suffix.lower()
    promised = TYPES_BY_SUFFIX.get(suffix)
    if found == ZIP and (promised == WORKBOOK or is_zipped_workbook(path)):
        found = WORKBOOK
    if found not in TYPES_BY_SUFFIX.values():
        raise InputError(f"{where}: this is {found}. {SAVE_AS}.")
    # Many systems give tab-separated text the ending .xls, so that Excel opens it.
    if promised not in (found, None) and (suffix, found) != (".xls", TEXT):
        content = "is damaged, or holds something else" if found == TEXT else f"is {found}"
        raise InputError(
            f"{where}: the name ends in {suffix}, but the file {content}. "
            "Give it the right ending, or extract it again."
        )
    return found


def is_document(path: Path, name: str) -> bool:
    """Whether a file goes with an extract and holds no rows: a manual, a query, or notes."""
    suffix = PurePath(name).suffix.lower()
    if suffix != ".txt":
        return _HOLDS_NO_ROWS.fullmatch(suffix) is not None
    try:
        with path.open("rb") as file:
            start = file.read(_SAMPLE_BYTES)
    except OSError:
        return False  # Reading it will say why.
    text = start.decode(detect_encoding(lambda: [start]), errors="replace")
    lines, words = [line for line in text.splitlines() if line.strip()], text.split()
    for separator in ",;\t|":
        counts = Counter(line.count(separator) for line in lines if separator in line)
        if any(times > max(1, len(lines) / 2) or count > 2 for count, times in counts.items()):
            return False
    return 3 * sum(any(map(str.isdigit, word)) for word in words) < len(words)
