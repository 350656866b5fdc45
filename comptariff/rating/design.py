"""What the models are fitted on: each cell's levels, and each row's payroll and losses."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from comptariff.errors import SLIGHT, InputError, aside_if, counted, examples
from comptariff.frames.arrays import Bools, Floats, Ints, total_by
from comptariff.frames.columns import require_columns
from comptariff.frames.levels import name_blanks
from comptariff.rating import bands as banding
from comptariff.rating.derive import zone_levels
from comptariff.rating.plan import YEAR, ZONE, ModelPlan
from comptariff.rating.rows import WHAT, RatingRows, RiskCells, is_derived
from comptariff.rating.sample import LossMeasure, Sample
from comptariff.rating.steps import FACTOR, HIERARCHY, walk

MANY_LEVELS = 50
LOSSES_A_CLASS = 10


@dataclass(frozen=True, eq=False)
class RatingTerm:
    """A factor, a level of the hierarchy, or a crossing of two of those."""

    kind: str
    name: str
    codes: Ints
    """Each cell's position in `labels`."""
    labels: Sequence[tuple[str, str]]
    """Pairs of (path of the ancestors, level); the path is "" where there are none."""

    def total(self, by_cell: Floats) -> Floats:
        return total_by(self.codes, by_cell, len(self.labels))


@dataclass(frozen=True, eq=False)
class RatingDesign:
    rows: RatingRows
    cells: RiskCells
    losses: Floats
    fitted: Bools
    """The rows that the fit can use: those with payroll, in a year with losses."""
    bands: pd.DataFrame
    defaults: tuple[str, ...]
    """The factors that the user did not name."""
    remarks: tuple[str, ...]
    barred: dict[str, pd.Categorical]
    """Each row's level of the barred factors, which the cells leave out."""
    zone_surface: pd.Series | None = None
    """By derived zone, the mean of the smoothed ratio of losses to expected."""

    @property
    def levels(self) -> dict[str, pd.Categorical]:
        """Each cell's level of each factor, each level of the hierarchy, and the accident year."""
        return self.cells.levels

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.rows, self.cells, self.fitted)

    @cached_property
    def amounts(self) -> LossMeasure:
        """The `losses` of the sample."""
        return self.sample.amounts(self.losses)

    @cached_property
    def payroll(self) -> Floats:
        """Each cell's, over its fitted rows."""
        return self.sample.by_cell(self.sample.table)

    @cached_property
    def unsupported(self) -> dict[str, str]:
        """The default factors that the data cannot carry, each with the reason."""
        reasons = {name: self._objection(name) for name in self.defaults if name in self.levels}
        return {name: reason for name, reason in reasons.items() if reason}

    @property
    def warnings(self) -> tuple[str, ...]:
        dropped = (
            f'"{name}" is not used as a factor: {why}.' for name, why in self.unsupported.items()
        )
        return (*self.remarks, *dropped)

    def with_zones(
        self, risks: pd.DataFrame, zones: pd.DataFrame, plan: ModelPlan
    ) -> "RatingDesign":
        require_columns(zones, ["zone", "surface", "expected"], "zones")
        placed = zones[zones["surface"].notna() & (zones["expected"] > 0)]
        zone, weight = placed["zone"].astype("str"), placed["expected"].astype(np.float64)
        surface = (weight * placed["surface"]).groupby(zone).sum() / weight.groupby(zone).sum()
        levels = {ZONE: zone_levels(risks, zones, WHAT)[0]}
        zoned = replace(self, barred=self.barred | levels, zone_surface=surface)
        return zoned if ZONE in plan.barred else zoned.allowing([ZONE])

    def allowing(self, names: Collection[str]) -> "RatingDesign":
        """The same with these barred factors in the cells."""
        barred = dict(self.barred)
        cells = self.cells.split({name: barred.pop(name) for name in names if name in barred})
        return replace(self, cells=cells, barred=barred)

    def terms(self, factors: Sequence[str], hierarchy: Sequence[str]) -> list[RatingTerm]:
        """The factors and then the hierarchy, with the levels of all rows, fitted or not."""
        terms = []
        for name in factors:
            labels = [("", level) for level in self.levels[name].categories.tolist()]
            terms.append(RatingTerm(FACTOR, name, self.levels[name].codes, labels))
        nodes = walk([self.levels[name] for name in hierarchy])
        return terms + [
            RatingTerm(HIERARCHY, name, node, paths.tolist())
            for name, (node, paths) in zip(hierarchy, nodes, strict=True)
        ]

    def _objection(self, name: str) -> str | None:
        count = np.count_nonzero(total_by(self.levels[name].codes, self.payroll))
        if count < 2:
            return "it has only one level"
        with_losses = int(((self.losses > 0) & self.fitted).sum())
        if (self.bands["factor"] == name).any() and with_losses < LOSSES_A_CLASS * count:
            return f"only {with_losses:,} rows have losses, too few for {count} classes"
        return None


