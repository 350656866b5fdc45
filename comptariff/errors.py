"""The errors that comptariff raises on purpose. Each says where, what, and what to do."""

import errno
from collections.abc import Iterable
from difflib import get_close_matches

SLIGHT = 0.005
"""A doubt about less than this share of the losses is an `Aside`."""

MOST_NAMES_TO_SEARCH = 50_000
"""`did_you_mean` is slow on more names than this, such as all the contracts of a large book."""


class ComptariffError(Exception):
    """A failure with a message written for the user."""

    exit_status = 1


class InputError(ComptariffError, ValueError):
    """Bad data, settings or arguments."""

    exit_status = 2


class FactorError(InputError):
    """Rating factors that cannot be fitted as they stand."""

    def __init__(self, message: str, factors: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.factors = tuple(factors)


class ConvergenceError(ComptariffError):
    """A fit did not converge, so it has no result to give."""


class Aside(str):
    """A warning that is for the record, since it cannot move a price by much.

    It is shown like any other, but stays off the first page of the report.
    """


def aside_if(minor: object, warning: str) -> str:
    return Aside(warning) if minor else warning


def from_os_error(error: OSError) -> ComptariffError:
    """What the operating system refused, and what to do about it."""
    where = f"{error.filename}: " if error.filename else ""
    advice = (
        "Free some disk space and run again."
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        else "Check the path and its permissions, and run again."
    )
    return ComptariffError(f"{where}{error.strerror or error}. {advice}")


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known name, with a leading space; or nothing."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1)
    return f' Did you mean "{by_lower_case[nearest[0]]}"?' if nearest else ""


def examples(values: Iterable[object], most: int = 5) -> str:
    """The first few values in quotes, and how many more there are."""
    listed = list(values)
    shown = ", ".join(f'"{value}"' for value in listed[:most])
    return shown if len(listed) <= most else f"{shown} and {len(listed) - most:,} more"


def shortened(text: str, most: int) -> str:
    """The text on one line, of at most `most` characters."""
    text = "".join(c if c.isprintable() else " " for c in text)
    return text if len(text) <= most else text[: most - 1] + "…"


def joined(values: Iterable[object]) -> str:
    """Every value, in the order given: "2023, 2024"."""
    return ", ".join(map(str, values))


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 claim", "1,200 claims"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
