"""How far in time a project's data reaches, where it has gaps, and so what it can price."""

from collections.abc import Sequence
from datetime import date

from pydantic import BaseModel

from comptariff.errors import InputError
from comptariff.quarters import CLOSE_ENOUGH, previous_quarter_end, quarter_end, quarter_name
from comptariff.run.findings import WARNED, messages
from resources.ingest.plausibility import counts


class ValuationQuarter(BaseModel, frozen=True):
    """The claim rows that are dated in one quarter."""

    day: date
    """The last of their dates."""
    rows: int
    stray: bool
    """Whether they are too few, beside the valuation before, to be an extract."""
    absent_years: tuple[int, ...]
    """The accident years that should have rows, and have none."""


class Coverage(BaseModel, frozen=True):
    first_year: int
    """The first accident year of the exposure or the claims."""
    last_year: int
    first_exposure_year: int
    latest: date
    """The latest quarter end that the data reaches."""
    valuations: tuple[ValuationQuarter, ...]
    without_losses: tuple[int, ...]
    """The years whose payroll leads one to expect claims, and that have next to none."""
    short_of_losses: tuple[int, ...]
    """Likewise, with fewer than half."""
    without_payroll: tuple[int, ...]
    """The years after the first exposure year that have many claims and no exposure."""
    stray_year: int | None
    """A last exposure year that has a few rows, and lies well after the others."""

    def losses_date(self, as_of: date) -> date:
        """The quarter end at which the losses known at `as_of` were last valued.

        A quarter that the data does not reach is refused.
        """
        quarter = quarter_name(as_of)
        if as_of.year < self.first_exposure_year:
            raise InputError(
                f"Nothing is known at {quarter}: the exposure starts in {self.first_exposure_year}."
                " Choose a later valuation date."
            )
        if not self.valuations:
            if as_of.year > self.latest.year + 1:
                raise InputError(self.not_arrived(as_of))
            return min(as_of, self.latest)
        if as_of > quarter_end(self.valuations[-1].day):
            raise InputError(self.not_arrived(as_of))
        if (last := self.last_by(as_of)) is None:
            raise InputError(
                f"No claim is known at {quarter}: the earliest valuation in the claims is in "
                f"{quarter_name(self.valuations[0].day)}. Choose a later valuation date."
            )
        return quarter_end(last.day)

    def last_by(self, as_of: date) -> ValuationQuarter | None:
        return next((one for one in reversed(self.valuations) if one.day <= as_of), None)

    def not_arrived(self, as_of: date) -> str:
        return (
            f"The extract for {quarter_name(as_of)} has not arrived: the losses in inputs/ reach "
            f"{self.latest}. Nothing is published. Add the extract, or run "
            f"{quarter_name(self.latest)}."
        )

    def gaps(self, as_of: date, accepted: Sequence[str] = ()) -> list[str]:
        """Signs that only part of the extract has arrived. An unattended run waits for the rest."""
        return messages(counts.gaps(self, as_of), accepted, WARNED)

    def warnings(self, as_of: date) -> list[str]:
        """Where the losses are not exactly those of the valuation date."""
        last, warnings = self.last_by(as_of), []
        day = last.day if last else self.latest
        if as_of - day > CLOSE_ENOUGH:
            ended = previous_quarter_end(day)
            advice = f" If they stand for {ended}, date them so." * (day - ended <= CLOSE_ENOUGH)
            warnings.append(
                f"The losses were last valued on {day}, before the valuation date. They are "
                f"developed as from {self.losses_date(as_of)}.{advice}"
            )
        elif last is None and as_of < self.latest:
            warnings.append(
                f"The losses have no valuation dates, so they are taken as valued on {as_of}, "
                f"though the data reaches {self.latest}. If they are later amounts, a benchmark "
                "develops them a second time, and the level is too high."
            )
        return warnings
