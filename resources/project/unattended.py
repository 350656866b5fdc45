"""The settings of what happens without an operator: the schedule, sources and alerts."""

import re
from datetime import datetime
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, field_validator, model_validator

from comptariff.quarters import previous_quarter_end, quarter_end
from comptariff.section import Section
from resources.readers.settings import DEFAULT_TIME_ZONE, known_zone


def _variable_name(name: str) -> str:
    # The message must not repeat the value, which may be the secret itself.
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise ValueError(
            'give the name of an environment variable, such as "CLAIMS_URL", and not its value'
        )
    return name


def _mail_address(address: str) -> str:
    if not re.fullmatch(r"[\w.!#$%&'*+/=?^`{|}~-]+@[\w.-]+", address, re.ASCII):
        raise ValueError(f'{address!r} is not one address such as "pricing@insurer.example"')
    return address


Variable = Annotated[str, AfterValidator(_variable_name)]
Address = Annotated[str, AfterValidator(_mail_address)]


class ScheduleSettings(Section):
    day: int = Field(default=15, ge=1, le=28)
    """The day of January, April, July and October on which the quarter just ended is run."""
    hour: int = Field(default=6, ge=0, le=23)
    """The hour of that day."""
    time_zone: str = DEFAULT_TIME_ZONE
    """The time zone of that hour and of the project, by its IANA name."""
    watch: bool = True
    """Whether new input files start a run, once they have stopped changing. If false, they do so
    only for a quarter that is past its day and not yet published."""
    settle_seconds: int = Field(default=120, ge=1)
    """How long the files must have been left alone."""
    retry_seconds: int = Field(default=900, ge=1)
    """How long after it failed an unattended run is first tried again. The wait then doubles, up
    to a day."""

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        return known_zone(name)

    def last_due(self, timestamp: float) -> datetime:
        """The latest scheduled time up to a moment."""
        now = datetime.fromtimestamp(timestamp, ZoneInfo(self.time_zone))
        times = (
            datetime(end.year, end.month - 2, self.day, self.hour, tzinfo=now.tzinfo)
            for end in (quarter_end(now.date()), previous_quarter_end(now.date()))
        )
        return next(due for due in times if due <= now)


class SourceSettings(Section):
    url_variable: Variable
    """The name of the environment variable that holds the database's SQLAlchemy URL."""
    query: str = Field(min_length=1)
    """The SELECT that gives the input's rows. In it, :as_of stands for the quarter end."""
    keep_earlier: bool = True
    """Whether rows pulled before stay when their valuation date or year is not in the result. Set
    it to false if the query always gives the whole history."""
    min_share: float = Field(default=0.8, ge=0, le=1)
    """A result with less than this share of the last one's rows is refused."""


class AlertSettings(Section):
    to: tuple[Address, ...] = ()
    """The addresses to mail."""
    sender: Address | None = None
    """The address that the mail comes from. Left out, it is the first of `to`."""
    smtp_host: str | None = None
    """The mail server."""
    smtp_port: int | None = Field(default=None, ge=1, le=65535)
    """Its port. Left out, it is 587 for "starttls", 465 for "tls" and 25 for "none"."""
    smtp_security: Literal["starttls", "tls", "none"] = "starttls"
    """How the connection is encrypted: "starttls", "tls" or "none"."""
    smtp_user: str | None = None
    """The name to log in with, if the server wants one."""
    smtp_password_variable: Variable | None = None
    """The name of the environment variable that holds that user's password."""
    webhook_variable: Variable | None = None
    """The name of the environment variable that holds a URL. Each alert is posted to it as JSON."""
    events: tuple[Literal["published", "failed", "refused", "waiting"], ...] = (
        "published",
        "failed",
        "refused",
        "waiting",
    )
    """What to tell of."""
    waiting_days: int = Field(default=5, ge=0, le=80)
    """How many days after the scheduled day a missing extract is reported."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.to) != bool(self.smtp_host):
            raise ValueError("mail needs both to and smtp_host")
        if bool(self.smtp_user) != bool(self.smtp_password_variable):
            raise ValueError("logging in needs both smtp_user and smtp_password_variable")
        if self.smtp_user and self.smtp_security == "none":
            raise ValueError('with smtp_security = "none", the password would travel unencrypted')
        return self
