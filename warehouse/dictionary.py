"""The types of the column dictionary, which drives the schema, the readers and the docs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any


class Kind(Enum):
    """What a column holds. The value is the wording in the docs."""

    TEXT = "text"
    NACE = "NACE code"
    POSTCODE = "postcode"
    CHOICE = "choice"
    YES_NO = "yes or no"
    DATE = "date"
    YEAR = "year"
    INTEGER = "whole number"
    NUMBER = "number"
    FRACTION = "fraction"
    PERCENT = "percent"
    MONEY = "money"
    TOTAL = "money total"


# Money has six decimals so that amounts in thousands keep their cents. It is DECIMAL because a
# parallel sum of DOUBLE differs from run to run.
SQL_TYPES = {
    Kind.TEXT: "VARCHAR",
    Kind.NACE: "VARCHAR",
    Kind.POSTCODE: "VARCHAR",
    Kind.CHOICE: "VARCHAR",
    Kind.YES_NO: "BOOLEAN",
    Kind.DATE: "DATE",
    Kind.YEAR: "INTEGER",
    Kind.INTEGER: "BIGINT",
    Kind.NUMBER: "DOUBLE",
    Kind.FRACTION: "DOUBLE",
    Kind.PERCENT: "DOUBLE",
    Kind.MONEY: "DECIMAL(18, 6)",
    Kind.TOTAL: "DECIMAL(38, 6)",
}


@dataclass(frozen=True)
class Column:
    """One column. `minimum`, `maximum` and `choices` bind what a reader accepts."""

    name: str
    kind: Kind
    description: str
    required: bool = False
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    """The columns that a result is made from, as "table.column", for the lineage in the UI."""
    derived: bool = False
    """Whether it is a column of an input that no file holds, but that is made from the others."""
    may_be_blank: bool = False
    """Whether a file must have a `required` column, but need not fill it in every row."""

    @property
    def sql_type(self) -> str:
        return SQL_TYPES[self.kind]


@dataclass(frozen=True)
class Table:
    """One input or result table."""

    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """The columns that identify a row, and order the table."""
    either: tuple[tuple[str, ...], ...] = ()
    """Groups of columns of which each row must fill one."""
    open: bool = False
    """Whether the user's further columns are kept, as text."""
    reshaped: tuple[Column, ...] = ()
    """Columns that files may give in place of the accident year, and that are not stored."""

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def given(self) -> "Table":
        """The table as files give it: without the columns that are derived from the others."""
        table = self.without(*(column.name for column in self.columns if column.derived))
        if not self.reshaped:
            return table
        either = (("accident_year",), tuple(column.name for column in self.reshaped))
        columns = (*table.changed(accident_year={"required": False}).columns, *self.reshaped)
        return replace(table, columns=columns, either=either, reshaped=())

    def without(self, *names: str) -> "Table":
        columns = tuple(column for column in self.columns if column.name not in names)
        return replace(self, columns=columns, key=tuple(n for n in self.key if n not in names))

    def changed(self, **changes: Mapping[str, Any]) -> "Table":
        """The table with other attributes for the named columns, where it has them."""
        columns = (replace(column, **changes.get(column.name, {})) for column in self.columns)
        return replace(self, columns=tuple(columns))

    def __getitem__(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]


def quote(identifier: str) -> str:
    """A table or column name for use in SQL, whatever characters it holds."""
    return '"' + identifier.replace('"', '""') + '"'
