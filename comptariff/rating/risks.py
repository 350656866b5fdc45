"""The NACE and postcode look-ups: what else is known about a risk from its codes."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from comptariff.errors import InputError, counted, examples
from comptariff.frames.arrays import Ints
from comptariff.frames.columns import has_values, require_columns
from comptariff.frames.levels import as_levels, relabel
from comptariff.results import Summary

DIGITS = {"nace_class": 2, "nace_group": 3}


@dataclass(frozen=True)
class DescribedRisks:
    frame: pd.DataFrame
    """The rows in order, with the look-ups' columns."""
    notes: dict[str, pd.Categorical]
    """For nace_code and postcode: what was done for each row whose code is not in its file."""
    looked_up: tuple[str, ...]
    """The columns that the look-ups supply."""
    summary: Summary
    warnings: tuple[str, ...]


def describe_risks(
    frame: pd.DataFrame, nace: pd.DataFrame | None = None, postcodes: pd.DataFrame | None = None
) -> DescribedRisks:
    """Join the columns of the nace and postcodes files to each row. A row's own value comes first.

    A NACE code that is not in the file takes the values of its parent, found by its digits.

    Args:
        frame: Risks, with nace_code and postcode where they are known.
        nace: nace_code, and any columns that follow from it, such as nace_class and risk_level.
        postcodes: postcode, and any columns that follow from it.
    """
    added: dict[str, pd.Categorical] = {}
    notes, warnings = {}, []
    summary: Summary = {}
    for key, file, find in (
        ("nace_code", nace, _find_nace),
        ("postcode", postcodes, _find_postcodes),
    ):
        if key not in frame.columns:
            continue
        codes = as_levels(frame[key])
        values, remarks = find(codes.categories, file)
        for name in values.columns:
            column = as_levels(values[name]).take(codes.codes, allow_fill=True)
            added[name] = _fill_blanks(added[name], column) if name in added else column
        notes[key] = relabel(codes.codes, remarks)
        missing = codes.categories[pd.notna(remarks)]
        summary[f"unknown_{key}s"] = len(missing)
        if len(missing):
            orphans = _without_parent(missing, file) if key == "nace_code" else missing[:0]
            for group in (missing.drop(orphans), orphans):
                if rows := int(codes.isin(group).sum()):
                    warnings.append(_missing_warning(key, group, rows, group is orphans))
    for name, column in added.items():
        if has_values(frame, name):
            own = as_levels(frame[name])
            added[name] = _fill_blanks(own, column)
            warnings += _disagreement(name, own, _fill_blanks(column, own))
    return DescribedRisks(frame.assign(**added), notes, tuple(added), summary, tuple(warnings))


def _find_postcodes(
    codes: pd.Index, file: pd.DataFrame | None
) -> tuple[pd.DataFrame, list[str | None]]:
    if file is None:
        return pd.DataFrame(), [None] * len(codes)
    # The zones read the coordinates from the file itself.
    table = index_by(file, "postcode", "postcodes")
    table = table.drop(columns=["latitude", "longitude"], errors="ignore")
    remarks = [
        None if found else f"Postcode {code} is not in the postcodes file."
        for code, found in zip(codes, codes.isin(table.index), strict=True)
    ]
    return table.reindex(codes).reset_index(drop=True), remarks


def _find_nace(codes: pd.Index, file: pd.DataFrame | None) -> tuple[pd.DataFrame, list[str | None]]:
    digits = _undotted(codes)
    remarks: list[str | None] = [None] * len(codes)
    values = pd.DataFrame(index=range(len(codes)))
    if file is not None:
        table = index_by(file, "nace_code", "nace")
        table = _refuse_repeats(table.set_axis(_undotted(table.index)), "nace_code", "nace")
        values = table.astype(object).reindex(digits).reset_index(drop=True)
        tree = _NaceTree(table)
        for position in np.flatnonzero(~digits.isin(table.index)):
            parent, inherited = tree.inherit(digits[position])
            values.iloc[position] = inherited
            fate = f"it is rated like its parent {parent}" if parent else "nor is its division"
            remarks[position] = f"NACE code {codes[position]} is not in the nace file; {fate}."
    for name, length in DIGITS.items():
        if name not in values.columns:
            values[name] = digits.str[:length]
    return values, remarks


