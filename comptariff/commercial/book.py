"""The rows to be priced, checked and held as arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import InputError, examples
from comptariff.frames.arrays import Bools, Floats, Ints, finite_column, total_by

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


def positive_column(frame: pd.DataFrame, column: str, what: str, *, zero: bool = False) -> Floats:
    """A column of numbers above zero; or of at least zero, if `zero` is allowed."""
    values = finite_column(frame, column, what)
    wrong = values < 0 if zero else values <= 0
    if wrong.any():
        row = int(np.argmax(wrong))
        raise InputError(
            f'{what}, row {row + 1}, column "{column}": {values[row]:g} must be '
            f"{'at least' if zero else 'above'} zero. Correct it, or leave the row out."
        )
    return values


def optional_numbers(frame: pd.DataFrame, column: str, what: str) -> Floats:
    """A column that may be absent or hold blanks, which become NaN. Text is refused."""
    if column not in frame.columns:
        return np.full(len(frame), np.nan)
    cells = frame[column]
    values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    unreadable = np.isnan(values) & cells.notna().to_numpy()
    if unreadable.any():
        row = int(np.argmax(unreadable))
        raise InputError(
            f'{what}, row {row + 1}, column "{column}": "{cells.iloc[row]}" is not a number. '
            "Correct it, or leave it blank."
        )
    return values


def current_rates(frame: pd.DataFrame, what: str) -> Floats:
    """The current rates; NaN where there is none that a change could be measured from."""
    rates = optional_numbers(frame, "current_rate", what)
    return np.where(np.isfinite(rates) & (rates > 0), rates, np.nan)
