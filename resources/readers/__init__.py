"""The one reader of users' files, for the pipeline, `price` and every `analyse` command.

A file of any type becomes a grid of cell text (`formats`), has its headers matched to a table
(`header`) and its cells typed (`values`). Its rows are then tested (`checks`).
"""

from resources.readers.formats.decoding import decode_text
from resources.readers.reading import TableRead, read_table
from resources.readers.settings import FileFormat, InputSettings
from resources.readers.triangle import TriangleRead, read_triangle

__all__ = [
    "FileFormat",
    "InputSettings",
    "TableRead",
    "TriangleRead",
    "decode_text",
    "read_table",
    "read_triangle",
]
