"""The findings that say a book may have been misread, and which of them a user has accepted."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd
from pydantic import Field, field_validator

from comptariff.errors import did_you_mean
from comptariff.section import Section

REFUSING = {
    "paid_falls": "Amounts paid so far seldom fall.",
    "payments_never_fall": "A ledger's payments are not amounts paid so far.",
    "reserves_negative": "Reserves are seldom negative.",
    "reserves_never_close": "A ledger's reserves come to 0 when a claim closes.",
    "payroll_to_date": "The latest year's payroll is not a fraction of the same contracts' last.",
    "payroll_jumps": "The same contracts' payroll does not jump without their claims.",
    "premium_jumps": "The same contracts' current rates are near those of the year before.",
    "periods_overlap": "No time is declared twice.",
    "unit_changes": "Amounts are in the same unit in every year.",
    "contracts_vanish": "The latest year has about as many renewals as usual.",
    "contracts_renumbered": "Contracts keep their numbers from year to year.",
    "stray_year": "The last exposure year is not a few mistyped rows.",
    "losses_missing": "Each finished year with payroll has losses.",
    "accidents_missing": "The accidents cover the same months as the payroll.",
    "claims_without_payroll": "Nearly all claims have payroll beside them.",
    "far_from_premium": "The losses are of the same order as the premium charged.",
}
"""What each finding's check holds. These stop a run, unless the evidence is slight."""

WARNING = {
    "extract_incomplete": "Each accident year with open claims has rows in the quarter.",
    "few_claims": "Each finished year has at least half the claims that its payroll suggests.",
    "year_without_payroll": "Each finished year with claims has exposure.",
    "stray_valuation": "No quarter has only a few claim rows.",
    "losses_exceed_payroll": "Payroll is money, unless another unit is declared.",
}
"""Likewise, for the findings that only warn."""

FINDINGS = REFUSING | WARNING
REFUSED, WARNED, ACCEPTED = "refused", "warned", "accepted"


@dataclass(frozen=True)
class Doubt:
    """One finding on one book. Its `evidence` also says what would resolve it."""

    finding: str
    evidence: str
    year: int | None = None
    slight: bool = False
    """Whether it could not move the price enough to stop a run."""

    @property
    def label(self) -> str:
        return self.finding if self.year is None else f"{self.finding} {self.year}"

    def outcome(self, accepted: Sequence[str]) -> str:
        if self.finding in accepted or self.label in accepted:
            return ACCEPTED
        return REFUSED if self.finding in REFUSING and not self.slight else WARNED

    @property
    def message(self) -> str:
        return (
            f'{self.evidence} If the data is right as it is, add "{self.label}" to accept under '
            "[plausibility] in tariff.toml."
        )


class PlausibilitySettings(Section):
    accept: list[str] = Field(default_factory=list)
    """The findings that you have looked into and that should not stop a run, such as
    ["contracts_vanish 2025"]. A name without a year holds for all. The report lists them."""

    @field_validator("accept")
    @classmethod
    def _are_findings(cls, labels: list[str]) -> list[str]:
        for label in labels:
            if re.sub(r" \d{4}$", "", label) not in FINDINGS:
                hint = did_you_mean(label, FINDINGS) or f" Choose from: {', '.join(FINDINGS)}."
                raise ValueError(f'there is no finding "{label}".{hint}')
        return labels


def messages(doubts: Iterable[Doubt], accepted: Sequence[str], outcome: str) -> list[str]:
    """The messages of the doubts that have this outcome."""
    return [doubt.message for doubt in doubts if doubt.outcome(accepted) == outcome]


def findings_table(doubts: Sequence[Doubt], accepted: Sequence[str]) -> pd.DataFrame:
    """The rows of table findings."""
    return pd.DataFrame(
        {
            "position": range(1, len(doubts) + 1),
            "finding": [doubt.finding for doubt in doubts],
            "accident_year": pd.array([doubt.year for doubt in doubts], dtype="Int64"),
            "outcome": [doubt.outcome(accepted) for doubt in doubts],
            "evidence": [doubt.evidence for doubt in doubts],
        }
    )
