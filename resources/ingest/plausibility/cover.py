"""Rules on whether the claims and the payroll are of the same contracts and the same months."""

from calendar import month_name
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats
from comptariff.run.findings import Doubt
from resources.ingest.plausibility.totals import BookTotals

_UNCOVERED, _FEWEST_UNCOVERED = 0.1, 15
_PART_YEAR = 0.85
_MANY_CLAIMS, _MORE, _FAR_MORE = 50, 1.6, 3
_FEWEST_MISSING, _NEARLY_NONE, _LEAST_SHARE = 15, 0.1, 0.12
# Accidents of the last months before a valuation may not have been reported yet.
_REPORTING_MONTHS = 2


def doubts(book: BookTotals) -> Iterator[Doubt]:
    yield from _uncovered(book)
    yield from _undated_in_part_years(book)
    yield from _missing_months(book)


def _uncovered(book: BookTotals) -> Iterator[Doubt]:
    counted = book.finished if len(book.finished) else book.insured
    cover = book.cover[book.cover.index.isin(counted.index)]
    share = cover["uncovered"] / cover["claims"]
    short = (share > _UNCOVERED) & (cover["uncovered"] >= _FEWEST_UNCOVERED)
    whole = cover["uncovered"].sum() >= max(
        2 * _FEWEST_UNCOVERED, _UNCOVERED * cover["claims"].sum()
    )
    # With part years, a year that is short of payroll is left out of the level by itself.
    if (
        book.years[["by_period", "awaited"]].to_numpy(na_value=0).any()
        and share.min() <= _UNCOVERED
    ):
        return
    found: list[tuple[int | None, float]] = [(int(y), s) for y, s in share[short].items()]
    if whole and short.sum() != 1:
        found = [(None, cover["uncovered"].sum() / cover["claims"].sum())]
    for year, its_share in found:
        yield Doubt(
            "claims_without_payroll",
            f"{its_share:.0%} of the claims{f' of {year}' * bool(year)} have no exposure for their "
            "contract, date or category. They would raise the level without the payroll that they "
            "arose from. Add the missing exposure. If contracts have other numbers in the claims, "
            "list them in inputs/recodes.csv; if renewals are still to come, set late_renewals = "
            "true under [inputs.exposure].",
            year,
        )


def claims_jump(book: BookTotals) -> Iterator[Doubt]:
    """A finished year with far more claims for its payroll than either year beside it."""
    years = book.finished[book.finished["paid"].notna()]
    # Claims of contracts or periods that have not arrived yet are another matter.
    covered = (1 - book.cover["uncovered"] / book.cover["claims"]).reindex(years.index)
    claims = years["claims"][covered >= 1 - _UNCOVERED]
    frequency = claims / years["payroll"][claims.index]
    beside = pd.concat([frequency.shift(1), frequency.shift(-1)], axis="columns").max(
        axis="columns"
    )
    ratios = frequency / beside
    sure = (claims >= _MANY_CLAIMS) & (np.log(ratios) > 4 * np.sqrt((1 + ratios) / claims))
    for year, ratio in ratios[sure & (ratios > _MORE)].items():
        yield Doubt(
            "claims_jump",
            f"Accident year {year} has {ratio:.1f} times as many claims for its payroll as the "
            "years beside it. Its claims may be there twice, under other numbers; or the other "
            "years may lack theirs, as in an extract of open claims only. Extract all claims, open "
            "and closed, once.",
            int(year),
            slight=bool(ratio < _FAR_MORE),
        )


def _undated_in_part_years(book: BookTotals) -> Iterator[Doubt]:
    """Without its day, a claim cannot be seen to lie outside the periods. Their number can."""
    years = book.finished[book.finished["paid"].notna()]
    covered, frequency = (
        years["payroll"] / years["annual_payroll"],
        years["claims"] / years["payroll"],
    )
    undated = book.months.loc[years.index].sum(axis="columns") < 0.5 * years["claims"]
    for year in years.index[
        undated & (covered < _PART_YEAR) & (years["claims"] >= _FEWEST_UNCOVERED)
    ]:
        excess = frequency[year] / frequency[covered >= _PART_YEAR].median()
        if excess > max((1 + 1 / covered[year]) / 2, 1 + 2 / years["claims"][year] ** 0.5):
            yield Doubt(
                "claims_without_payroll",
                f"The periods cover {covered[year]:.0%} of {year}, but its claims are {excess:.2f} "
                "times as many as that leads one to expect, so they seem to be of the whole year. "
                "That would raise the level. Give the claims their accident_date, or add the "
                "missing periods.",
                int(year),
            )


def _missing_months(book: BookTotals) -> Iterator[Doubt]:
    years = book.insured
    whole = (years["payroll"] > 0.9 * years["annual_payroll"]) & (years["earned"] > 0)
    dated = book.months.loc[years.index].sum(axis="columns") > 0.9 * years["claims"].fillna(0)
    counts = book.months.loc[years.index[whole & dated]]
    known = 12 * book.valued.year + book.valued.month - _REPORTING_MONTHS
    counts = counts.where(12 * counts.index.to_numpy()[:, None] + np.arange(1, 13) <= known)
    # Dates that stand for a whole year, such as every 1 July, say nothing of its months.
    spread = (counts.sum() > 0).sum() >= (9 if len(counts) > 1 else 3)
    frequency = years["claims"] / years["earned"]
    for year in counts.index if spread else ():
        others = counts.drop(year)
        season = others.mean().fillna(others.mean().mean()).fillna(1.0).to_numpy()
        if (gap := _largest_gap(counts.loc[year].to_numpy(), season)) is None:
            continue
        first, last, expected, share = gap
        # A book that began in July has half a year's payroll too.
        if frequency[year] > (1 - share / 2) * frequency[others.index].median():
            continue
        seen = counts.loc[year, first:last].sum()
        runs_on = book.years["claims"].get(year + 1, 0) >= _FEWEST_MISSING
        yield Doubt(
            "accidents_missing",
            f"Accident year {year} has a whole year's payroll, but only {seen:,.0f} of its "
            f"accidents are in {month_name[first]} to {month_name[last]}, where about "
            f"{expected:,.0f} would be expected. That would lower every rate. "
            + _cause(years, year, first, last),
            int(year),
            slight=others.empty and not runs_on,
        )


def _largest_gap(counts: Floats, season: Floats) -> tuple[int, int, float, float] | None:
    """The run of months with next to no accidents: first, last, the expected count, its share."""
    size = int(np.isfinite(counts).sum())
    counts, season, gaps = counts[:size], season[:size], []
    for start, stop in combinations(range(size + 1), 2):
        seen, inside = counts[start:stop].sum(), season[start:stop].sum()
        share = inside / max(season.sum(), 1e-9)
        if _LEAST_SHARE <= share <= 0.8:
            expected = (counts.sum() - seen) * share / (1 - share)
            edges = counts[[start, stop - 1]] <= 0.5 * expected * season[[start, stop - 1]] / inside
            if expected >= _FEWEST_MISSING and seen < _NEARLY_NONE * expected and edges.all():
                gaps.append((start + 1, stop, float(expected), float(share)))
    return max(gaps, key=lambda gap: gap[2], default=None)


def _cause(years: pd.DataFrame, year: int, first: int, last: int) -> str:
    if year == years.index[0] and first == 1:
        return (
            f"If the rows are policy years from {month_name[last + 1]}, give each its period_start "
            "and period_end in place of accident_year. Otherwise add the missing claims."
        )
    return (
        "Add the missing claims. If the payroll is not that of calendar years, give each row its "
        "period_start and period_end in place of accident_year."
    )
