"""How well predicted losses match the actual ones of a year that the fit has not seen."""

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats, Ints, total_by
from comptariff.glmm.tweedie import unit_deviance
from comptariff.rating.bands import equal_shares

DECILES = 10
QUINTILES = 5
# A difference of more standard errors than this is beyond noise.
STANDARD_ERRORS = 1.96


def match_level(predicted: Floats, losses: Floats) -> Floats:
    """The predicted losses scaled to the actual total, since the models do not set the level."""
    return predicted * (losses.sum() / predicted.sum())


def deviances(losses: Floats, predicted: Floats, payroll: Floats, power: float) -> Floats:
    """Each row's Tweedie deviance of its rate, weighted by payroll."""
    return payroll * unit_deviance(losses / payroll, predicted / payroll, power)


def paired_standard_error(differences: Floats) -> float:
    """The standard error of the sum of independent contracts' differences."""
    if len(differences) < 2:
        return float(np.abs(differences).sum())
    return float(np.sqrt(len(differences)) * differences.std(ddof=1))


def ranks(score: Floats) -> Ints:
    """Each row's place among the distinct scores. Scores that differ by rounding alone are tied."""
    codes, distinct = pd.factorize(score)
    order = np.argsort(distinct)
    rises = np.diff(distinct[order]) > 1e-12 * np.abs(distinct[order][1:])
    place = np.empty(len(distinct), dtype=np.int64)
    place[order] = np.append(0, np.cumsum(rises))
    return place[codes]


def gini(rank: Ints, losses: Floats, payroll: Floats) -> float:
    """Twice the area between the diagonal and the curve of losses on payroll, in rank order."""
    payroll_share = total_by(rank, payroll) / payroll.sum()
    loss_share = total_by(rank, losses) / losses.sum()
    return float(1 - payroll_share @ (2 * np.cumsum(loss_share) - loss_share))


def group_totals(rank: Ints, weight: Floats, count: int, **amounts: Floats) -> pd.DataFrame:
    """The amounts' totals in groups of equal weight, from 1 up. Tied rows stay together."""
    starts = equal_shares(total_by(rank, weight), count)
    group = np.searchsorted(starts, np.arange(rank.max() + 1), side="right")[rank]
    totals = pd.DataFrame({name: total_by(group, values) for name, values in amounts.items()})
    return totals.set_axis(totals.index + 1)


def lift(rank: Ints, losses: Floats, predicted: Floats, payroll: Floats) -> pd.DataFrame:
    """Actual and predicted rates in tenths of payroll, from the lowest predicted rate up."""
    totals = group_totals(
        rank, payroll, DECILES, payroll=payroll, actual=losses, predicted=predicted
    )
    rates = totals[["actual", "predicted"]].div(totals["payroll"], axis=0).add_suffix("_rate")
    return totals[["payroll"]].join(rates).reset_index(names="decile")


def double_lift(
    losses: Floats, predicted: Floats, premium: Floats, payroll: Floats
) -> pd.DataFrame:
    """Actual, predicted and charged rates in tenths of payroll, sorted by predicted / charged."""
    predicted, charged = match_level(predicted, losses), match_level(premium, losses)
    amounts = {"payroll": payroll, "actual": losses, "predicted": predicted, "charged": charged}
    totals = group_totals(ranks(predicted / charged), payroll, DECILES, **amounts)
    rates = totals.drop(columns="payroll").div(totals["payroll"], axis=0).add_suffix("_rate")
    return totals[["payroll"]].join(rates).reset_index(names="decile")


def quintile_test(losses: Floats, a_priori: Floats, modifier: Floats) -> pd.DataFrame:
    """Losses over expected, before and after the modifiers, in fifths of expected by modifier."""
    before, after = match_level(a_priori, losses), match_level(a_priori * modifier, losses)
    totals = group_totals(
        ranks(modifier),
        before,
        QUINTILES,
        losses=losses,
        expected=before,
        after=after,
        modified=before * modifier,
    )
    table = totals[["losses", "expected"]].assign(
        modifier=totals["modified"] / totals["expected"],
        ratio_before=totals["losses"] / totals["expected"],
        ratio_after=totals["losses"] / totals["after"],
    )
    return table.reset_index(names="quintile")
