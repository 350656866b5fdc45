"""The models tested on the latest accident year, refitted without it."""

from comptariff.validation.comparison import Validation, validate
from comptariff.validation.hold_out import why_not_validated

__all__ = ["Validation", "validate", "why_not_validated"]
