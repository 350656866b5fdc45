"""Tests of a grid: one latest diagonal, plausible ages, and amounts that mostly rise."""

import numpy as np

from comptariff.development.grid.ages import OLDEST_AGE
from comptariff.development.triangle import Triangle
from comptariff.errors import InputError, examples
from comptariff.frames.arrays import Bools, Floats, divide

# Case reserves are released, but they rarely take back this share of the highest amounts.
_HEAVY_FALLS = 0.25
_ENOUGH_STEPS = 6


def check_ages(triangle: Triangle) -> None:
    """Refuse ages that no book has, and ages that give no link ratio."""
    known = np.isfinite(triangle.amounts)
    if triangle.ages[-1] > OLDEST_AGE:
        raise InputError(
            f"triangle: the ages run to {triangle.ages[-1]:,} months. Give ages in months, "
            "quarters or years, with --ages to say which; or give valuation dates."
        )
    firsts = known.argmax(axis=1)
    if len(firsts) > 2 and (np.diff(firsts) > 0).all() and known[:, -1].all():
        raise InputError(
            "triangle: each origin begins later than the one before, and all end in the last "
            "column. So the columns look like calendar periods, not ages. Name them by their "
            "years or dates, and the origins too."
        )
    linked = np.isfinite(triangle.at(triangle.link_ages()))
    has_history = (known.sum(axis=1) > 1).sum() > 1
    if has_history and triangle.origin_months < 12 and not (linked[:, 1:] & linked[:, :-1]).any():
        raise InputError(
            "triangle: the valuations lie further apart than the origins, so no origin has "
            "amounts at two neighbouring ages. Add the origins up to the valuations' period."
        )


def name_cells(triangle: Triangle, cells: Bools) -> str:
    labels, ages = triangle.labels, triangle.ages
    return examples(f"{labels[i]} at {ages[j]} months" for i, j in np.argwhere(cells))


def diagonal_doubts(triangle: Triangle) -> list[str]:
    """Whether the latest amounts of a cumulative triangle are all of one date."""
    count = len(triangle.years)
    latest = triangle.starts + triangle.latest_ages
    open_origins = triangle.latest_ages < triangle.ages[-1]
    if count > 1 and len(triangle.ages) > 1 and not open_origins.any():
        return [
            "Every origin has an amount at the last age, so nothing is left to develop. If the "
            "later cells are projections, leave them blank."
        ]
    dates, origins = np.unique(latest[open_origins], return_counts=True)
    if not len(dates) or origins.max() < 2 or 2 * origins.max() <= open_origins.sum():
        return []
    usual = dates[origins.argmax()]
    ahead = np.isfinite(triangle.amounts) & (triangle.times > usual)
    if (
        not ahead.any()
        or not np.isin(usual - triangle.starts[ahead.any(axis=1)], triangle.ages).all()
    ):
        return []
    return [
        "Some amounts lie beyond the latest diagonal of most origins: "
        f"{name_cells(triangle, ahead)}. They are used. Leave them blank if they are "
        "projections or totals."
    ]


def late_start_doubts(movements: Triangle) -> list[str]:
    """Movements that begin years after the first origin leave out what went before."""
    first = movements.times[np.isfinite(movements.amounts)].min()
    unseen = movements.starts + max(12, movements.ages[0]) < first
    if unseen.sum() < 2:
        return []
    return [
        f"The first movement comes long after the origins {examples(movements.labels[unseen])} "
        "began. If earlier ones are left out, the link ratios are too high: add them, or leave "
        "out those origins."
    ]


def falling_doubts(amounts: Floats) -> tuple[list[str], bool]:
    """A warning if cumulative amounts fall like movements, and whether they plainly do."""
    before, after = _steps(amounts)
    peaks = np.nanmax(np.abs(amounts), axis=1)[np.isfinite(before).any(axis=1)].sum()
    falls, rises = int(np.sum(after < before)), int(np.sum(after > before))
    if 2 * falls < rises or np.nansum(np.maximum(before - after, 0)) <= _HEAVY_FALLS * peaks:
        return [], False
    pattern = np.cumprod(divide(np.nansum(after, axis=0), np.nansum(before, axis=0), 1.0))
    plainly = falls >= max(rises, 2) and 0 <= pattern[-1] < max(1, pattern.max()) / 3
    warning = (
        f"The amounts fall in {falls:,} of {np.isfinite(before).sum():,} steps from one age to the "
        "next, as movements do. If they are movements, say so with --incremental."
    )
    return [warning], bool(plainly)


def rising_doubts(movements: Triangle) -> list[str]:
    """A warning if movements keep rising like cumulative amounts."""
    before, after = _steps(movements.amounts[:, movements.ages >= 12])
    rises, steps = np.sum((after >= before) & (before > 0)), np.isfinite(before).sum()
    if steps < _ENOUGH_STEPS or rises < 0.8 * steps:
        return []
    return [
        f"The movements do not fall in {rises:,} of {steps:,} steps from one age to the next, as "
        "cumulative amounts would not. If they are cumulative, leave out --incremental."
    ]


def _steps(amounts: Floats) -> tuple[Floats, Floats]:
    """The amounts before and after each step; NaN unless both are known."""
    before, after = amounts[:, :-1], amounts[:, 1:]
    paired = np.isfinite(before + after)
    return np.where(paired, before, np.nan), np.where(paired, after, np.nan)
