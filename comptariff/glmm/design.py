"""Which relativities the data can estimate, and their design matrix by profile."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from comptariff.errors import FactorError, InputError, examples
from comptariff.frames.arrays import Bools, Floats, Ints, total_by
from comptariff.frames.levels import BLANK, Levels
from comptariff.glmm.cells import Book

PER_UNIT = "per unit"
MOST_COEFFICIENTS = 4000
# A column is determined by others when they leave less than this share of its sum of squares.
_DETERMINED = 1e-10


@dataclass(frozen=True)
class Term:
    """A factor, or a covariate with the single level `PER_UNIT`."""

    name: str
    labels: pd.Index
    payroll: Floats
    rows_with_losses: Floats
    columns: Ints
    """Each level's column of the design matrix; -1 where its relativity is 1."""
    base: int | None
    """The base level; None for a covariate."""
    centre: float = 0.0
    scale: float = 1.0

    def by_level(self, values: Floats) -> Floats:
        """From a value for each column to one for each level, 0 where it has no column."""
        return np.append(values, 0.0)[self.columns]


@dataclass(frozen=True)
class Design:
    terms: list[Term]
    matrix: sparse.csr_array
    """Profiles by coefficients, without an intercept. Covariates are centred and scaled."""
    fitted: Bools
    """The cells that the relativities are estimated from."""
    warnings: list[str]


def build_design(book: Book) -> Design:
    """Choose base levels, refuse collinear factors, and merge what cannot be estimated."""
    cells = book.cells
    payroll, losses, hits = (
        total_by(cells.profile, values, book.profiles)
        for values in (cells.payroll, cells.losses, cells.rows_with_losses)
    )
    terms: list[Term] = []
    blocks = [sparse.csr_array(np.ones((book.profiles, 1)))]
    informative = payroll > 0
    notes: list[str] = []
    for name, levels in book.factors.items():
        term, block = _factor(name, levels, payroll, losses, hits, _width(blocks))
        with_losses = total_by(levels.codes, losses) > 0
        informative &= with_losses[levels.codes]
        notes += _level_warnings(term, with_losses)
        terms.append(term)
        blocks.append(block)
    for name, values in book.covariates.items():
        term, block = _covariate(name, values, payroll, hits, _width(blocks))
        terms.append(term)
        blocks.append(block)
    if _width(blocks) > MOST_COEFFICIENTS:
        widest = max(terms, key=lambda term: len(term.labels))
        raise FactorError(
            f'factors: "{widest.name}" has {len(widest.labels):,} levels, and all factors together '
            f"may have {MOST_COEFFICIENTS:,}. Band it, or move it to the hierarchy.",
            [widest.name],
        )
    matrix = sparse.hstack(blocks, format="csr")

    # Without losses to pin it down, a coefficient can run off to infinity.
    order = _by_importance(terms, matrix, payroll)
    kept = _independent(_gram(matrix[losses > 0]), order)
    if not kept.all():
        _refuse_collinear(terms, _gram(matrix[payroll > 0]), order)
        notes += _merge_warnings(terms, ~kept & (abs(matrix).T @ losses > 0))
    column = np.append(np.where(kept, np.cumsum(kept) - 2, -1), -1)
    for term in terms:
        term.columns[:] = column[term.columns]
    fitted = informative[cells.profile] & (cells.payroll > 0)
    return Design(terms, matrix[:, np.flatnonzero(kept)[1:]], fitted, notes)


def _width(blocks: list[sparse.csr_array]) -> int:
    return sum(block.shape[1] for block in blocks)


def _factor(
    name: str, levels: Levels, payroll: Floats, losses: Floats, hits: Floats, first: int
) -> tuple[Term, sparse.csr_array]:
    payroll, losses, hits = (total_by(levels.codes, values) for values in (payroll, losses, hits))
    # Rounded, so that the order of the rows cannot break a tie.
    size, cost = (np.round(values / values.sum(), 12) for values in (payroll, losses))
    base = int(np.lexsort((-cost, -size, losses == 0))[0])
    own = payroll > 0
    own[base] = False
    columns = np.where(own, first + np.cumsum(own) - 1, -1)
    profiles = np.flatnonzero(own[levels.codes])
    block = sparse.csr_array(
        (np.ones(len(profiles)), (profiles, columns[levels.codes[profiles]] - first)),
        shape=(len(levels.codes), own.sum()),
    )
    return Term(name, levels.labels, payroll, hits, columns, base), block


