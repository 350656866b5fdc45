"""The one reader of users' files, for the pipeline, `price` and every `analyse` command.

A file of any type becomes a grid of cell text (`files`), loses its totals (`foot`), has its
headers matched to a table (`header`) and its cells converted (`convert`). Its rows are then
checked one by one (`rules`) and against each other (`keys`).
"""

from resources.inputs.decoding import decode_text
from resources.inputs.discovery import find_inputs
from resources.inputs.reading import TableRead, read_table
from resources.inputs.settings import FileFormat, InputSettings
from resources.inputs.staging import StagedInput, StagedInputs, stage_inputs
from resources.inputs.triangle import TriangleRead, read_triangle

__all__ = [
    "FileFormat",
    "InputSettings",
    "StagedInput",
    "StagedInputs",
    "TableRead",
    "TriangleRead",
    "decode_text",
    "find_inputs",
    "read_table",
    "read_triangle",
    "stage_inputs",
]
