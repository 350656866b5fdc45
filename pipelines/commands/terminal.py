"""What the terminal shows: results on standard output, all else on standard error."""

from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

# Markup and emoji codes are off, so that users' text prints as typed.
out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)


def printable(text: object) -> str:
    """Text without the control characters that a terminal would act on."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in str(text))


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        err.print(Text.assemble(("Warning: ", "yellow"), printable(message)))
