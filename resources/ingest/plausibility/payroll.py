"""Rules that hold each year's contracts against the same contracts a year before."""

from collections.abc import Iterator
from math import exp, log, sqrt

import pandas as pd

from comptariff.run.findings import Doubt
from resources.ingest.plausibility.totals import BookTotals
from resources.ingest.shapes.renewals import USUAL_RENEWAL

_FEWEST_CONTRACTS = 5
_FEWEST_EVENTS = 10
_FEWEST_LOST = 8
# Payroll to the third quarter is 0.75 of a year's. A declared quarter may be a low season.
_TO_DATE, _TO_DATE_OF_PERIODS = 0.85, 0.6
_JUMP, _RATE_JUMP, _OTHER_UNIT = 1.25, 1.6, 8
_FAR_FEWER, _FEWER = 0.7, 0.88
RESCALE = "give the factor in rescale under [inputs.{}]"


def times(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"


def doubts(book: BookTotals) -> Iterator[Doubt]:
    years = book.insured
    renewals = book.renewals[book.renewals.index.isin(years.index)]
    for year in renewals.index:
        yield from _payroll(book, renewals, year)
    if len(renewals) and (latest := renewals.index[-1]) == years.index[-1]:
        yield from _premium(renewals.loc[latest], latest)
        if latest - 1 in years.index and not years.loc[latest - 1, "awaited"]:
            yield from _contracts(years, renewals, latest)


def _is_sure(row: pd.Series, name: str) -> bool:
    """Whether the contracts moved together: by four standard errors of their median."""
    count = row[f"{name}_count"]
    return count >= _FEWEST_CONTRACTS and abs(row[name]) > 4 * row[f"{name}_range"] / sqrt(count)


def _payroll(book: BookTotals, renewals: pd.DataFrame, year: int) -> Iterator[Doubt]:
    row, years = renewals.loc[year], book.insured
    if not _is_sure(row, "payroll"):
        return
    # The book's own growth, so that one that steadily grows or shrinks passes.
    others = renewals["payroll"].drop(year).dropna()
    steady = others[others.abs() < log(2)]
    ratio, unusual = exp(row["payroll"]), row["payroll"] - (steady.median() if len(steady) else 0)
    moved = f"The same contracts' payroll in {year} is typically {times(ratio)} times"
    moved += f" that of {year - 1}"
    in_part = years.loc[year, "annual_payroll"] > 1.05 * years.loc[year, "payroll"]
    limit = _TO_DATE_OF_PERIODS if in_part else _TO_DATE
    is_open = year == book.valued.year and book.valued.month < 12
    if year == years.index[-1] and 1 / (1.9 * _OTHER_UNIT) < ratio < limit > exp(unusual):
        yield Doubt(
            "payroll_to_date",
            f"{moved}, so it looks like the payroll of part of the year. Taken for a whole year's, "
            "it would give wrong wage classes and premiums"
            + ("" if is_open else ", and too high a level")
            + ". Give each row's period_start and period_end in place of accident_year, or give "
            "the whole year's payroll.",
            year,
        )
    elif abs(row["payroll"]) > log(_OTHER_UNIT):
        yield Doubt(
            "unit_changes",
            f"{moved}, so the two years seem to be in different units. Convert one, or "
            f"{RESCALE.format('exposure')}.",
            year,
        )
    elif min(abs(unusual), abs(row["payroll"])) > log(_JUMP) and _claims_stay(years, year, unusual):
        yield Doubt(
            "payroll_jumps",
            f"{moved}, but the claims do not follow. One of the two years may be partial or "
            "doubled, which would move the level. Correct its payroll, or say what time it is for "
            "with period_start and period_end.",
            year,
        )


def _claims_stay(years: pd.DataFrame, year: int, jump: float) -> bool:
    """Whether the frequency moved clearly against the payroll, as when the payroll is wrong."""
    pair = years.reindex([year - 1, year])
    if not ((pair["events"] >= _FEWEST_EVENTS) & (pair["earned"] > 0)).all():
        return False
    before, now = pair["events"] / pair["earned"]
    against = log(now / before) * (-1 if jump > 0 else 1)
    return against > max(0.6 * abs(jump), 3 * sqrt((1 / pair["events"]).sum()))


def _premium(row: pd.Series, year: int) -> Iterator[Doubt]:
    same_payroll = abs(row["payroll"]) < log(_JUMP)
    if same_payroll and _is_sure(row, "rate") and abs(row["rate"]) > log(_RATE_JUMP):
        yield Doubt(
            "premium_jumps",
            f"The same contracts' premium over payroll in {year} is typically "
            f"{times(exp(row['rate']))} times that of {year - 1}. That is the current rate, from "
            "which changes and their limits are measured. Give the premium for the same time and "
            f"in the same unit as the payroll; for another unit, {RESCALE.format('exposure')}.",
            year,
        )


def _contracts(years: pd.DataFrame, renewals: pd.DataFrame, year: int) -> Iterator[Doubt]:
    shares = renewals["renewed"] / renewals["due"]
    earlier, due, share = shares.drop(year), renewals.loc[year, "due"], shares[year]
    usual = float(earlier.tail(3).median()) if len(earlier) else USUAL_RENEWAL
    before, now = years.loc[[year - 1, year], "contracts"]
    lost = (usual - share) * due >= max(_FEWEST_LOST, 4 * sqrt(due * usual * (1 - usual)))
    seen = f"Only {share:.0%} of the {before:,.0f} contracts of {year - 1} have a row in {year}"
    seen += f", where {usual:.0%} usually renew" * bool(len(earlier))
    # A book that numbers its rows afresh each year has no renewals to count.
    collapsed = usual < 0.5 and now < 0.4 * before and before - now >= 2 * _FEWEST_LOST
    if collapsed or (lost and share < _FEWER * usual and now < 0.9 * before):
        yield Doubt(
            "contracts_vanish",
            f"{seen}, so the tariff would have rates for only {now:,.0f}. If renewals are still to "
            "come, set late_renewals = true under [inputs.exposure], which prices them on last "
            "year's rows.",
            year,
            slight=bool(not collapsed and share >= _FAR_FEWER * usual),
        )
    elif lost and share < _FAR_FEWER * usual:
        yield Doubt(
            "contracts_renumbered",
            f"{seen}, though that year has {now:,.0f} contracts. If they have new numbers, they "
            "would lose their own experience. List the old and new contract_id in "
            "inputs/recodes.csv.",
            year,
            slight=not len(earlier),
        )
