"""The gate between the loaded inputs and the steps that price from them."""

from datetime import date

import pandas as pd

from comptariff.run.findings import ACCEPTED, WARNED, PlausibilitySettings, findings_table, messages
from comptariff.run.reads import Delivery
from comptariff.run.step import Outcome, step


@step("claims", writes=["known_inputs", "input_files", "book_years", "book_notes", "findings"])
def known_inputs(delivery: Delivery, as_of: date, settings: PlausibilitySettings) -> Outcome:
    """What was known at the valuation date. Refuses stale years, and a book that looks misread."""
    known = delivery.known
    unknown = known["input"][known["rows"] == 0]
    accepted = [one.label for one in delivery.doubts if one.outcome(settings.accept) == ACCEPTED]
    warnings = [
        *delivery.warnings,
        *messages(delivery.doubts, settings.accept, WARNED),
        *(f'The finding "{label}" is accepted under [plausibility].' for label in accepted),
        *(f"All of {name} is dated after {as_of}, so the run has no {name}." for name in unknown),
    ]
    figures = {
        "losses_valued_at": delivery.losses_valued_at,
        "later_rows": known["later_rows"].sum(),
    }
    notes = pd.DataFrame(enumerate(delivery.understood, 1), columns=["position", "note"])
    rows = {
        "known_inputs": known,
        "input_files": delivery.files,
        "book_notes": notes,
        "findings": findings_table(delivery.doubts, settings.accept),
    }
    if delivery.years is not None:
        rows["book_years"] = delivery.years
    return Outcome(rows, figures, warnings)
