"""What the terminal shows: results on standard output, all else on standard error."""

from collections.abc import Container, Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

# Markup and emoji codes are off, so that users' text prints as typed.
out = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
err = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)


def printable(text: object) -> str:
    """Text without the control characters that a terminal would act on."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in str(text))


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    err.print(printable(message))


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        err.print(Text.assemble(("Warning: ", "yellow"), printable(message)))


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], numeric: Container[str] = ()
) -> None:
    """Rows of text under their headings; those in `numeric` are set to the right."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in headings:
        table.add_column(printable(heading), justify="right" if heading in numeric else "left")
    for row in rows:
        table.add_row(*map(printable, row))
    # A narrow terminal must not cut digits off.
    table.width = out.measure(table, options=out.options.update_width(10_000)).maximum
    out.width = max(out.width, table.width)
    out.print(table)
