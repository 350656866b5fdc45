"""A pandas frame as a Parquet file, so that one set of rules reads frames and files alike."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from comptariff.errors import InputError


def write_frame(frame: pd.DataFrame, path: Path, what: str) -> None:
    """A named index counts as columns. `what` names the frame in messages."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"{what}: give a pandas DataFrame, not a {type(frame).__name__}. "
            "pandas.read_csv makes one from a file."
        )
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    columns = [_as_arrow(column) for _, column in frame.items()]
    pq.write_table(pa.table(columns, names=list(map(str, frame.columns))), path)


def _as_arrow(column: pd.Series) -> pa.Array:
    try:
        if not isinstance(column.dtype, pd.PeriodDtype):
            return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        # Numbers mixed with text: the reader names the cell that is wrong.
        pass
    return pa.array(column.astype("str"), from_pandas=True)
