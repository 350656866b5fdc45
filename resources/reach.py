"""How far in time a project's data reaches, and so which quarters it can price."""

from datetime import date

from duckdb import DuckDBPyConnection
from pydantic import BaseModel

from comptariff.errors import InputError
from comptariff.quarters import CLOSE_ENOUGH, quarter_end, quarter_name, quarter_reached
from warehouse.profile import TOO_MANY_TO_MISS


class Reach(BaseModel, frozen=True):
    first_year: int
    """The first accident year of the exposure or the claims."""
    last_year: int
    first_exposure_year: int
    latest: date
    """The latest quarter end that the data reaches."""
    valuations: tuple[date, ...]
    """The last valuation date of the claims in each quarter that has one."""

    def losses_date(self, as_of: date) -> date:
        """The quarter end at which the losses known at `as_of` were last valued."""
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
        if as_of > quarter_end(self.valuations[-1]):
            raise InputError(self.not_arrived(as_of))
        if as_of < self.valuations[0]:
            raise InputError(
                f"No claim is known at {quarter}: the earliest valuation in the claims is in "
                f"{quarter_name(self.valuations[0])}. Choose a later valuation date."
            )
        return quarter_end(max(day for day in self.valuations if day <= as_of))

    def not_arrived(self, as_of: date) -> str:
        last = self.valuations[-1] if self.valuations else self.latest
        return (
            f"The extract for {quarter_name(as_of)} has not arrived: the losses in inputs/ reach "
            f"{last}. Nothing is published. Add the extract, or run {quarter_name(self.latest)}."
        )

    def warnings(self, as_of: date) -> list[str]:
        """Where the losses are not exactly those of the valuation date."""
        known = [day for day in self.valuations if day <= as_of]
        last = known[-1] if known else self.latest
        if as_of - last > CLOSE_ENOUGH:
            return [
                f"The losses were last valued on {last}, before the valuation date. They are "
                f"developed as from {self.losses_date(as_of)}."
            ]
        if not known and as_of < self.latest:
            return [
                f"The losses have no valuation dates, so they are taken as valued on {as_of}, "
                f"though the data reaches {self.latest}."
            ]
        return []


def find_reach(connection: DuckDBPyConnection, exposure: str, claims: str | None) -> Reach:
    """The reach of the rows in the two named views."""
    [(first, last, last_with_losses)] = connection.execute(
        f"""SELECT min(accident_year), max(accident_year),
            max(accident_year) FILTER (losses IS NOT NULL) FROM {exposure}"""
    ).fetchall()
    years, valuations = [first, last], []
    latest = date(last_with_losses or last, 12, 31)
    if claims is not None:
        [(first_claim, last_claim, last_accident, count)] = connection.execute(
            f"""SELECT min(accident_year), max(accident_year),
                max(coalesce(accident_date, make_date(accident_year, 12, 31))), count(*)
            FROM {claims}"""
        ).fetchall()
        years += [first_claim, last_claim]
        by_quarter = f"""SELECT max(valuation_date) FROM {claims} WHERE valuation_date IS NOT NULL
            GROUP BY date_trunc('quarter', valuation_date) ORDER BY ALL"""
        valuations = [day for (day,) in connection.execute(by_quarter).fetchall()]
        if valuations:
            reached = quarter_reached(valuations[-1])
            latest = reached if valuations[0] <= reached else quarter_end(valuations[-1])
        else:
            latest = _end_of_undated(date(first_claim, 1, 1), last_accident, count, last)
    return Reach(
        first_year=min(years),
        last_year=max(years),
        first_exposure_year=first,
        latest=latest,
        valuations=tuple(valuations),
    )


def _end_of_undated(start: date, last_accident: date, claims: int, last_year: int) -> date:
    """The end of the last exposure year, unless the accidents plainly stop before it."""
    year_end, stop = date(last_year, 12, 31), quarter_end(last_accident)
    missed = claims * (year_end - stop).days / (stop - start).days
    return stop if missed >= TOO_MANY_TO_MISS or stop.year < last_year else year_end
