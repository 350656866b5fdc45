"""The workbook's rating tables: all that it takes to work out an a priori rate by hand."""

import pandas as pd

from comptariff.frames.joins import join_by_key
from comptariff.frames.part_years import annual_payroll
from comptariff.pricing import ROW_KEY
from comptariff.rating import RatingTables
from comptariff.rating.plan import ZONE
from comptariff.rating.risks import describe_risks
from comptariff.rating.steps import LOADING

_RATES = [
    "a_priori_rate",
    "modifier",
    "pure_rate",
    "current_rate",
    "commercial_rate",
    "rate_change",
    "commercial_premium",
]
_COMMERCIAL = (
    "loading",
    "positioning",
    "adjustment",
    "corridor",
    "minimum_premium",
    "limits",
    "off_balance",
    "rounding",
)
_RELATIVITIES = ["kind", "factor", "parent", "level", "relativity"]
_EVIDENCE = ["lower", "upper", "credibility", "payroll", "frequency", "severity"]


def relativity_rows(tables: RatingTables) -> pd.DataFrame:
    rows = tables.relativities.filter([*_RELATIVITIES, *_EVIDENCE])
    if tables.loadings is None:
        return rows
    loadings = tables.loadings[["factor", "level", "relativity", "credibility", "payroll"]]
    return pd.concat([rows, loadings.assign(kind=LOADING)], ignore_index=True)


def code_rows(tables: RatingTables, in_force: pd.DataFrame, key: str) -> pd.DataFrame:
    """What each nace_code or postcode says of the tariff's factors. Empty if it says nothing."""
    file = tables.nace if key == "nace_code" else tables.postcodes
    zones = tables.zones if key == "postcode" and ZONE in _factors(tables) else None
    listed = [frame[key] for frame in (file, zones, in_force) if frame is not None]
    codes = pd.concat(listed).dropna().drop_duplicates().sort_values(ignore_index=True).to_frame()
    described = describe_risks(codes, tables.nace, tables.postcodes).frame
    rows = described.filter(dict.fromkeys([key, *_factors(tables)]))
    if zones is not None:
        rows[ZONE] = tables.levels(codes, ZONE)
    if rows.shape[1] == 1:
        return rows.iloc[:0]
    return rows.join(described.filter({"label", "place"} - set(rows.columns)))


def contract_rows(
    tables: RatingTables, in_force: pd.DataFrame, tariff: pd.DataFrame
) -> pd.DataFrame:
    """Each row of the tariff, with what it is rated on. A banded number is beside its band."""
    own = dict.fromkeys([*ROW_KEY, *tables.columns, "broker_id"])
    rows = in_force.filter(own).dropna(axis="columns", how="all")
    rows["payroll"] = annual_payroll(in_force, "exposure")
    banded = set() if tables.bands is None else set(tables.bands["factor"])
    for factor in _factors(tables):
        name = f"{factor}_band" if factor in banded and factor in rows else factor
        rows[name] = tables.levels(in_force, factor)
    # A column of ones would only slow the largest sheet down.
    moving = [
        name for step in _COMMERCIAL if tariff[name := f"{step}_multiplier"].fillna(1).ne(1).any()
    ]
    shown = [*_RATES, *moving]
    rates = join_by_key(in_force[ROW_KEY], tariff[[*ROW_KEY, *shown]], ROW_KEY)
    return rows.join(rates[shown], suffixes=("_level", ""))


def _factors(tables: RatingTables) -> list[str]:
    return list(relativity_rows(tables)["factor"].unique())
