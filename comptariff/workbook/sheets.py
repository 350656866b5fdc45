"""What each sheet of the workbook holds."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from comptariff.pricing import rating_tables
from comptariff.results import Results
from comptariff.workbook.look_ups import code_rows, contract_rows, relativity_rows
from comptariff.workbook.writer import Listing, Sheet

_MONEY, _RATE, _FACTOR, _SHARE, _CHANGE = "#,##0.00", "0.0000%", "0.0000", "0.0%", "+0.0%;-0.0%"
_BASE_RATE = "0.000000%"
_FORMATS = {
    column: shown
    for shown, columns in {
        _MONEY: "payroll premium losses commercial_premium amount premium_change",
        _RATE: "a_priori_rate pure_rate current_rate commercial_rate rate",
        _FACTOR: "relativity lower upper modifier loss_ratio critical_ratio p_value q_value "
        "performance own benchmark selected to_ultimate factor frequency severity "
        "multiplier fitted chosen adjustment_multiplier",
        "0.000000": "loading_multiplier positioning_multiplier corridor_multiplier "
        "minimum_premium_multiplier limits_multiplier off_balance_multiplier rounding_multiplier",
        _SHARE: "credibility reliability",
        _CHANGE: "rate_change",
    }.items()
    for column in columns.split()
}
_HOW_TO_RATE = (
    "An a priori rate is the base rate times one relativity for each factor on sheet Relativities. "
    "Sheets NACE, Postcodes and Wage classes give a risk's levels; a value in the risk's own row "
    'comes first, and a blank is the level "(blank)". A node of the hierarchy is found by its '
    "parent and level; one that is not listed has relativity 1. A crossing joins two factors and "
    'their levels by " × ", with a node written after its ancestors ("employee × 43 / 432"); a '
    "pair that is not listed has relativity 1. A rate is then multiplied by each "
    "multiplier on sheet Adjustments whose factor and level are the risk's."
)


def tariff_sheets(results: Results) -> list[Sheet | Listing]:
    """The sheets in order. That of a skipped step keeps its header, so that loads still work."""
    tables, in_force = rating_tables(results.table), results.in_force()
    by_table = {
        "Relativities": ("relativities", relativity_rows(tables)),
        "NACE": ("nace", code_rows(tables, in_force, "nace_code")),
        "Wage classes": ("bands", results.table("bands")),
        "Postcodes": ("zones", code_rows(tables, in_force, "postcode")),
        "Adjustments": ("adjustments", results.table("adjustments")),
        "Contracts": ("tariff", contract_rows(tables, in_force, results.table("tariff"))),
        "Brokers": ("broker_scores", results.table("broker_scores")),
        "Link ratios": ("link_ratios", results.table("link_ratios")),
        "Rate level": ("level_walk", results.table("level_walk")),
    }
    formats = {name: _in_unit(shown, results) for name, shown in _FORMATS.items()}
    bounds = {"lower": "#,##0.00", "upper": "#,##0.00"}
    columns = [
        (name, column, results.describe(table, column) or results.describe("exposure", column))
        for name, (table, rows) in by_table.items()
        for column in rows.columns
    ]
    return [
        Listing("Summary", ["item", "value"], list(_summary(results)), [26, 110]),
        *(
            Sheet(name, rows, formats | bounds if table == "bands" else formats)
            for name, (table, rows) in by_table.items()
        ),
        Listing(
            "Assumptions",
            ["section", "setting", "value"],
            list(_assumptions(results.settings)),
            [26, 28, 80],
        ),
        Listing(
            "Columns",
            ["sheet", "column", "meaning"],
            [(name, column, text or "The level of that factor.") for name, column, text in columns],
            [16, 24, 100],
        ),
    ]


def _in_unit(number_format: str, results: Results) -> str:
    """A rate for another unit than payroll is an amount, and no percentage."""
    is_amount = results.unit.name is not None and number_format in (_RATE, _BASE_RATE)
    return "#,##" + number_format.removesuffix("%") if is_amount else number_format


def _summary(results: Results) -> Iterator[tuple[str, Any]]:
    level, tariff = results.figures["level_walk"], results.figures["tariff"]
    yield "Tariff", results.settings["report"]["title"]
    yield "Version", results.name
    yield "Valuation date", results.as_of.isoformat()
    yield "Tariff year", level["tariff_year"]
    rate = _in_unit(_RATE, results)
    yield "Base rate", (level["base_rate"], _in_unit(_BASE_RATE, results))
    yield "Rate level", (level["level"], rate)
    if results.unit.name is not None:
        yield "Rates are", results.unit.basis
    if level.get("level_lower") is not None:
        yield "Its 90% range, from", (level["level_lower"], rate)
        yield "Its 90% range, to", (level["level_upper"], rate)
    yield "Contracts", (tariff["contracts"], "#,##0")
    for name in ("payroll", "pure_premium", "commercial_premium", "current_premium"):
        yield name.replace("_", " ").capitalize(), (tariff[name], _MONEY)
    yield "Change on renewals", (tariff["rate_change"], _CHANGE)
    yield "How to rate", _HOW_TO_RATE
    for change in results.changes:
        yield "Changed", change
    for warning in results.all_warnings:
        yield "Warning", warning
    for step, reason in results.skipped.items():
        yield "Skipped", f"{step}: {reason}"


def _assumptions(settings: Mapping[str, Any], section: str = "") -> Iterator[tuple[str, str, Any]]:
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from _assumptions(value, f"{section}.{name}".lstrip("."))
        elif name == "adjustments" and not section:
            yield name, "", "See sheet Adjustments." if value else "none"
        elif isinstance(value, list):
            yield section, name, json.dumps(value, ensure_ascii=False)
        elif value is not None or not section.startswith("inputs"):
            yield section, name, "not set" if value is None else value
