"""What a rate must respect, weakest first: the corridor, the minimum premium, the limits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from comptariff.commercial.book import PricedRows
from comptariff.frames.arrays import Bools, Floats

# A bound is drawn in by a few units in the last place. It then holds however it is checked:
# 0.012 / 0.01 - 1 and 0.01 * 1.2 do not round alike.
_HAIR = 4 * np.finfo(np.float64).eps
# A rounded rate times payroll can miss a premium that it equals on paper by this share.
_NOISE = 1e-9


@dataclass(frozen=True)
class Band:
    """The rates allowed round a reference rate. A row with no reference (NaN) is free."""

    reference: Floats
    below: float | None
    above: float | None

    @cached_property
    def applies(self) -> Bools:
        return ~np.isnan(self.reference) & (self.below is not None or self.above is not None)

    @cached_property
    def lower(self) -> Floats:
        if self.below is None or self.below == 1:
            return np.zeros_like(self.reference)
        bound = np.minimum(self.reference * (1 - self.below + _HAIR), self.reference)
        return np.where(self.applies, bound, 0.0)

    @cached_property
    def upper(self) -> Floats:
        if self.above is None:
            return np.full_like(self.reference, np.inf)
        bound = np.maximum(self.reference * ((1 + self.above) * (1 - _HAIR)), self.reference)
        return np.where(self.applies, bound, np.inf)

    def clip(self, rates: Floats) -> Floats:
        return np.clip(rates, self.lower, self.upper) if self.applies.any() else rates

    def breached(self, rates: Floats) -> Bools:
        """The check that a user would make: the rate over the reference, against the settings."""
        ratio = rates / self.reference
        least = 0.0 if self.below is None else 1 - self.below
        most = np.inf if self.above is None else 1 + self.above
        return (ratio < least) | (ratio > most)


@dataclass(frozen=True)
class Constraints:
    """All the constraints on one book."""

    book: PricedRows
    corridor: Band
    minimum_premium: float
    limits: Band

    def apply(self, rates: Floats) -> Floats:
        """The rates, moved as little as the constraints allow."""
        bounded = self.limits.clip(self.corridor.clip(rates))
        return self.raise_to_minimum(bounded, self.limits.upper)

    def raise_to_minimum(self, rates: Floats, ceiling: Floats | float = np.inf) -> Floats:
        """Raise a contract's rates in proportion until it pays the minimum premium.

        A category that reaches its ceiling stays there, and the others make up the rest.
        """
        book = self.book
        if not self.minimum_premium:
            return rates
        short = book.premiums(rates) < self.minimum_premium
        rows = np.flatnonzero(short[book.contract])
        part = PricedRows(book.payroll[rows], book.contract[rows], book.names)
        lifted, top = rates[rows], np.broadcast_to(ceiling, rates.shape)[rows]
        while True:
            free = lifted < top
            movable = part.premiums(lifted * free)[part.contract]
            lacking = self.minimum_premium * (1 + _HAIR) - part.premiums(lifted)[part.contract]
            rise = np.divide(lacking, movable, out=np.zeros_like(lacking), where=movable > 0)
            lifted = np.minimum(lifted * (1 + np.maximum(rise, 0)), top)
            if not (free & (lifted == top)).any():
                break
        raised = rates.copy()
        raised[rows] = lifted
        return raised

    def below_minimum(self, rates: Floats) -> Bools:
        """The rows of the contracts that pay less than the minimum premium."""
        short = self.book.premiums(rates) < self.minimum_premium * (1 - _NOISE)
        return short[self.book.contract]
