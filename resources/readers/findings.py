"""The problems and warnings of one pass over the files, and their wording."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from comptariff.errors import InputError

EXAMPLES = 4
_MOST_PROBLEMS = 60
_LONGEST_VALUE = 50


def shown(value: object) -> str:
    """A user's value in quotes: short, on one line, and harmless to a terminal."""
    text = "" if value is None else str(value)
    if len(text) > _LONGEST_VALUE:
        text = text[:_LONGEST_VALUE] + "…"
    return '"' + "".join(c if c.isprintable() else repr(c)[1:-1] for c in text) + '"'


def listed(items: Sequence[str], total: int | None = None, most: int = EXAMPLES) -> str:
    """The first few items, and how many more there are of `total`."""
    more = (len(items) if total is None else total) - len(items[:most])
    return ", ".join(items[:most]) + (f" and {more:,} more" if more else "")


@dataclass
class Findings:
    problems: list[str] = field(default_factory=list)
    _notes: dict[str, list[str]] = field(default_factory=dict)

    def warn(self, where: str, sentence: str) -> None:
        """Note a rule that fired. Places with the same sentence share one warning."""
        places = self._notes.setdefault(sentence, [])
        if where not in places:
            places.append(where)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(f"{listed(places)}: {sentence}" for sentence, places in self._notes.items())

    @contextmanager
    def carrying_on(self) -> Iterator[None]:
        """Record a refusal as one more problem, so that the pass goes on to the next file."""
        try:
            yield
        except InputError as error:
            self.problems.append(str(error))

    def raise_problems(self) -> None:
        problems = list(dict.fromkeys(self.problems))
        if len(problems) == 1:
            raise InputError(problems[0])
        if problems:
            lines = [f"- {problem}" for problem in problems[:_MOST_PROBLEMS]]
            if len(problems) > _MOST_PROBLEMS:
                lines.append(f"- and {len(problems) - _MOST_PROBLEMS:,} more.")
            raise InputError("\n".join([f"{len(problems):,} problems:", *lines]))
