"""The `[inputs]` table of `tariff.toml`: how files are written, where they leave it open."""

from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import field_validator

from comptariff.section import Section

DEFAULT_TIME_ZONE = "Europe/Brussels"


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
    if they carry an annuity, or over 2% of an amount."""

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


class CurveFormat(FileFormat):
    """How the curve's files are written, and which curve to take from EIOPA's workbooks."""

    country: str = "Euro"
    """The currency area or country in EIOPA's workbook, by name ("Belgium"), by code ("BE") or by
    currency ("CHF")."""

    volatility_adjustment: bool = False
    """Whether to take EIOPA's curve with the volatility adjustment."""


class InputSettings(FileFormat):
    """How the input files are written. A table such as [inputs.claims] overrides it for one."""

    exposure: FileFormat = FileFormat()
    """For the exposure files only."""
    claims: FileFormat = FileFormat()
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

    def format_of(self, name: str) -> FileFormat:
        """One input's own settings, filled up with those for all inputs."""
        own: FileFormat = getattr(self, name)
        unset = [key for key in FileFormat.model_fields if getattr(own, key) is None]
        return own.model_copy(update={key: getattr(self, key) for key in unset})