def _covariate(
    name: str, values: Floats, payroll: Floats, hits: Floats, column: int
) -> tuple[Term, sparse.csr_array]:
    seen = values[payroll > 0]
    if seen.min() == seen.max():
        raise InputError(f'covariates: "{name}" is {seen[0]:g} on every row. Leave it out.')
    centre, scale = float(seen.mean()), float(seen.std())
    term = Term(
        name,
        pd.Index([PER_UNIT], dtype="str"),
        payroll.sum(keepdims=True),
        hits.sum(keepdims=True),
        np.array([column]),
        base=None,
        centre=centre,
        scale=scale,
    )
    return term, sparse.csr_array(np.where(payroll > 0, (values - centre) / scale, 0)[:, None])


def _gram(matrix: sparse.csr_array) -> Floats:
    return (matrix.T @ matrix).toarray()


def _by_importance(terms: list[Term], matrix: sparse.csr_array, payroll: Floats) -> Ints:
    """The intercept, the covariates, then the levels from the most payroll down."""
    size = np.round(matrix.T @ payroll / payroll.sum(), 12)
    size[[0, *(term.columns[0] for term in terms if term.base is None)]] = np.inf
    return np.argsort(-size, kind="stable")


def _independent(gram: Floats, order: Ints) -> Bools:
    """The columns that those before them in `order` do not determine: Cholesky, with skips."""
    kept = np.zeros(len(gram), dtype=bool)
    root = np.zeros_like(gram)
    for rank, column in enumerate(order):
        rest = gram[column] - root[:rank, column] @ root[:rank]
        if rest[column] > _DETERMINED * gram[column, column]:
            kept[column] = True
            root[rank] = rest / np.sqrt(rest[column])
    return kept


def _refuse_collinear(terms: list[Term], gram: Floats, order: Ints) -> None:
    """Refuse a term that the other terms determine completely, and name them."""
    if _independent(gram, order).all():
        return
    for term in reversed(terms):
        own = np.isin(order, term.columns)
        kept = _independent(gram, np.concatenate([order[~own], order[own]]))
        if own.any() and not kept[order[own]].any():
            recipe = np.zeros(len(gram))
            solved = np.linalg.solve(gram[np.ix_(kept, kept)], gram[np.ix_(kept, order[own])])
            recipe[kept] = np.abs(solved).max(axis=1)
            others = [other.name for other in terms if other.by_level(recipe).max() > 1e-6]
            raise FactorError(
                f'factors: "{term.name}" is collinear with {examples(others, len(others))}: the '
                "data cannot tell their effects apart. Leave one out, or move nested ones to the "
                "hierarchy.",
                [term.name, *others],
            )


def _level_warnings(term: Term, with_losses: Bools) -> list[str]:
    notes = []
    if BLANK in term.labels:
        share = term.payroll[term.labels.get_loc(BLANK)] / term.payroll.sum()
        notes.append(
            f'Rows with a blank "{term.name}" ({share:.1%} of payroll) form a level of their '
            f'own, "{BLANK}".'
        )
    for lack, lacking in (
        ("payroll but no losses", ~with_losses & (term.payroll > 0)),
        ("no payroll", term.payroll == 0),
    ):
        if lacking.any():
            notes.append(
                f'{lacking.sum():,} level(s) of "{term.name}" have {lack}, and are merged with '
                f'the base level "{term.labels[term.base]}": {examples(term.labels[lacking])}.'
            )
    return notes


def _merge_warnings(terms: list[Term], merged: Bools) -> list[str]:
    notes = []
    for term in terms:
        labels = term.labels[term.by_level(merged.astype(float)) > 0]
        if len(labels) and term.base is None:
            notes.append(f'Too few rows have losses to estimate "{term.name}": it has no effect.')
        elif len(labels):
            notes.append(
                f'The losses cannot tell {len(labels):,} level(s) of "{term.name}" from levels of '
                f'other factors, so they are merged with the base level "{term.labels[term.base]}"'
                f": {examples(labels)}."
            )
    return notes
