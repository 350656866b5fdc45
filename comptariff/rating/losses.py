"""Each exposure row's losses: the claims joined to the payroll that they arose from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import InputError, counted, examples
from comptariff.frames.arrays import Bools, Floats, Ints, total_by
from comptariff.frames.columns import finite_column, has_values, require_columns
from comptariff.frames.levels import as_levels, codes_of, combine, positions_in
from comptariff.results import Summary

MONEY_DECIMALS = 6
UNMATCHED_COLUMNS = ["claim_id", "contract_id", "accident_year", "category", "capped", "excess"]


@dataclass(frozen=True)
class LossExperience:
    rows: pd.DataFrame
    """Table loss_experience: one row for each exposure row, in order."""
    unmatched: pd.DataFrame
    """Table unmatched_claims: the claims whose contract has no exposure in their year."""
    summary: Summary
    warnings: tuple[str, ...]


def loss_experience(
    exposure: pd.DataFrame, capped_claims: pd.DataFrame | None = None
) -> LossExperience:
    """Total the capped claims by exposure row; without claims, take exposure's own `losses`.

    A claim belongs to the row with its contract, accident year and category. Where that
    contract-year has no row of its category, the claim is shared among the rows that it has.
    """
    require_columns(exposure, ["contract_id", "accident_year", "payroll"], "exposure")
    if exposure.empty:
        raise InputError("exposure: there are no rows. Supply at least one accident year.")
    rows = exposure.reindex(columns=["contract_id", "accident_year", "category"])
    rows = rows.reset_index(drop=True).assign(
        payroll=finite_column(exposure, "payroll", "exposure")
    )
    if not has_values(rows, "category"):
        rows["category"] = rows["category"].astype("str")
    if capped_claims is None:
        losses, warnings = _annual_losses(exposure)
        rows = rows.assign(losses=losses, excess=0.0, claims=pd.NA).astype({"claims": "Int64"})
        unmatched = pd.DataFrame(columns=[*UNMATCHED_COLUMNS, "reason"])
    else:
        rows, unmatched, warnings = _join_claims(rows, capped_claims)
        if has_values(exposure, "losses"):
            warnings.append('The "losses" column of exposure is not used, since there are claims.')
    summary: Summary = {
        "payroll": float(rows["payroll"].sum()),
        "losses": float(rows["losses"].sum()),
        "excess": float(rows["excess"].sum()),
        "unmatched_claims": len(unmatched),
        "unmatched_losses": float(unmatched["capped"].sum()),
        "unmatched_excess": float(unmatched["excess"].sum()),
    }
    return LossExperience(rows, unmatched, summary, tuple(warnings))


def _annual_losses(exposure: pd.DataFrame) -> tuple[Floats, list[str]]:
    if not has_values(exposure, "losses"):
        raise InputError(
            'exposure: there is no claims file, and no "losses" column. Supply one of the two.'
        )
    blank = exposure["losses"].isna()
    losses = finite_column(exposure[["losses"]].fillna(0.0), "losses", "exposure")
    if not blank.any():
        return losses, []
    return losses, [f"Blank losses count as none, in {counted(int(blank.sum()), 'exposure row')}."]


def _join_claims(
    rows: pd.DataFrame, claims: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    require_columns(claims, ["claim_id", "contract_id"], "capped claims")
    capped, excess = (finite_column(claims, name, "capped claims") for name in ("capped", "excess"))
    claims = claims.reindex(columns=UNMATCHED_COLUMNS)
    contracts, categories = as_levels(rows["contract_id"]), as_levels(rows["category"])
    year_codes, years = pd.factorize(finite_column(rows, "accident_year", "exposure"))

    row_cell, example_rows = combine(codes_of(contracts) + 1, year_codes)
    claim_contract = positions_in(as_levels(claims["contract_id"]), contracts.categories)
    claim_year = pd.Index(years).get_indexer(finite_column(claims, "accident_year", "claims"))
    cells = pd.Index((codes_of(contracts) * len(years) + year_codes)[example_rows])
    claim_cell = cells.get_indexer(claim_contract * len(years) + claim_year)
    claim_cell[(claim_contract < 0) | (claim_year < 0)] = -1

    # The last column stands for a blank category, and the last row for no contract-year.
    row_of = np.full((len(cells) + 1, len(categories.categories) + 1), -1)
    row_of[row_cell, categories.codes] = np.arange(len(rows))
    _refuse_repeats(rows, row_of[row_cell, categories.codes])
    claim_row = row_of[
        claim_cell, positions_in(as_levels(claims["category"]), categories.categories)
    ]
    direct, lost = claim_row >= 0, claim_cell < 0
    shared = ~direct & ~lost

    totals = {
        name: total_by(claim_row[direct], amounts[direct], len(rows))
        for name, amounts in (
            ("losses", capped),
            ("excess", excess),
            ("claims", np.ones_like(capped)),
        )
    }
    warnings = []
    if shared.any():
        weights = _sharing_weights(rows["payroll"].to_numpy(), totals["losses"], categories)
        _share(totals, row_cell, weights, claim_cell[shared], capped[shared], excess[shared])
        warnings.append(_shared_warning(claims, shared, direct))
    reasons = np.where(claim_contract[lost] < 0, "unknown contract", "no exposure in that year")
    unmatched = claims[lost].assign(reason=reasons).reset_index(drop=True)
    if lost.any():
        warnings.append(
            f"There is no exposure row for {counted(len(unmatched), 'claim')}, worth "
            f"{capped[lost].sum() + excess[lost].sum():,.0f}: {_claim_examples(claims, lost)}. "
            "Such claims count in no relativity or modifier. They do count in the rate level, if "
            "their year has any payroll."
        )
    return rows.assign(**totals).astype({"claims": "int64"}), unmatched, warnings


def _refuse_repeats(rows: pd.DataFrame, last_with_key: Ints) -> None:
    repeated = last_with_key != np.arange(len(rows))
    if repeated.any():
        row = rows.iloc[int(np.argmax(repeated))]
        raise InputError(
            f'exposure: contract "{row["contract_id"]}" has two rows for one category in '
            f"{row['accident_year']}, so its claims fit either. Add those rows together."
        )


def _sharing_weights(payroll: Floats, losses: Floats, categories: pd.Categorical) -> Floats:
    """Payroll times its category's loss rate, so that sharing does not flatten that factor."""
    category = codes_of(categories) + 1
    losses_by, payroll_by = (
        total_by(category, losses)[category],
        total_by(category, payroll)[category],
    )
    if (losses_by[payroll > 0] <= 0).any():
        return payroll
    return np.divide(payroll * losses_by, payroll_by, out=np.zeros(len(payroll)), where=payroll > 0)


