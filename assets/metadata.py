"""What the Dagster UI shows of a table: its columns, their lineage, a preview, a plot."""

import re
from collections.abc import Mapping
from typing import Any

import dagster as dg
import pandas as pd

from comptariff.report.studio import Drawing, data_address, images_of
from warehouse.dictionary import Table
from warehouse.ledger import plain

PREVIEW_ROWS = 8


def column_schema(table: Table) -> dg.TableSchema:
    return dg.TableSchema(
        [
            dg.TableColumn(column.name, column.sql_type, column.description)
            for column in table.columns
        ]
    )


def column_lineage(
    table: Table, asset_of: Mapping[str, dg.AssetKey], own: dg.AssetKey
) -> dg.TableColumnLineage:
    """Each column's sources in other assets. `asset_of` gives the asset that writes a table."""
    by_column = {}
    for column in table.columns:
        sources = [source.split(".") for source in column.sources]
        others = {(asset_of[name], part): None for name, part in sources if asset_of[name] != own}
        by_column[column.name] = [dg.TableColumnDep(*source) for source in others]
    return dg.TableColumnLineage(by_column)


def key_figures(figures: Mapping[str, object]) -> dict[str, Any]:
    return {name: shown for name, value in figures.items() if (shown := plain(value)) is not None}


def preview(rows: pd.DataFrame) -> dg.MetadataValue[Any]:
    """The first rows, as a Markdown table."""
    lines = [
        [_as_text(name) for name in rows.columns],
        ["---"] * len(rows.columns),
        *([_cell(value) for value in row] for row in rows.head(PREVIEW_ROWS).itertuples(False)),
    ]
    return dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines))


def bullets(sentences: list[str]) -> dg.MetadataValue[Any]:
    return dg.MetadataValue.md("\n".join(f"- {_as_text(sentence)}" for sentence in sentences))


def plot(drawing: Drawing) -> dict[str, Any]:
    [image] = images_of([drawing])
    return {"plot": dg.MetadataValue.md(f"![plot]({data_address(image)})")}


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1000 else f"{value:.6g}"
    return _as_text(value.date() if isinstance(value, pd.Timestamp) else value)


def _as_text(value: object) -> str:
    """Users' text must not become a link, an image or markup."""
    return re.sub(r"([\\`*_\[\]<>|&~!#:@])", r"\\\1", " ".join(str(value).split()))
