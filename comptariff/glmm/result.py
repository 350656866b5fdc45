"""A fitted GLMM: its rates, its table of relativities and its tests."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from comptariff.errors import InputError, did_you_mean, examples
from comptariff.frames.arrays import Floats, total_by
from comptariff.frames.columns import finite_column, require_columns
from comptariff.frames.levels import read_levels
from comptariff.glmm.cells import Book
from comptariff.glmm.design import Design, Term
from comptariff.glmm.equations import Equations, State
from comptariff.glmm.uncertainty import Uncertainty
from comptariff.results import Summary

LEAST_WITHOUT_LOSSES = 0.1
"""The lowest rate of a group without losses, as a share of its nearest ancestor's with losses."""
_FEW_LOSSES = 3
_EXTREME = 50.0
_LEAST_MERGED_RANGE = 2.0
_LARGEST_LOG = 300.0
_TO_RATE = "Rows to rate"


@dataclass(frozen=True, eq=False)
class GlmmFit:
    """A rate is `base_rate` times the relativity of each factor and of each group on its path."""

    base_rate: float
    """The rate at the base levels, with covariates at 0, in an average or unseen group."""
    power: float
    dispersion: float
    """Pearson's φ: a row's rate has variance φ·rate^power / payroll."""
    variances: dict[str, float]
    """By level of the hierarchy, the variance of the base rate between one parent's groups."""
    within: float
    """The variance of a row of payroll 1 at the base levels, about its group's rate."""
    warnings: tuple[str, ...]
    _book: Book = field(repr=False)
    _terms: list[Term] = field(repr=False)
    _equations: Equations = field(repr=False)
    _state: State = field(repr=False)
    _effects: list[Floats] = field(repr=False)
    """Rates over the base rate: 1 for the whole book, then those of each level's groups."""

    @property
    def summary(self) -> Summary:
        return {
            "base_rate": self.base_rate,
            "power": self.power,
            "dispersion": self.dispersion,
            "equations": "balanced" if self._equations.is_balanced else "ohlsson",
            "rows": int(self._book.cells.rows.sum()),
            **{f"variance_{level}": variance for level, variance in self.variances.items()},
            "within_variance": self.within,
        }

    def predict(self, frame: pd.DataFrame) -> Floats:
        """Each row's rate as a fraction of payroll, in row order.

        An unseen group gets its parent's effect. An unseen level of a factor is an error.
        """
        require_columns(frame, [term.name for term in self._terms], _TO_RATE)
        linear = np.full(len(frame), np.log(self.base_rate))
        for term in self._terms:
            slopes = term.by_level(self._state.coefficients) / term.scale
            if term.base is None:
                linear += slopes[0] * finite_column(frame, term.name, _TO_RATE)
                continue
            levels = read_levels(frame[term.name])
            position = term.labels.get_indexer(levels.labels)
            if (position < 0).any():
                unseen = levels.labels[position < 0]
                raise InputError(
                    f'{_TO_RATE}, column "{term.name}": the model has no relativity for '
                    f"{examples(unseen)}. Its levels are {examples(term.labels, 12)}."
                    + did_you_mean(unseen[0], term.labels)
                )
            linear += slopes[position][levels.codes]
        if (beyond := np.abs(linear) > _LARGEST_LOG).any():
            raise InputError(
                f"{_TO_RATE}, row {beyond.argmax() + 1}: a covariate is too far outside the "
                "fitted data to give a rate. Check its unit."
            )
        return np.exp(linear) * self._book.hierarchy.look_up(frame, self._effects, _TO_RATE)

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        return Uncertainty(self._equations, self._state)

    @cached_property
    def relativities(self) -> pd.DataFrame:
        """Factor, level, parent, payroll, relativity, lower, upper (95%) and credibility.

        The levels of the factors come first, then the groups of the hierarchy from the top down.
        A group's relativity is to its parent, whose path is in `parent`.
        """
        return self._table(self._uncertainty)

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """The `relativities` without their intervals, which take longer than the fit."""
        return self._table(None).assign(lower=np.nan, upper=np.nan)

    def _table(self, doubt: Uncertainty | None) -> pd.DataFrame:
        frames = [_relativity_rows("", pd.Index([], dtype="str"), "", *np.empty((4, 0)))]
        margins = doubt.coefficient_margins() if doubt else np.zeros_like(self._state.coefficients)
        for term in self._terms:
            logs, margin = (
                term.by_level(v) / term.scale for v in (self._state.coefficients, margins)
            )
            own = (term.columns >= 0) | (np.arange(len(term.labels)) == term.base)
            if term.base is not None:
                # A merged level could be like any of the others.
                margin[~own] = max((np.abs(logs) + margin).max(), np.log(_LEAST_MERGED_RANGE))
            frames.append(
                _relativity_rows(term.name, term.labels, "", term.payroll, logs, margin, own * 1.0)
            )
        tree, cells = self._book.hierarchy, self._book.cells
        payroll, paths = tree.roll_up(total_by(cells.group, cells.payroll)), tree.parent_paths()
        for depth, tier in enumerate(tree.tiers):
            if tier.column not in self._book.factors:
                logs = np.log(self._effects[depth + 1] / self._effects[depth][tier.parent])
                frames.append(
                    _relativity_rows(
                        tier.column,
                        tier.names,
                        paths[depth],
                        payroll[depth + 1],
                        logs,
                        doubt.group_margins(depth, logs) if doubt else np.zeros_like(logs),
                        self._state.credibility.weights[depth],
                    )
                )
        return pd.concat(frames, ignore_index=True)

    @cached_property
    def factor_tests(self) -> pd.DataFrame:
        """Factor, degrees_of_freedom, statistic (Wald's F) and p_value for dropping each factor."""
        tests = [
            (term.name, *self._uncertainty.test(term.columns[term.columns >= 0]))
            for term in self._terms
        ]
        kinds = {"factor": "str", "degrees_of_freedom": int, "statistic": float, "p_value": float}
        return pd.DataFrame(tests, columns=list(kinds)).astype(kinds)


