"""Crossings: where two factors together differ from the product of their relativities."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
import pandas as pd

from comptariff.frames.arrays import Floats
from comptariff.rating.design import RatingDesign, RatingTerm
from comptariff.rating.layered.shrinking import Residuals
from comptariff.rating.steps import CROSSING, FACTOR, cross, crossing_name, node_paths

# A crossing's cell is listed if it moves the rate by at least this share.
LEAST_MOVE = 0.01
NORMAL_95 = 1.96


@dataclass(frozen=True, eq=False)
class Crossing:
    term: RatingTerm
    estimates: pd.DataFrame

    @property
    def by_cell(self) -> Floats:
        return self.estimates["relativity"].to_numpy()[self.term.codes]


def candidates(design: RatingDesign, terms: list[RatingTerm]) -> Iterator[RatingTerm]:
    """Every pair of factors, then every factor with each level of the hierarchy, top first."""
    factors = [term for term in terms if term.kind == FACTOR]
    levels = [term for term in terms if term.kind != FACTOR]
    pairs = [*combinations(factors, 2), *(pair[::-1] for pair in product(levels, factors))]
    for first, second in pairs:
        codes, labels = cross(*((term.codes, node_paths(term.labels)) for term in (first, second)))
        name = crossing_name(first.name, second.name)
        term = RatingTerm(CROSSING, name, codes, [("", label) for label in labels])
        sizes = [np.count_nonzero(one.total(design.payroll)) for one in (term, first, second)]
        # Where one determines the other, as a group does its risk level, there is nothing to cross.
        if sizes[0] > max(sizes[1:]):
            yield term


def find_crossings(terms: list[RatingTerm], residuals: Residuals) -> list[Crossing]:
    """Shrink by each in turn, and keep those that move a rate."""
    found = []
    for term in terms:
        shrunk = residuals.shrink(term)
        moves = np.abs(shrunk.multiplier - 1) >= LEAST_MOVE
        if moves.any():
            relativity = np.where(moves, shrunk.multiplier, 1.0)
            residuals.apply(term, relativity)
            margin = np.exp(NORMAL_95 * np.sqrt(shrunk.error))
            estimates = {
                "relativity": relativity,
                "lower": relativity / margin,
                "upper": relativity * margin,
                "credibility": shrunk.credibility,
            }
            found.append(Crossing(term, pd.DataFrame(estimates)))
    return found
