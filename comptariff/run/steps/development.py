"""From the claim history to each accident year's ultimate losses."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any

import numpy as np
import pandas as pd

from comptariff import development
from comptariff.development import DevelopmentSettings
from comptariff.development.triangles import Diagonals, history_cells, join_cells
from comptariff.reserves import ReserveSettings, restate_history, select_curve
from comptariff.reserves.by_year import segments_behind
from comptariff.run.bundles import LossesDate, Volumes
from comptariff.run.reads import Rows, SettingAt
from comptariff.run.step import Outcome, outcome, step
from comptariff.validation.known_then import complete_revaluations, held_out_starts, revaluations

_TODAY = ["claim_id", "paid", "case_reserve", "legal_reserve", "annuity_factor"]
# Annuity reserves earn about the spot rate of this many years.
_ANNUITY_TERM = 10


@step("level", writes=["triangles", "revalued_claims"])
def triangles(
    claims: Rows,
    best_estimates: Rows,
    reserve_segments: Rows,
    thresholds: Rows,
    loss_experience: Rows,
    curve: Rows,
    mortality: Rows,
    as_of: date,
    valued: LossesDate,
    settings: ReserveSettings,
    held_out: Annotated[int, SettingAt("model.validation_years")],
    reserve_changes: Annotated[Mapping[date, float], SettingAt("development.reserve_changes")],
) -> Outcome:
    """Paid, incurred and counts by accident year and age, all on today's reserve basis."""
    if not claims:
        rows = loss_experience.read(["accident_year", "losses", "excess"])
        result = development.annual_triangles(rows, valued.day)
        return outcome(result, {"triangles": result.cells})
    dates = claims.distinct("valuation_date").fillna(pd.Timestamp(valued.day))
    days = dates.to_numpy("datetime64[D]").astype(np.int64)
    grid = Diagonals.of(days, best_estimates.count, valued.day)
    today = best_estimates.having("annuity_factor").read(["accident_year", *_TODAY])
    segments, caps = reserve_segments.read(), thresholds.read()
    year_ends = held_out_starts(segments["accident_year"], held_out)
    basis = {"curve": curve.optional(), "mortality": mortality.optional(), "settings": settings}

    def arguments(years: list[int]) -> dict[str, Any]:
        return basis | {
            "as_of": as_of,
            "grid": grid,
            "year_ends": year_ends,
            "thresholds": caps[caps["accident_year"].isin(years)],
            "reserve_changes": reserve_changes,
            "best_estimates": today[today["accident_year"].isin(years)],
            "segments": segments_behind(years, segments, settings),
        }

    shares = claims.by_year(_cells, arguments)
    result = join_cells(shares("cells"), grid)
    revalued = complete_revaluations(shares("moved"), pd.concat(shares("known")))
    return outcome(result, {"triangles": result.cells, "revalued_claims": revalued})


def _cells(
    claims: pd.DataFrame,
    grid: Diagonals,
    thresholds: pd.DataFrame,
    reserve_changes: Mapping[date, float],
    year_ends: list[int],
    **basis: Any,
) -> dict[str, pd.DataFrame]:
    history = development.claim_history(claims, grid.as_of)
    history["incurred"] = restate_history(history, **basis)
    return {
        "cells": history_cells(history, grid, thresholds, reserve_changes),
        **revaluations(history, year_ends),
    }


@step(
    "level",
    writes=["link_ratios", "other_link_ratios", "ultimates", "life_table", "payment_pattern"],
)
def link_ratios(
    triangles: Rows,
    benchmark: Rows,
    volumes: Volumes,
    curve: Rows,
    as_of: date,
    valued: LossesDate,
    settings: DevelopmentSettings,
    reserves: ReserveSettings,
) -> Outcome:
    """The book's own link ratios, weighted by credibility against the benchmark; the ultimates."""
    interest = select_curve(curve.read(), as_of, reserves).spot(_ANNUITY_TERM) if curve else None
    result = development.develop(
        triangles.read(),
        valued.day,
        settings,
        benchmark=benchmark.optional(),
        volumes=volumes.by_year(),
        interest=interest,
    )
    rows = {
        "link_ratios": result.link_ratios,
        "other_link_ratios": result.other_link_ratios,
        "ultimates": result.ultimates,
        "life_table": result.life_table,
        "payment_pattern": result.payment_pattern,
    }
    return outcome(result, rows)
