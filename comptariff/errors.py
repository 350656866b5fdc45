"""The errors that comptariff raises on purpose. Each says where, what, and what to do."""

from collections.abc import Iterable
from difflib import get_close_matches


class ComptariffError(Exception):
    """A failure with a message written for the user. The command line exits with 1."""


class InputError(ComptariffError, ValueError):
    """Bad data, settings or arguments. The command line exits with 2."""


class ConvergenceError(ComptariffError):
    """A fit did not converge, so it has no result to give."""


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
