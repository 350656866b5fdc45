"""The rows to be priced, checked and held as arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import examples
from comptariff.frames.arrays import Bools, Floats, Ints, total_by
from comptariff.frames.columns import optional_numbers

_EXAMPLES = 3


@dataclass(frozen=True)
class PricedRows:
    """Each row's payroll and contract. A contract has one row for each of its categories."""

    payroll: Floats
    contract: Ints
    names: pd.Index
    """Each contract's name, by its code."""

    @classmethod
    def of(cls, contract_ids: pd.Series, payroll: Floats) -> "PricedRows":
        """A row with no contract id is a contract of its own, named after its position."""
        codes, names = pd.factorize(contract_ids)
        unnamed = np.flatnonzero(codes < 0)
        if unnamed.size:
            codes[unnamed] = len(names) + np.arange(unnamed.size)
            names = pd.Index([*names, *(f"row {row + 1}" for row in unnamed)])
        return cls(payroll, codes, names)

    def by_contract(self, values: Floats) -> Floats:
        return total_by(self.contract, values, len(self.names))

    def premiums(self, rates: Floats) -> Floats:
        """Each contract's premium."""
        return self.by_contract(self.payroll * rates)

    def total(self, rates: Floats) -> float:
        return float((self.payroll * rates).sum())

    def contracts_with(self, rows: Bools) -> Bools:
        """Which contracts have one of these rows."""
        found = np.zeros(len(self.names), dtype=np.bool_)
        found[self.contract[rows]] = True
        return found

    def note(self, rows: Bools, what: str) -> list[str]:
        """A warning that counts and names the contracts with one of these rows, if any."""
        names = self.names[self.contracts_with(rows)]
        if names.empty:
            return []
        first = examples(_first_in_order(names))
        count = f"{len(names):,} contract{'s' if len(names) > 1 else ''}"
        return [
            f"{what} This concerns {count}{', such as' if len(names) > _EXAMPLES else ':'} {first}."
        ]


def _first_in_order(names: pd.Index) -> list[str]:
    """The alphabetically first few, without the cost of sorting them all."""
    rest, first = names.astype("str"), list[str]()
    while len(rest) and len(first) < _EXAMPLES:
        first.append(rest.min())
        rest = rest[rest != first[-1]]
    return first


def current_rates(frame: pd.DataFrame, what: str) -> Floats:
    """The current rates; NaN where there is none that a change could be measured from."""
    # A premium over no payroll is infinite.
    given = frame.filter(["current_rate"]).replace([np.inf, -np.inf], np.nan)
    rates = optional_numbers(given, "current_rate", what)
    return np.where((rates > 0), rates, np.nan)
