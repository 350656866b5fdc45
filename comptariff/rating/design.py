"""The frame that the models are fitted on: each risk's levels, payroll and losses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from comptariff.errors import InputError, counted, examples
from comptariff.frames.arrays import Bools, Floats, Ints, total_by
from comptariff.frames.columns import finite_column, require_columns
from comptariff.frames.levels import as_levels, name_blanks
from comptariff.rating import bands as banding
from comptariff.rating.derive import derive_levels, zone_levels
from comptariff.rating.plan import WAGE_CLASS, YEAR, ZONE, ModelPlan
from comptariff.rating.steps import FACTOR, HIERARCHY, walk

WHAT = "exposure"
MANY_LEVELS = 50
LOSSES_A_CLASS = 10


@dataclass(frozen=True, eq=False)
class RatingTerm:
    """A factor, or a level of the hierarchy."""

    kind: str
    name: str
    codes: Ints
    """Each row's position in `labels`."""
    labels: pd.MultiIndex
    """Pairs of (path of the ancestors, level); the path is "" where there are none."""


@dataclass(frozen=True, eq=False)
class RatingDesign:
    levels: dict[str, pd.Categorical]
    """Every risk's level of each factor, each level of the hierarchy, and the accident year."""
    payroll: Floats
    losses: Floats
    fitted: Bools
    """The rows that the fit can use: those with payroll, in a year with losses."""
    bands: pd.DataFrame
    defaults: tuple[str, ...]
    """The factors that the user did not name."""
    remarks: tuple[str, ...]
    zone_surface: pd.Series | None = None
    """By derived zone, the mean of the smoothed ratio of losses to expected."""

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

    def with_zones(self, risks: pd.DataFrame, zones: pd.DataFrame) -> "RatingDesign":
        require_columns(zones, ["zone", "surface", "expected"], "zones")
        placed = zones[zones["surface"].notna() & (zones["expected"] > 0)]
        zone, weight = placed["zone"].astype("str"), placed["expected"].astype(np.float64)
        surface = (weight * placed["surface"]).groupby(zone).sum() / weight.groupby(zone).sum()
        levels = self.levels | {ZONE: zone_levels(risks, zones, WHAT)[0]}
        return replace(self, levels=levels, zone_surface=surface)

    def terms(self, factors: Sequence[str], hierarchy: Sequence[str]) -> list[RatingTerm]:
        """The factors and then the hierarchy, with the levels of all rows, fitted or not."""
        terms = []
        for name in factors:
            labels = pd.MultiIndex.from_product([[""], self.levels[name].categories])
            terms.append(RatingTerm(FACTOR, name, self.levels[name].codes, labels))
        nodes = walk([self.levels[name] for name in hierarchy])
        return terms + [
            RatingTerm(HIERARCHY, name, *found)
            for name, found in zip(hierarchy, nodes, strict=True)
        ]

    def total(self, term: RatingTerm, values: Floats) -> Floats:
        """The total over each level's fitted rows."""
        return total_by(term.codes, values * self.fitted, len(term.labels))

    def frame(self, names: Sequence[str]) -> pd.DataFrame:
        """The fitted rows, with these factors, `_payroll` and `_losses`."""
        columns = {name: self.levels[name] for name in names}
        amounts = {"_payroll": self.payroll, "_losses": np.maximum(self.losses, 0)}
        frame = pd.DataFrame(columns | amounts, copy=False)
        return frame if self.fitted.all() else frame[self.fitted]

    def _objection(self, name: str) -> str | None:
        count = np.count_nonzero(np.bincount(self.levels[name].codes[self.fitted]))
        if count < 2:
            return "it has only one level"
        with_losses = int(((self.losses > 0) & self.fitted).sum())
        if (self.bands["factor"] == name).any() and with_losses < LOSSES_A_CLASS * count:
            return f"only {with_losses:,} rows have losses, too few for {count} classes"
        return None


def lay_out(risks: pd.DataFrame, plan: ModelPlan, *, before: float = np.inf) -> RatingDesign:
    """Cut the bands and find every risk's levels, but for a derived zone.

    Only the accident years `before` that one are fitted, and set the bands.
    """
    payroll, losses = (finite_column(risks, name, WHAT) for name in ("payroll", "losses"))
    year = finite_column(risks, YEAR, WHAT)
    years = as_levels(pd.Series(year))
    fitted, warnings = _fitted_rows(years, payroll, losses * (year < before))
    names = [*plan.factors, *plan.barred_factors, *plan.hierarchy, *plan.unbarred_hierarchy]
    names = [n for n in dict.fromkeys(names) if n != ZONE or not plan.zoned]

    tables, levels = [], {YEAR: years}
    cells = banding.contract_years(risks) if plan.bands else np.arange(len(risks))
    for name, rule in plan.bands.items():
        derived = name == WAGE_CLASS and name not in plan.columns
        if derived:
            values = banding.contract_payroll(risks, cells, WHAT)
        else:
            values = banding.parse_numbers(risks, name, WHAT)
        used = fitted & np.isfinite(values)
        if not used.any():
            raise InputError(f'{WHAT}, column "{name}": there are no numbers to cut into bands.')
        share = 1 / np.bincount(cells[used])[cells[used]]
        cuts, remarks = banding.choose_cuts(name, values[used], share, losses[used].clip(0), rule)
        tables.append(banding.band_table(name, banding.CONTRACT_PAYROLL if derived else name, cuts))
        levels[name] = name_blanks(banding.apply_bands(values, tables[-1]))
        warnings += remarks
    bands = (
        pd.concat(tables, ignore_index=True)
        if tables
        else banding.band_table("", "", np.empty(0))[:0]
    )
    plain = [name for name in names if name not in levels]
    levels |= derive_levels(risks, plain, None, None, WHAT)[0]

    warnings += [
        f'"{name}" is a factor with {len(levels[name].categories):,} levels, each with its '
        "own relativity. Consider bands if it is a number, and otherwise the hierarchy."
        for name in plan.factors
        if name in levels and len(levels[name].categories) > MANY_LEVELS
    ]
    return RatingDesign(levels, payroll, losses, fitted, bands, plan.defaults, tuple(warnings))


def _fitted_rows(years: pd.Categorical, payroll: Floats, losses: Floats) -> tuple[Bools, list[str]]:
    if (payroll < 0).any():
        row = int(np.argmax(payroll < 0)) + 1
        raise InputError(f'{WHAT}, row {row}, column "payroll": it is negative. Correct it.')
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
            f"Losses are negative in {counted(int(negative.sum()), 'row')}, by "
            f"{-losses[negative].sum():,.0f} in all. The fit takes them as none; the rate level "
            "counts them in full."
        )
    return insured & with_losses[years.codes], warnings