def lay_out(
    rows: RatingRows, losses: Floats, plan: ModelPlan, *, before: float = np.inf
) -> RatingDesign:
    """Cut the bands and find every row's cell, but for a derived zone.

    Only the accident years `before` that one are fitted, and set the bands.
    """
    fitted, warnings = _fitted_rows(rows, losses * (rows.year < before))
    tables, levels = [], {}
    for name in plan.bands:
        cuts, remarks = _cuts(rows, name, losses, fitted, plan)
        source = banding.CONTRACT_PAYROLL if is_derived(name, plan) else name
        tables.append(banding.band_table(name, source, cuts))
        levels[name] = name_blanks(banding.apply_bands(rows.numbers[name], tables[-1]))
        warnings += remarks
    bands = (
        pd.concat(tables, ignore_index=True)
        if tables
        else banding.band_table("", "", np.empty(0))[:0]
    )
    barred = rows.barred | {name: levels.pop(name) for name in plan.barred if name in levels}
    cells = rows.cells.split(levels)
    warnings += [
        f'"{name}" is a factor with {len(cells.levels[name].categories):,} levels, each with its '
        "own relativity. Consider bands if it is a number, and otherwise the hierarchy."
        for name in plan.factors
        if name in cells.levels and len(cells.levels[name].categories) > MANY_LEVELS
    ]
    return RatingDesign(rows, cells, losses, fitted, bands, plan.defaults, tuple(warnings), barred)


def _cuts(
    rows: RatingRows, name: str, losses: Floats, fitted: Bools, plan: ModelPlan
) -> tuple[Floats, list[str]]:
    values, rule = rows.numbers[name], plan.bands[name]
    used = fitted & np.isfinite(values)
    if not used.any():
        raise InputError(f'{WHAT}, column "{name}": there are no numbers to cut into bands.')
    sizes = np.bincount(rows.period[used], minlength=len(rows.period_row))
    one_each = rows.period_row[sizes > 0]
    contracts = len(one_each) / len(pd.unique(rows.year[one_each]))
    if rule.rule == "equal_losses":
        return banding.choose_cuts(name, values[used], losses[used].clip(0), rule, contracts)
    if is_derived(name, plan):
        return banding.choose_cuts(name, values[one_each], None, rule, contracts)
    return banding.choose_cuts(name, values[used], 1 / sizes[rows.period[used]], rule, contracts)


def _fitted_rows(rows: RatingRows, losses: Floats) -> tuple[Bools, list[str]]:
    payroll, years = rows.payroll, rows.cells.levels[YEAR][rows.cells.of_row]
    insured = payroll > 0
    with_losses = total_by(years.codes, losses.clip(0) * insured, len(years.categories)) > 0
    if not with_losses.any():
        raise InputError(
            f"{WHAT}: no row has both payroll and losses, so there is nothing to fit. Check that "
            "the claims have the same contract_id and accident years as the exposure."
        )
    warnings = []
    if not insured.all():
        warnings.append(
            f"The fit leaves out {counted(int((~insured).sum()), 'row')} without payroll. Losses "
            f"there ({losses[~insured].sum():,.0f}) still count in the rate level."
        )
    if not with_losses.all():
        warnings.append(
            f"The fit leaves out accident year {examples(years.categories[~with_losses])}, which "
            "has no losses."
        )
    if (negative := insured & (losses < 0)).any():
        warnings.append(
            aside_if(
                -losses[negative].sum() < SLIGHT * losses.sum(),
                f"Losses are negative in {counted(int(negative.sum()), 'row')}, by "
                f"{-losses[negative].sum():,.0f} in all. The fit takes them as none; the rate "
                "level counts them in full.",
            )
        )
    return insured & with_losses[years.codes], warnings
