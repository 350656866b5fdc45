"""Each exposure row's losses: the claims joined to the payroll that they arose from."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from comptariff.errors import SLIGHT, InputError, aside_if, counted, examples
from comptariff.frames.arrays import Bools, Floats, Ints, total_by
from comptariff.frames.columns import (
    finite_column,
    has_values,
    optional_numbers,
    optional_text,
    require_columns,
)
from comptariff.frames.levels import as_levels, codes_of, positions_in, renumber
from comptariff.frames.part_years import flag, pace
from comptariff.rating.sharing import MONEY_DECIMALS, category_weights, line_relativities, share
from comptariff.results import Summary

_REASONS = ("unknown contract", "no exposure in that year", "no period covers its date")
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
    exposure: pd.DataFrame,
    capped_claims: pd.DataFrame | None = None,
    valued: date | None = None,
    *,
    also: Sequence[str] = (),
) -> LossExperience:
    """Total the capped claims by exposure row; without claims, take exposure's own `losses`.

    A claim belongs to the row with its contract, accident year, category and line_key. Where there
    is no such row, it is shared among the rows of its contract-year that it may belong to.

    Args:
        exposure: contract_id, accident_year and payroll; and may have category, line_key and
            losses.
        capped_claims: claim_id, contract_id, accident_year, capped and excess, from `cap_claims`. A
            claim that has outside_periods belongs to no row.
        valued: The date of the losses. It matters to the rows of an open year that have
            covered_from and covered_to.
        also: Further amounts of the claims, which are totalled in the same way.
    """
    require_columns(exposure, ["contract_id", "accident_year", "payroll"], "exposure")
    if exposure.empty:
        raise InputError("exposure: there are no rows. Supply at least one accident year.")
    rows = exposure.reindex(columns=["contract_id", "accident_year", "category", "line_key"])
    payroll = finite_column(exposure, "payroll", "exposure")
    rows = rows.reset_index(drop=True).assign(payroll=payroll, declared_payroll=np.nan)
    for name in ("category", "line_key"):
        if not has_values(rows, name):
            rows[name] = rows[name].astype("str")
    if valued is not None and (scaled := (factor := pace(exposure, valued)) != 1).any():
        rows["payroll"] = np.round(payroll * factor, MONEY_DECIMALS)
        rows["declared_payroll"] = np.where(scaled, payroll, np.nan)
    if capped_claims is None:
        losses, warnings = _annual_losses(exposure)
        rows = rows.assign(losses=losses, excess=0.0, claims=claim_counts(exposure))
        unmatched = pd.DataFrame(columns=[*UNMATCHED_COLUMNS, "reason"])
    else:
        rows, unmatched, warnings = _join_claims(rows, capped_claims, also)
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


def claim_counts(exposure: pd.DataFrame) -> "pd.arrays.IntegerArray":
    """Exposure's own `claim_count`. A blank is 0 in a row without losses, and otherwise unknown."""
    counts = optional_numbers(exposure, "claim_count", "exposure")
    if not np.isnan(counts).all():
        losses = np.nan_to_num(optional_numbers(exposure, "losses", "exposure"))
        counts = np.where(np.isnan(counts) & (losses == 0), 0, counts)
    return pd.arrays.IntegerArray(np.nan_to_num(counts).astype(np.int64), np.isnan(counts))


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


@dataclass(frozen=True)
class _Groups:
    """Exposure rows in numbered groups, and the group that each claim names; -1 for none."""

    rows: Ints
    claims: Ints

    @classmethod
    def by(cls, name: str, rows: pd.DataFrame, claims: pd.DataFrame) -> "_Groups":
        """By a column's levels. Group 0 is blank, and takes a claim whose level no row has."""
        levels = as_levels(rows[name])
        named = positions_in(as_levels(optional_text(claims, name)), levels.categories)
        return cls(codes_of(levels) + 1, named + 1)

    def split(self, other: "_Groups") -> "_Groups":
        width = int(other.rows.max()) + 1
        size = (int(self.rows.max()) + 1) * width
        rows, pairs = renumber(self.rows * width + other.rows, size)
        wanted = self.claims * width + other.claims
        if size <= 4 * len(rows):
            places = np.zeros(size, dtype=np.int64)
            places[pairs] = np.arange(len(pairs))
            at = places[wanted.clip(0, size - 1)]
        else:
            at = np.searchsorted(pairs, wanted).clip(max=len(pairs) - 1)
        found = (pairs[at] == wanted) & (self.claims >= 0) & (other.claims >= 0)
        return _Groups(rows, np.where(found, at, -1))

    def sizes(self) -> Ints:
        """For each row, the number of rows in its group."""
        return np.bincount(self.rows)[self.rows]


