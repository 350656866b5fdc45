"""Valuation dates, which are quarter ends."""

import re
from datetime import date, timedelta

from comptariff.errors import InputError

# An extract of the last working day stands for the quarter end.
CLOSE_ENOUGH = timedelta(days=7)


def quarter_end(day: date) -> date:
    """The last day of the quarter that holds `day`."""
    month = (day.month + 2) // 3 * 3
    return date(day.year, month, 31 if month in (3, 12) else 30)


def previous_quarter_end(day: date) -> date:
    """The last day of the quarter before the one that holds `day`."""
    return date(day.year, quarter_end(day).month - 2, 1) - timedelta(days=1)


def quarter_reached(day: date) -> date:
    """The latest quarter end that data up to `day` reaches."""
    end = quarter_end(day)
    return end if end - day <= CLOSE_ENOUGH else previous_quarter_end(day)


def quarter_name(day: date) -> str:
    return f"{day.year}Q{(day.month + 2) // 3}"


def parse_quarter(text: str, where: str) -> date:
    """The quarter end written as 2025Q4 or 2025-12-31."""
    written = re.fullmatch(r"(\d{4})[- ]?[Qq]([1-4])", text.strip())
    try:
        day = (
            quarter_end(date(int(written[1]), 3 * int(written[2]), 1))
            if written
            else date.fromisoformat(text.strip())
        )
    except ValueError:
        raise InputError(
            f'{where}: "{text}" is not a quarter end. Write it as 2025Q4 or 2025-12-31.'
        ) from None
    if day != quarter_end(day):
        raise InputError(f"{where}: {day} is not a quarter end. Did you mean {quarter_end(day)}?")
    return day
