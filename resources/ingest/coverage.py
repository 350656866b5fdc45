"""How far in time a project's data reaches, where it has gaps, and so what it can price."""

from datetime import date

from pydantic import BaseModel

from comptariff.errors import InputError, counted, joined
from comptariff.quarters import CLOSE_ENOUGH, previous_quarter_end, quarter_end, quarter_name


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

        A quarter that the data cannot price is refused.
        """
        valued = self._valued(as_of)
        if self.stray_year is not None and self.stray_year <= as_of.year:
            raise InputError(
                f"exposure: accident year {self.stray_year} has only a few rows, and lies well "
                "after the other years. The tariff would cover those rows alone. Correct the year."
            )
        if missing := _ended(self.without_losses, valued):
            raise InputError(
                f"inputs/: accident year {missing} has payroll, but its losses are missing, all or "
                "nearly all. That would lower every rate. Add its claims, or take its exposure "
                "out; if the year has not ended, name the quarter with --as-of."
            )
        return valued

    def _valued(self, as_of: date) -> date:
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
        if (last := self._last_by(as_of)) is None:
            raise InputError(
                f"No claim is known at {quarter}: the earliest valuation in the claims is in "
                f"{quarter_name(self.valuations[0].day)}. Choose a later valuation date."
            )
        return quarter_end(last.day)

    def _last_by(self, as_of: date) -> ValuationQuarter | None:
        return next((one for one in reversed(self.valuations) if one.day <= as_of), None)

    def not_arrived(self, as_of: date) -> str:
        return (
            f"The extract for {quarter_name(as_of)} has not arrived: the losses in inputs/ reach "
            f"{self.latest}. Nothing is published. Add the extract, or run "
            f"{quarter_name(self.latest)}."
        )

    def gaps(self, as_of: date) -> list[str]:
        """Signs that only part of the extract has arrived. An unattended run waits for the rest."""
        gaps, last = [], self._last_by(as_of)
        if last is not None and last.absent_years:
            gaps.append(
                f"The claims of {quarter_name(last.day)} look incomplete: accident year "
                f"{joined(last.absent_years)} has no row in that quarter. Those claims count as "
                "unchanged, which makes the level too low if their rows are missing."
            )
        if short := _ended(self.short_of_losses, min(as_of, self.latest)):
            gaps.append(
                f"Accident year {short} has fewer than half the claims that its payroll leads one "
                "to expect. If some are missing, the level is too low. If the year has not ended, "
                "name the quarter with --as-of."
            )
        if missing := _ended(self.without_payroll, as_of):
            gaps.append(
                f"Accident year {missing} has claims but no exposure, so it plays no part in the "
                "tariff, and its contracts may have no rate. Add its exposure."
            )
        return gaps

    def warnings(self, as_of: date) -> list[str]:
        """The gaps, and where the losses are not exactly those of the valuation date."""
        last, warnings = self._last_by(as_of), self.gaps(as_of)
        day = last.day if last else self.latest
        if as_of - day > CLOSE_ENOUGH:
            ended = previous_quarter_end(day)
            advice = f" If they stand for {ended}, date them so." * (day - ended <= CLOSE_ENOUGH)
            warnings.append(
                f"The losses were last valued on {day}, before the valuation date. They are "
                f"developed as from {self._valued(as_of)}.{advice}"
            )
        elif last is None and as_of < self.latest:
            warnings.append(
                f"The losses have no valuation dates, so they are taken as valued on {as_of}, "
                f"though the data reaches {self.latest}. If they are later amounts, a benchmark "
                "develops them a second time, and the level is too high."
            )
        return warnings + [
            f"The claims have only {counted(one.rows, 'row')} valued in {quarter_name(one.day)}, "
            "which is too few for an extract, so that quarter is not run unless --as-of names it. "
            "Check for a mistyped date."
            for one in self.valuations
            if one.stray and one.day > as_of == self.latest
        ]


def _ended(years: tuple[int, ...], day: date) -> str:
    return joined(year for year in years if date(year, 12, 31) <= day)
