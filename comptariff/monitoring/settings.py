"""The `[monitoring]` settings."""

from pydantic import Field

from comptariff.section import Section


class MonitoringSettings(Section):
    tariffs: int = Field(default=8, ge=0)
    """How many of the latest earlier quarters are compared with what has happened since."""

    significance: float = Field(default=0.05, gt=0, le=0.5)
    """The chance that a measure gets any mark at all, in a book where nothing has changed."""