def _undotted(codes: pd.Index) -> pd.Index:
    return codes.str.replace(r"[.\s]", "", regex=True)


class _NaceTree:
    """The codes of the nace file, by their leading digits."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table
        self._under: dict[str, list[int]] = defaultdict(list)
        self._inherited: dict[str, list[object]] = {}
        for row, code in enumerate(table.index):
            for length in range(DIGITS["nace_class"], len(code) + 1):
                self._under[code[:length]].append(row)

    def inherit(self, code: str) -> tuple[str | None, list[object]]:
        """The nearest parent that the file knows, and its value for each column."""
        for length in range(len(code), DIGITS["nace_class"] - 1, -1):
            parent = code[:length]
            if parent in self._under:
                if parent not in self._inherited:
                    self._inherited[parent] = self._values(parent)
                return parent, self._inherited[parent]
        return None, [None] * self._table.shape[1]

    def _values(self, parent: str) -> list[object]:
        """The parent's own row, or else the commonest value among the codes under it."""
        # A row that only names its class says nothing of how to rate it.
        if (
            parent in self._table.index
            and self._table.loc[parent].drop("label", errors="ignore").notna().any()
        ):
            return self._table.loc[parent].tolist()
        family = self._table.iloc[self._under[parent]].astype(object)
        values = {name: next(iter(column.mode()), None) for name, column in family.items()}
        # A guessed group would carry that group's own experience; without one, the class rates.
        if "nace_group" in values and (
            len(parent) < DIGITS["nace_group"] or family["nace_group"].nunique() > 1
        ):
            values["nace_group"] = None
        return list(values.values())


def index_by(file: pd.DataFrame, key: str, what: str) -> pd.DataFrame:
    """A look-up's filled columns, indexed by its key as text."""
    require_columns(file, [key], what)
    keys = pd.Index(as_levels(file[key]), dtype="str")
    table = file.drop(columns=key).dropna(axis="columns", how="all").set_axis(keys)
    return _refuse_repeats(table[keys.notna()], key, what)


def _refuse_repeats(table: pd.DataFrame, key: str, what: str) -> pd.DataFrame:
    if table.index.has_duplicates:
        repeated = examples(table.index[table.index.duplicated()].unique())
        raise InputError(f"{what}: more than one row has the {key} {repeated}. Keep one of each.")
    return table


def _fill_blanks(first: pd.Categorical, second: pd.Categorical) -> pd.Categorical:
    fallback: Ints = np.where(second.codes < 0, -1, second.codes + np.int64(len(first.categories)))
    codes = np.where(first.codes < 0, fallback, first.codes)
    return relabel(codes, first.categories.append(second.categories))


def _disagreement(name: str, own: pd.Categorical, looked_up: pd.Categorical) -> list[str]:
    same = np.append(looked_up.categories.get_indexer(own.categories), -1)[own.codes]
    differing = int(((own.codes >= 0) & (same != looked_up.codes)).sum())
    if not differing:
        return []
    return [
        f'In {counted(differing, "row")}, "{name}" differs from what the row\'s code gives. '
        "The row's own value is used."
    ]


def _without_parent(codes: pd.Index, file: pd.DataFrame) -> pd.Index:
    """The codes whose division the nace file lacks too."""
    size = DIGITS["nace_class"]
    divisions = _undotted(index_by(file, "nace_code", "nace").index).str[:size]
    return codes[~_undotted(codes).str[:size].isin(divisions)]


def _missing_warning(key: str, missing: pd.Index, rows: int, are_orphans: bool) -> str:
    if key == "nace_code":
        fate = (
            "It has no code with the same first two digits either, so its columns stay blank for "
            "those rows. Add the codes, or correct them."
            if are_orphans
            else "Each falls back to its parent, found by its digits."
        )
        return (
            f"The nace file lacks {counted(len(missing), 'code')}, in {counted(rows, 'row')}: "
            f"{examples(missing)}. {fate}"
        )
    return (
        f"The postcodes file lacks {counted(len(missing), 'postcode')}, in {counted(rows, 'row')}: "
        f"{examples(missing)}. Nothing is known about where they are."
    )
