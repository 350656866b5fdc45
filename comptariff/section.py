"""The base of every group of settings."""

from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, ConfigDict


@dataclass(frozen=True)
class Recommended:
    """Marks a setting that `init` writes: `Annotated[str, Recommended("joint")] = "linear"`.

    The default stays as it was released, so that a project that leaves it out keeps its method.
    """

    value: Any


class Section(BaseModel):
    """One table of `tariff.toml`.

    Every field has a default, and a docstring below it. The commented settings file and the
    settings page of the docs are both written from those.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    @classmethod
    def recommended(cls) -> dict[str, Any]:
        """The settings that `init` writes, nested as in `tariff.toml`."""
        found = {}
        for name, field in cls.model_fields.items():
            if isinstance(field.default, Section) and (inner := field.default.recommended()):
                found[name] = inner
            for mark in field.metadata:
                if isinstance(mark, Recommended):
                    found[name] = mark.value
        return found
