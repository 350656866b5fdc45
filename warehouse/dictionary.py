"""The types of the column dictionary, which drives the schema, the readers and the docs."""

from dataclasses import dataclass, replace
from enum import Enum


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

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def given(self) -> "Table":
        """The table as files give it: without the columns that are derived from the others."""
        columns = tuple(column for column in self.columns if not column.derived)
        key = tuple(name for name in self.key if not self[name].derived)
        return replace(self, columns=columns, key=key)

    def __getitem__(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]


def quote(identifier: str) -> str:
    """A table or column name for use in SQL, whatever characters it holds."""
    return '"' + identifier.replace('"', '""') + '"'