def _relativity_rows(
    factor: str,
    levels: pd.Index,
    parent: pd.Index | str,
    payroll: Floats,
    logs: Floats,
    margins: Floats,
    credibility: Floats,
) -> pd.DataFrame:
    margins = np.minimum(margins, _LARGEST_LOG)
    return pd.DataFrame(
        {
            "factor": factor,
            "level": levels,
            "parent": parent,
            "payroll": payroll,
            "relativity": np.exp(logs),
            "lower": np.exp(logs - margins),
            "upper": np.exp(logs + margins),
            "credibility": credibility,
        }
    )


def assemble(
    book: Book, design: Design, equations: Equations, state: State, notes: list[str]
) -> GlmmFit:
    """Scale the solution so that fitted and actual losses agree, and restate it at covariates 0."""
    effects, floor_notes = group_effects(equations, state)
    if design.terms and equations.freedom(state) < 1:
        notes = [
            *notes,
            "The model has a relativity for every row, so chance cannot be measured and the "
            "intervals and tests say nothing. Give a row for each year or contract.",
        ]
    cells = book.cells
    fitted = cells.payroll @ (state.relativity[cells.profile] * effects[-1][cells.group])
    origin = 0.0
    for term in design.terms:
        slope = term.by_level(state.coefficients)[0] / term.scale
        origin -= slope * term.centre
        if max(abs(slope), abs(origin)) > _LARGEST_LOG:
            raise InputError(
                f'covariates: "{term.name}" is too far from 0, or its unit too large, for its '
                "relativity to be a number. Subtract a typical value, or rescale it."
            )
    at_origin = float(np.exp(origin))
    levels = [tier.column for tier in book.hierarchy.tiers]
    variances = [variance * at_origin**2 for variance in state.credibility.variances]
    return GlmmFit(
        base_rate=float(book.total_losses / fitted * at_origin),
        power=equations.power,
        dispersion=equations.dispersion(state),
        variances=dict(zip(levels, variances, strict=True)),
        within=state.within * at_origin**equations.power,
        warnings=(*notes, *floor_notes, *_thin_level_warnings(design.terms, state)),
        _book=book,
        _terms=design.terms,
        _equations=equations,
        _state=state,
        _effects=effects,
    )


def group_effects(equations: Equations, state: State) -> tuple[list[Floats], list[str]]:
    """Jewell's premiums over the collective, with a floor under the groups without losses."""
    tree, cells, model = equations.hierarchy, equations.cells, state.credibility
    losses = tree.roll_up(total_by(cells.group, cells.losses, tree.lowest_groups))
    effects, anchor, notes = [np.ones(1)], np.ones(1), []
    for depth, tier in enumerate(tree.tiers, start=1):
        effect = model.premiums[depth] / model.collective
        floor = np.where(losses[depth] > 0, 0, LEAST_WITHOUT_LOSSES * anchor[tier.parent])
        anchor = np.where(losses[depth] > 0, effect, anchor[tier.parent])
        effects.append(np.maximum(effect, floor))
        if (raised := effect < floor).any():
            notes.append(
                f'{raised.sum():,} group(s) of "{tier.column}" have no losses, and are held at '
                f"{LEAST_WITHOUT_LOSSES:.0%} of the rate above them where credibility would give "
                f"less: {examples(tier.names[raised])}."
            )
    return effects, notes


def _thin_level_warnings(terms: list[Term], state: State) -> list[str]:
    notes = []
    for term in terms:
        if term.base is None or (term.columns < 0).all():
            continue
        estimated = (term.columns >= 0) | (np.arange(len(term.labels)) == term.base)
        extreme = np.abs(term.by_level(state.coefficients)) > np.log(_EXTREME)
        if (thin := extreme | (estimated & (term.rows_with_losses < _FEW_LOSSES))).any():
            notes.append(
                f'{thin.sum():,} level(s) of "{term.name}" rest on fewer than {_FEW_LOSSES} rows '
                f"with losses, or differ more than {_EXTREME:.0f}-fold from the base level: "
                f"{examples(term.labels[thin])}. Consider merging them with other levels."
            )
    return notes
