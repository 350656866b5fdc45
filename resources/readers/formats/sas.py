"""SAS data sets, read with pandas. Their values then go the way of a Parquet file's."""

from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from comptariff.errors import InputError
from resources.readers.checks import limits
from resources.readers.formats.decoding import DEFAULT_CODE_PAGE
from resources.readers.formats.parquet import typed_grid
from resources.readers.grid import Grid


def read_sas(path: Path, where: str, code_page: str | None) -> Grid:
    from pandas.io.sas.sas7bdat import SAS7BDATReader

    try:
        with path.open("rb") as file, SAS7BDATReader(file, encoding=code_page) as reader:
            limits.check_shape(reader.row_count, reader.column_count, where)
            size = reader.row_count * reader.row_length
            limits.refuse_above(limits.FILE_BYTES, size, "bytes unpacked", where)
            declared = reader.inferred_encoding
            usual = DEFAULT_CODE_PAGE if declared.startswith("unknown") else declared
            reader.encoding = code_page or usual
            frame = reader.read()
            if len(frame) != reader.row_count:
                raise EOFError
        table = pa.Table.from_pandas(frame, preserve_index=False)
    except InputError:
        raise
    # pandas has no error of its own for a damaged file.
    except Exception as error:
        raise InputError(
            f"{where}: the SAS data set is damaged or cut short. Extract it again."
        ) from error
    return replace(typed_grid(table, where), day_numbers="sas")
