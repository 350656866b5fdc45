"""A simulated book as a project folder."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from comptariff.errors import InputError
from comptariff.simulator.annuities import BEST_ESTIMATE, LEGAL, LEGAL_RATES
from comptariff.simulator.economy import INFLATION
from comptariff.simulator.market import THRESHOLD

LOADINGS = {"expenses": 0.12, "commission": 0.10, "profit": 0.03}
_HEADING = "# A simulated book: no employer, claim, broker or insurer in inputs/ is real."


def settings_text(trend: float, advised: bool = False) -> str:
    method = 'method = "layered"\nvalidation_years = 3\n' if advised else ""
    blend = '[development]\nblend = "joint"\n\n' if advised else ""
    legal_bases = "\n".join(
        f"[[reserves.legal_basis]]\nsince = {year}-01-01\nrate = {rate}\n"
        f'indexation = {INFLATION}\ntable = "{LEGAL}"\n'
        for year, rate in LEGAL_RATES.items()
    )
    loadings = "\n".join(f"{name} = {share:.2f}" for name, share in LOADINGS.items())
    return f"""{_HEADING}
# Every setting left out has its default; `comptariff init` writes a file that lists them all.

[report]
title = "Tariff of a simulated book"

[reserves]
indexation = {INFLATION}
table = "{BEST_ESTIMATE}"

# The legal basis by accident date. These rates and this table are illustrative, not the law's.
{legal_bases}
[large_claims]
threshold = {THRESHOLD}
indexation = {INFLATION}

[model]
{method}factors = ["category", "risk_level", "wage_class", "zone"]
hierarchy = ["nace_class", "nace_group"]

{blend}[level]
trend = {'"credibility"' if advised else trend}

# Shares of the commercial premium, and limits on a renewal's change of rate.
[commercial]
{loadings}
max_increase = 0.20
max_decrease = 0.10
"""


def write_project(
    folder: Path, inputs: Mapping[str, pd.DataFrame], settings: str, overwrite: bool
) -> None:
    settings_file = folder / "tariff.toml"
    targets = {name: folder / "inputs" / f"{name}.csv" for name in inputs}
    simulated = settings_file.is_file() and settings_file.read_bytes().startswith(_HEADING.encode())
    in_the_way = [path for path in (settings_file, *targets.values()) if path.exists()]
    if in_the_way and not (simulated or overwrite):
        raise InputError(
            f"{in_the_way[0]} exists, and is not part of a simulated project. "
            "Choose an empty folder for the simulated book."
        )
    (folder / "inputs").mkdir(parents=True, exist_ok=True)
    settings_file.write_text(settings, encoding="utf-8")
    for name, path in targets.items():
        _write_csv(inputs[name], path)


def _write_csv(frame: pd.DataFrame, path: Path) -> None:
    # pyarrow writes stray bytes for a column whose first chunk is empty.
    table = pa.Table.from_pandas(frame, preserve_index=False).combine_chunks()
    schema = pa.schema(
        field.with_type(pa.date32()) if pa.types.is_timestamp(field.type) else field
        for field in table.schema
    )
    # pyarrow would put quotes around each name in the header.
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    with path.open("wb") as file:
        file.write(",".join(frame.columns).encode() + b"\n")
        pyarrow.csv.write_csv(table.cast(schema), file, options)
