"""The gate between the loaded inputs and the steps that price from them."""

from datetime import date

from comptariff.run.reads import Delivery
from comptariff.run.step import Outcome, step


@step("claims", writes=["known_inputs", "input_files"])
def known_inputs(delivery: Delivery, as_of: date) -> Outcome:
    """What was known at the valuation date. Refuses missing, stale or failed accident years."""
    known = delivery.known
    unknown = known["input"][known["rows"] == 0]
    warnings = [
        *delivery.warnings,
        *(f"All of {name} is dated after {as_of}, so the run has no {name}." for name in unknown),
    ]
    figures = {
        "losses_valued_at": delivery.losses_valued_at,
        "later_rows": known["later_rows"].sum(),
    }
    return Outcome({"known_inputs": known, "input_files": delivery.files}, figures, warnings)
