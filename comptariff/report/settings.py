"""The `[report]` settings."""

from pydantic import Field

from comptariff.section import Section


class ReportSettings(Section):
    title: str = Field(default="Workers' compensation tariff", min_length=1, max_length=200)
    """The heading of the report and the workbook: your company or book."""