def _share(
    totals: dict[str, Floats],
    row_cell: Ints,
    weights: Floats,
    claim_cell: Ints,
    capped: Floats,
    excess: Floats,
) -> None:
    """Add claims to their contract-year's rows; the heaviest takes the count and any rounding."""
    count = int(row_cell.max()) + 1
    claims = np.bincount(claim_cell, minlength=count)
    rows = np.flatnonzero(claims[row_cell])
    cell, weight = row_cell[rows], weights[rows]
    heaviest = rows[pd.Series(weight).groupby(cell).idxmax().to_numpy()]
    share = np.divide(
        weight, total_by(cell, weight)[cell], out=np.zeros(len(rows)), where=weight > 0
    )
    for name, amounts in (("losses", capped), ("excess", excess)):
        pool = total_by(claim_cell, amounts, count)
        parts = np.round(pool[cell] * share, MONEY_DECIMALS)
        totals[name][rows] += parts
        totals[name][heaviest] += (pool - total_by(cell, parts, count))[row_cell[heaviest]]
    totals["claims"][heaviest] += claims[row_cell[heaviest]]


def _shared_warning(claims: pd.DataFrame, shared: Bools, direct: Bools) -> str:
    sentence = (
        f"The category is blank or has no exposure row for {counted(int(shared.sum()), 'claim')}: "
        f"{_claim_examples(claims, shared)}. Each is shared among its contract's rows of that year."
    )
    if shared.sum() > direct.sum():
        sentence += " That is most claims, so the categories will look more alike than they are."
    return sentence


def _claim_examples(claims: pd.DataFrame, chosen: Bools) -> str:
    return examples(claims["claim_id"][chosen].astype("str").sort_values().tolist(), most=3)
