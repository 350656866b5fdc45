"""The base of every group of settings."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """One table of `tariff.toml`.

    Every field has a default, and a docstring below it. The commented settings file and the
    settings page of the docs are both written from those.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )
