"""The `[inputs]` table of `tariff.toml`: how files are written, where they leave it open."""

from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from comptariff.names import squeeze
from comptariff.section import Section
from warehouse.tables.inputs import CATEGORIES

DEFAULT_TIME_ZONE = "Europe/Brussels"

TheirName = str | list[str] | dict[str, str]
"""A file's name for a column; or those of its parts; or that for each category."""


def known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'"{name}" is not a time zone such as "{DEFAULT_TIME_ZONE}"') from None
    return name


class FileFormat(Section):
    """How a file is written. What the file itself shows always comes first."""

    decimal: Literal[".", ","] | None = None
    """The decimal mark, "." or ",", for a column whose numbers all look like 1.234."""

    date_order: Literal["day_first", "month_first"] | None = None
    """Either "day_first" or "month_first", for a column whose dates all look like 01/02/2024."""

    encoding: str | None = None
    """The encoding of text that is neither UTF-8 nor UTF-16, such as "cp1250". Left out, it is
    cp1252."""

    sheet: str | list[str] | None = None
    """The sheet of a workbook, or a list of sheets. Left out, it is the sheet that has the required
    columns, or all such sheets if their names differ only by a number."""

    day_numbers: Literal["excel", "excel_1904", "sas"] | None = None
    """Where a date is a bare number, whose it is: "excel" counts from 1900, "excel_1904" from 1904
    and "sas" from 1960. Left out, it is what the file declares, or else "excel"."""

    time_zone: str | None = None
    """The zone in which an instant such as 2024-12-31T23:00Z gets its day. Left out, it is that
    under [schedule]."""

    ignore_columns: list[str] | None = None
    """Headers of columns that do not matter, such as ["Reserve 2019"]. An unread column that looks
    like a reserve or an annuity is refused unless it is listed here."""

    repeats_are_copies: bool | None = None
    """Whether equal rows in one file are copies, to be counted once. Left out, they are refused
    if they carry an annuity, or over 2% of an amount. In a ledger or in periods, false adds them
    up."""

    unusual_ages: bool | None = None
    """Whether many annuitants really are under 14 or over 85 at the accident. Left out, that is
    taken for a misread column of birth dates."""

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        return name if name is None else known_zone(name)

    @field_validator("encoding")
    @classmethod
    def _is_a_text_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f'"{name}" is not an encoding; write one such as "cp1250"') from None
        return name


class Rescaling(Section):
    factor: float = Field(ge=-1e6, le=1e6)
    """What the amounts are multiplied by; -1 reverses their sign."""
    columns: list[str] = Field(default_factory=list)
    """The columns; all amounts if left out."""
    from_year: int | None = None
    """The first year."""
    until_year: int | None = None
    """The last year."""
    by_valuation_date: bool = False
    """Whether those are years of valuation, and not of accident."""

    @field_validator("factor")
    @classmethod
    def _keeps_the_amounts(cls, factor: float) -> float:
        if abs(factor) < 1e-6:
            raise ValueError("the factor would leave nothing of the amounts")
        return factor


class BookFormat(FileFormat):
    rescale: list[Rescaling] = Field(default_factory=list)
    """Amounts in another unit, such as thousands up to 2020:
    [{ columns = ["payroll"], factor = 1000, until_year = 2020 }]."""


class ExposureFormat(BookFormat):
    """How the exposure's files are written, and what their rows stand for."""

    lines: list[str] = Field(default_factory=list)
    """The columns that tell a contract's activities apart, such as ["nace_code"]. Each line has its
    own a priori rate, and the contract one modifier."""

    unit: str | None = Field(default=None, min_length=1, max_length=40)
    """What one unit of `payroll` is, where it is not money: "full-time equivalent" or "hour". Rates
    are then shown as amounts for each unit."""

    late_renewals: bool | None = None
    """Whether a contract that has no row in the latest year yet is priced on its rows of the year
    before. Left out, that is done only for exposure by period, in an open year that clearly lacks
    renewals."""


class ClaimsFormat(BookFormat):
    """How the claims' files are written, and what their rows stand for."""

    movements: list[Literal["paid", "case_reserve", "legal_reserve"]] = Field(default_factory=list)
    """The columns that are movements on `valuation_date`, such as ["paid"] for a ledger of
    payments. The others are balances, and hold until a later row gives another."""


class CurveFormat(FileFormat):
    """How the curve's files are written, and which curve to take from EIOPA's workbooks."""

    country: str = "Euro"
    """The currency area or country in EIOPA's workbook, by name ("Belgium"), by code ("BE") or by
    currency ("CHF")."""

    volatility_adjustment: bool = False
    """Whether to take EIOPA's curve with the volatility adjustment."""


class InputSettings(FileFormat):
    """How the input files are written. A table such as [inputs.claims] overrides it for one."""

    categories: list[str] = Field(default_factory=lambda: list(CATEGORIES), min_length=1)
    """The kinds of staff that the column `category` may hold."""

    exposure: ExposureFormat = ExposureFormat()
    """For the exposure files only."""
    claims: ClaimsFormat = ClaimsFormat()
    """For the claims files only."""
    nace: FileFormat = FileFormat()
    """For the NACE files only."""
    postcodes: FileFormat = FileFormat()
    """For the postcode files only."""
    curve: CurveFormat = CurveFormat()
    """For the curve files only."""
    mortality: FileFormat = FileFormat()
    """For the mortality files only."""
    cashflows: FileFormat = FileFormat()
    """For the cash flow files only."""
    benchmark: FileFormat = FileFormat()
    """For the benchmark files only."""
    market: FileFormat = FileFormat()
    """For the market files only."""
    quotes: FileFormat = FileFormat()
    """For the quotes files only."""

    recodes: FileFormat = FileFormat()
    """For the recodes files only."""

    @field_validator("categories")
    @classmethod
    def _are_distinct(cls, names: list[str]) -> list[str]:
        if len({squeeze(name) for name in names} - {""}) < len(names):
            raise ValueError("each category needs a name of its own")
        return names

    def format_of(self, name: str) -> FileFormat:
        """One input's own settings, filled up with those for all inputs."""
        own: FileFormat = getattr(self, name)
        unset = [key for key in FileFormat.model_fields if getattr(own, key) is None]
        return own.model_copy(update={key: getattr(self, key) for key in unset})