def _join_claims(
    rows: pd.DataFrame, claims: pd.DataFrame, also: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    require_columns(claims, ["claim_id", "contract_id"], "capped claims")
    capped, excess = (finite_column(claims, name, "capped claims") for name in ("capped", "excess"))
    contracts = _Groups.by("contract_id", rows, claims)
    year_codes, years = pd.factorize(finite_column(rows, "accident_year", "exposure"))
    claim_year = pd.Index(years).get_indexer(finite_column(claims, "accident_year", "claims"))
    cells = contracts.split(_Groups(year_codes, claim_year))
    faults = [contracts.claims == 0, cells.claims < 0, flag(claims, "outside_periods")]
    lost = np.logical_or.reduce(faults)
    del contracts, year_codes, claim_year

    category, line = (_Groups.by(name, rows, claims) for name in ("category", "line_key"))
    has_lines = bool(line.rows.any())
    by_line = cells.split(line) if has_lines else cells
    exact = by_line.split(category)
    _refuse_repeats(rows, exact.sizes() > 1)
    direct = (exact.claims >= 0) & ~lost
    amounts = {"losses": capped, "excess": excess}
    amounts |= {name: finite_column(claims, name, "capped claims") for name in also}
    # Each row is a group of its own. The other claims are totalled in one more place.
    row_of = np.empty(len(rows) + 1, dtype=np.int64)
    row_of[exact.rows], row_of[-1] = np.arange(len(rows)), len(rows)
    place = row_of[np.where(direct, exact.claims, -1)]
    del row_of
    totals = {
        name: total_by(place, values, len(rows) + 1)[:-1]
        for name, values in (amounts | {"claims": np.ones_like(capped)}).items()
    }
    warnings, waiting = [], ~direct & ~lost
    if waiting.any():
        by_category = cells.split(category)
        weights = category_weights(rows["payroll"].to_numpy(), totals["losses"], category.rows)
        if (unplaced := waiting & (by_category.claims < 0)).any():
            warnings.append(_shared_warning(claims, unplaced, ~unplaced & ~lost))
        # The narrowest group of rows that a claim names shares it.
        for groups in (by_line, by_category, cells):
            if (own := waiting & (groups.claims >= 0)).any():
                pools = {name: values[own] for name, values in amounts.items()}
                share(totals, groups.rows, weights, groups.claims[own], pools)
                waiting &= ~own
            if has_lines and groups is by_line:
                alone = by_line.sizes() == cells.sizes()
                weights = weights * line_relativities(weights, totals, line.rows, alone)
    unmatched = claims[lost].reindex(columns=UNMATCHED_COLUMNS).reset_index(drop=True)
    unmatched["reason"] = np.select([fault[lost] for fault in faults], _REASONS, "")
    if lost.any():
        warnings.append(
            aside_if(
                (capped + excess)[lost].sum() < SLIGHT * (capped + excess).sum(),
                f"There is no exposure row for {counted(len(unmatched), 'claim')}, worth "
                f"{capped[lost].sum() + excess[lost].sum():,.0f}: {_claim_examples(claims, lost)}. "
                "Such claims count in no relativity or modifier. They do count in the rate level, "
                "if their year does.",
            )
        )
    found = pd.DataFrame(totals | {"claims": totals["claims"].astype(np.int64)}, copy=False)
    return pd.concat([rows, found], axis="columns"), unmatched, warnings


def _refuse_repeats(rows: pd.DataFrame, repeated: Bools) -> None:
    if repeated.any():
        row = rows.iloc[int(np.argmax(repeated))]
        raise InputError(
            f'exposure: contract "{row["contract_id"]}" has two rows for one category in '
            f"{row['accident_year']}, so its claims fit either. Add those rows together."
        )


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
