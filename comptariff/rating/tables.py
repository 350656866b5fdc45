"""Pricing from the stored tables alone: the one path for the tariff, new risks and `explain`."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from comptariff.errors import InputError, counted, examples
from comptariff.frames.arrays import Bools, Floats
from comptariff.frames.columns import require_columns
from comptariff.frames.levels import BLANK, as_levels, name_blanks, relabel
from comptariff.rating.derive import derive_levels
from comptariff.rating.risks import DIGITS, DescribedRisks, describe_risks
from comptariff.rating.steps import (
    CROSSING,
    FACTOR,
    HIERARCHY,
    LOADING,
    RatingStep,
    crossing_levels,
    find_steps,
    multiply_out,
    plain_factors,
)
from comptariff.results import Summary

STEP_COLUMNS = ["row", "kind", "factor", "level", "relativity", "note"]
FATES = {
    FACTOR: "the factor's average relativity applies",
    HIERARCHY: "the rate of its parent applies",
    LOADING: "the book's large-claim loading applies",
}


@dataclass(frozen=True)
class RatedRisks:
    relativity: Floats
    """Each risk's product of relativities, in row order. Times the base rate, it is the rate."""
    summary: Summary
    warnings: tuple[str, ...]
    _steps: list[RatingStep] = field(repr=False)
    _notes: list[pd.Categorical] = field(repr=False)

    @cached_property
    def steps(self) -> pd.DataFrame:
        """One row for each risk (`row`, from 0) and factor, in the order of multiplying."""
        parts = [
            pd.DataFrame(
                {
                    "row": np.arange(len(self.relativity)),
                    "kind": step.kind,
                    "factor": step.factor,
                    "level": step.levels.astype("str"),
                    "relativity": step.relativity,
                    "note": _step_notes(step).astype("str"),
                }
            )
            for step in self._steps
        ]
        if not parts:
            return pd.DataFrame(columns=STEP_COLUMNS)
        return pd.concat(parts).sort_values("row", kind="stable", ignore_index=True)

    @cached_property
    def notes(self) -> pd.Series:
        """For each risk, in row order, every fallback that was used; "" where there was none."""
        text = np.full(len(self.relativity), "", dtype=object)
        for notes in (*self._notes, *map(_step_notes, self._steps)):
            noted = notes.codes >= 0
            text[noted] += " " + np.asarray(notes[noted], dtype=object)
        return pd.Series(text, dtype="str", name="notes").str.lstrip()


