"""Rules on the claims' amounts: how they move, their unit, and their size beside the premium."""

from collections.abc import Iterator

import pandas as pd

from comptariff.run.findings import Doubt
from resources.ingest.plausibility.payroll import RESCALE, times
from resources.ingest.plausibility.totals import BookTotals

# Recoveries take back a few percent of what was paid; a ledger read as balances, most of it.
_FALLEN, _FALLING = 0.25, 0.25
_FEWEST_FALLS, _FEWEST_FALLS_IN_A_YEAR = 5, 20
_FEWEST = 10
_NEGATIVE = 0.15
_OTHER_UNIT = 15
_MANY_CLAIMS = 30
_LOSS_RATIOS, _WILD_LOSS_RATIOS, _ODD_LOSS_RATIOS = (0.025, 5.0), (0.005, 30.0), (0.15, 2.0)


def doubts(book: BookTotals, unit: str | None) -> Iterator[Doubt]:
    if (paid := book.years["paid"].sum()) < 0 and book.years["claims"].sum() >= _FEWEST:
        yield Doubt(
            "paid_negative",
            f'"paid" adds up to {paid:,.0f}. If payments are booked as negative amounts, write '
            'rescale = [{ columns = ["paid"], factor = -1 }] under [inputs.claims].',
        )
        return
    units = list(_units(book))
    yield from units or _paid(book.moves)
    yield from _reserves(book.moves.sum())
    yield from () if units else _against_premium(book)
    years = book.insured
    if unit is None and years["incurred"].sum() > years["payroll"].sum() > 0:
        yield Doubt(
            "losses_exceed_payroll",
            f"The losses are {years['incurred'].sum() / years['payroll'].sum():,.1f} times the "
            'payroll. If "payroll" holds another measure, name it with unit under '
            f"[inputs.exposure]; if it is in thousands, {RESCALE.format('exposure')}.",
            slight=True,
        )


def _falls_often(moves: pd.Series, fewest: int) -> bool:
    often = moves["falls"] >= max(fewest, _FALLING * moves["pairs"])
    return bool(often and moves["fallen"] > _FALLEN * moves["risen"])


def _paid(moves: pd.DataFrame) -> Iterator[Doubt]:
    found = [
        (int(y), row) for y, row in moves.iterrows() if _falls_often(row, _FEWEST_FALLS_IN_A_YEAR)
    ]
    whole = len(moves) > 0 and _falls_often(moves.sum(), _FEWEST_FALLS)
    for year, row in [(None, moves.sum())] if whole else found:
        often = row["falls"] / max(row["pairs"], row["falls"])
        much = row["fallen"] / max(row["risen"], row["fallen"])
        yield Doubt(
            "paid_falls",
            f'"paid" falls from one valuation of a claim to the next in '
            f"{often:.0%} of cases{f' in {year}' * bool(year)}, by "
            f"{much:.0%} of all that is paid. It should be the amount paid "
            "so far, but looks like single payments or each year's, which would make the level far "
            'too low. For such a ledger, set movements = ["paid"] under [inputs.claims].',
            year,
        )


def _reserves(moves: pd.Series) -> Iterator[Doubt]:
    if moves["negative_reserves"] >= max(_FEWEST, _NEGATIVE * moves["reserves"]):
        yield Doubt(
            "reserves_negative",
            f"{moves['negative_reserves'] / moves['reserves']:.0%} of the case reserves are "
            'negative. If they are changes in the reserve, add "case_reserve" to movements under '
            "[inputs.claims]. If they are booked as credits, give them the factor -1 in rescale.",
        )


def _is_another_unit(ratios: pd.Series) -> pd.Series:
    return ratios[(ratios > _OTHER_UNIT) | (ratios < 1 / _OTHER_UNIT)]


def _units(book: BookTotals) -> Iterator[Doubt]:
    moves, name = book.moves, "claims" if len(book.cover) else "exposure"
    advice = f"so the unit seems to change. Convert the amounts, or {RESCALE.format(name)}."
    revalued = _is_another_unit(moves["revaluation"][moves["revalued"] >= _MANY_CLAIMS])
    for year, ratio in revalued.items():
        evidence = (
            f"The same claims typically cost {times(ratio)} times as much when valued in {year}"
        )
        yield Doubt("unit_changes", f"{evidence} as before, {advice}", int(year))
    costs = book.years["median_losses"][book.years["events"] >= _MANY_CLAIMS]
    if len(book.cover):
        costs = book.cover["median_cost"][book.cover["costly"] >= _MANY_CLAIMS]
    before = dict(zip(costs.index[1:], costs.index, strict=False))
    for year, ratio in () if len(revalued) else _is_another_unit(costs / costs.shift()).items():
        evidence = f"The median loss of {year} is {times(ratio)} times that of {before[year]}"
        yield Doubt("unit_changes", f"{evidence}, {advice}", int(year))


def _against_premium(book: BookTotals) -> Iterator[Doubt]:
    """One large claim can raise a small book's losses, so a high ratio must hold in most years."""
    years = book.finished
    years = years[
        (years["premium"] > 0) & (years["payroll_with_premium"] > 0) & (years["events"] > 0)
    ]
    if (events := years["events"].sum()) < _FEWEST:
        return
    premium = years["premium"] * years["payroll"] / years["payroll_with_premium"]
    ratio = years["incurred"].sum() / premium.sum()
    typical = (years["incurred"] / premium).quantile(0.5, interpolation="lower")

    def outside(bounds: tuple[float, float]) -> bool:
        return bool(ratio < bounds[0] or typical > bounds[1])

    refused = outside(_LOSS_RATIOS if events >= 2 * _MANY_CLAIMS else _WILD_LOSS_RATIOS)
    if refused or (events >= _MANY_CLAIMS and outside(_ODD_LOSS_RATIOS)):
        yield Doubt(
            "far_from_premium",
            f"The reported losses of the finished years, {years['incurred'].sum():,.0f}, are "
            f"{ratio:,.1%} of the premium charged, {premium.sum():,.0f}. One of the two may be in "
            "another unit, or incomplete. Compare both with the accounts; for another unit, "
            f"{RESCALE.format('claims')} or [inputs.exposure].",
            slight=not refused,
        )
