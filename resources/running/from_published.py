"""A run on the inputs and settings that a published folder holds, to see if it gives its rates."""

from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from comptariff.errors import ComptariffError, InputError
from comptariff.pricing import ROW_KEY
from comptariff.run.reads import Delivery, EarlierTariffs
from resources.project.settings import settings_of
from resources.publishing.differences import RATES, SAME_RATE, side_by_side
from resources.publishing.manifest import release_changes
from resources.publishing.versions import PublishedTariff, Version
from resources.running.outside import earlier_tariffs
from warehouse.connection import connect, transaction_on
from warehouse.dictionary import quote
from warehouse.loading import replace_years
from warehouse.quarter import Quarter
from warehouse.running import Given, Run
from warehouse.schema import bring_up_to_date
from warehouse.tables.inputs import INPUTS


@dataclass(frozen=True)
class Reproduction:
    software: list[str]
    """How this installation differs from the one that published, in sentences."""
    rates: pd.DataFrame
    """Each row of either tariff, with its rates "_published" and "_now", and its largest `gap`."""
    totals: dict[str, tuple[float, float]]
    """Key figures by name, as published and now."""

    @property
    def differing(self) -> pd.DataFrame:
        wrong = self.rates[self.rates["gap"] > SAME_RATE]
        return wrong.sort_values("gap", ascending=False, kind="stable")


def reproduce(version: Version) -> Reproduction:
    with (
        version.open() as published,
        TemporaryDirectory() as folder,
        connect(Path(folder, "again.duckdb")) as database,
    ):
        software = release_changes(published.manifest)
        bring_up_to_date(database, folder)
        _copy_inputs(published, database)
        quarter = Quarter(partial(transaction_on, database), version.as_of)
        outside = {
            Delivery: Given("", partial(_delivery, published)),
            # Earlier tariffs explain and monitor, and move no rate.
            EarlierTariffs: earlier_tariffs([], version.as_of),
        }
        try:
            run = Run(quarter, settings_of(published.manifest.settings), outside)
            now = {step.name: record.figures for step, record in run.every_step()}
        except ComptariffError as error:
            raise ComptariffError(
                " ".join([f"{version} cannot be computed again. {error}", *software])
            ) from error
        columns, then = [*ROW_KEY, *RATES], published.results().figures
        rates = _with_gaps(published.read("tariff", columns), quarter.table("tariff", columns))
    shown = {"level": "level_walk", "base_rate": "level_walk", "commercial_premium": "tariff"}
    totals = {name: (then[step][name], now[step][name]) for name, step in shown.items()}
    return Reproduction(software, rates, totals)


def _copy_inputs(published: PublishedTariff, database: DuckDBPyConnection) -> None:
    for table in INPUTS.values():
        rows = published.connection.sql(f"FROM {quote(table.name)}").to_arrow_table()
        database.register("published_rows", rows)
        years = rows["accident_year"].unique().to_pylist() if "accident_year" in table.names else []
        replace_years(database, table, years, "published_rows")
        database.unregister("published_rows")


def _delivery(published: PublishedTariff) -> Delivery:
    valued = published.results().figures.get("known_inputs", {}).get("losses_valued_at")
    if valued is None:
        raise InputError("Its database does not say when its losses were valued.")
    known, files = published.read("known_inputs"), published.read("input_files")
    return Delivery(known, files, date.fromisoformat(valued), [])


def _with_gaps(published: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    both = side_by_side(published, now, ("_published", "_now"))
    then, again = (both[[f"{rate}_{side}" for rate in RATES]] for side in ("published", "now"))
    # A row that only one side has is as far off as can be.
    gaps = np.abs(again.to_numpy() / then.where(then > 0).to_numpy() - 1).max(axis=1)
    return both.assign(gap=np.where(np.isnan(gaps), np.inf, gaps))
