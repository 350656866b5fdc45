"""The models tested on the latest accident years, refitted without them."""

from comptariff.validation.comparison import Validation
from comptariff.validation.hold_out import why_not_validated
from comptariff.validation.known_then import revalued_claims
from comptariff.validation.years import validate

__all__ = ["Validation", "revalued_claims", "validate", "why_not_validated"]
