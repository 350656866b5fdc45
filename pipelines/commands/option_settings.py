"""Settings from a command's options."""

from typing import TYPE_CHECKING, TypeVar

from comptariff.errors import InputError

if TYPE_CHECKING:
    from comptariff.section import Section

S = TypeVar("S", bound="Section")


def settings_from(section: type[S], **options: object) -> S:
    """The section with the options that were given. A refusal names the option as it was typed."""
    from pydantic import ValidationError

    try:
        return section(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        problem = error.errors()[0]
        flags = "".join(f"--{str(name).replace('_', '-')}: " for name in problem["loc"][:1])
        message = problem["msg"].removeprefix("Value error, ").rstrip(".")
        raise InputError(f"{flags}{message}.") from error