@dataclass(frozen=True, kw_only=True, eq=False)
class RatingTables:
    """A tariff's look-ups: tables relativities, bands and zones, and the nace and postcodes files.

    `loadings` (factor, level, relativity) vary the large-claim loading by a factor's level.
    """

    relativities: pd.DataFrame
    bands: pd.DataFrame | None = None
    zones: pd.DataFrame | None = None
    nace: pd.DataFrame | None = None
    postcodes: pd.DataFrame | None = None
    loadings: pd.DataFrame | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns of a risk that pricing may read."""
        factors = dict.fromkeys(plain_factors(self._table))
        return tuple(
            {"contract_id": None, "payroll": None, "nace_code": None, "postcode": None} | factors
        )

    def levels(self, frame: pd.DataFrame, factor: str, *, what: str = "risks") -> pd.Series:
        """Each risk's level of any factor: a column of its own or a look-up's, a band, a zone, or
        a crossing."""
        risks = describe_risks(frame, self.nace, self.postcodes).frame
        crossed = (self._table["factor"][self._table["kind"] == CROSSING] == factor).any()
        factors = plain_factors(self._table) if crossed else [factor]
        levels, _ = derive_levels(risks, factors, self.bands, self.zones, what)
        if crossed:
            levels = crossing_levels(self._table, levels)
        return pd.Series(levels[factor], index=frame.index, name=factor)

    def rate(
        self, frame: pd.DataFrame, *, what: str = "risks", average_unseen: bool = False
    ) -> RatedRisks:
        """Price each row; `what` names the frame in messages.

        A level of an ordinary factor that the fit never saw is an error, unless `average_unseen`.
        """
        described = describe_risks(frame, self.nace, self.postcodes)
        factors = plain_factors(self._table)
        self._require_codes(described.frame, factors, what)
        levels, no_zone = derive_levels(described.frame, factors, self.bands, self.zones, what)
        steps = find_steps(self._table, levels)
        notes = [*described.notes.values()]
        warnings = [*described.warnings]
        if no_zone.any():
            note = ["The postcode has no place on the map, so the base zone applies."]
            notes.append(pd.Categorical.from_codes(no_zone.astype(np.int8) - 1, note))
            warnings.append(
                f"The base zone applies to {counted(int(no_zone.sum()), 'row')} whose postcode is "
                "blank, unknown or without coordinates."
            )
        for step in steps:
            if not step.unseen.any():
                continue
            if step.kind == FACTOR and not average_unseen:
                self._refuse_unseen(step, step.unseen & ~_unknown_code(step, described), what)
            warnings.append(
                f"The fit has not seen {step.factor} {examples(step.unseen_levels(step.unseen))}, "
                f"in {counted(int(step.unseen.sum()), 'row')}: {FATES[step.kind]}."
            )
        summary: Summary = {"risks": len(frame)}
        return RatedRisks(multiply_out(steps, len(frame)), summary, tuple(warnings), steps, notes)

    @cached_property
    def _table(self) -> pd.DataFrame:
        needed = ["position", "kind", "factor", "parent", "level", "payroll", "relativity"]
        require_columns(self.relativities, needed, "relativities")
        table = self.relativities.sort_values("position")[needed]
        if self.loadings is None or self.loadings.empty:
            return table
        require_columns(self.loadings, ["factor", "level", "relativity"], "loadings")
        levels = name_blanks(as_levels(self.loadings["level"])).astype("str")
        loadings = self.loadings[["factor", "relativity"]].assign(kind=LOADING, level=levels)
        return pd.concat([table, loadings], ignore_index=True)

    def _require_codes(self, risks: pd.DataFrame, factors: list[str], what: str) -> None:
        """Where a look-up supplies a missing factor, ask for its key."""
        supplied = {
            "nace_code": [*DIGITS, *(() if self.nace is None else self.nace.columns)],
            "postcode": [] if self.postcodes is None else list(self.postcodes.columns),
        }
        for key, columns in supplied.items():
            missing = [name for name in factors if name in columns and name not in risks.columns]
            if missing and key not in risks.columns:
                raise InputError(
                    f'{what}: no column "{key}", from which the tariff finds {examples(missing)}. '
                    "Add the column."
                )

    def _refuse_unseen(self, step: RatingStep, unseen: Bools, what: str) -> None:
        if unseen.any():
            rows = (self._table["factor"] == step.factor) & (self._table["kind"] == FACTOR)
            raise InputError(
                f'{what}, row {int(np.argmax(unseen)) + 1}, column "{step.factor}": the tariff has '
                f"no rate for {examples(step.unseen_levels(unseen))}. Use one of its levels: "
                f"{examples(self._table.loc[rows, 'level'], most=12)}."
            )


def _unknown_code(step: RatingStep, described: DescribedRisks) -> Bools:
    """The risks whose level is blank because their code is not in its look-up."""
    unknown = np.zeros(len(step.row), dtype=bool)
    if step.factor in described.looked_up:
        for notes in described.notes.values():
            unknown |= notes.codes >= 0
    return unknown & np.asarray(step.levels == BLANK)


def _step_notes(step: RatingStep) -> pd.Categorical:
    if step.kind == CROSSING:
        return relabel(np.full(len(step.row), -1), [])
    notes = [
        f'The fit has not seen {step.factor} "{level}", so {FATES[step.kind]}.'
        for level in step.levels.categories
    ]
    return pd.Categorical.from_codes(np.where(step.unseen, step.levels.codes, -1), notes)
