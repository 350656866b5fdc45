"""The findings that say a book may have been misread, and which of them a user has accepted."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd
from pydantic import Field, field_validator

from comptariff.errors import did_you_mean
from comptariff.section import Section

CHECKS = {
    "extract_is_whole": (
        "Each year and quarter has about the rows that the book's history leads one to expect.",
        "stray_year losses_missing extract_incomplete few_claims year_without_payroll "
        "stray_valuation contracts_vanish contracts_renumbered",
    ),
    "payroll_is_plausible": (
        "The same contracts' payroll and premium are near those of the year before.",
        "payroll_to_date payroll_jumps premium_jumps periods_overlap",
    ),
    "amounts_are_plausible": (
        "The claims' amounts move as they were declared to, and all amounts keep to one unit.",
        "paid_falls payments_never_fall reserves_negative reserves_never_close unit_changes "
        "paid_negative far_from_premium losses_exceed_payroll",
    ),
    "claims_match_payroll": (
        "The claims and the payroll are of the same contracts and the same months.",
        "accidents_missing claims_jump claims_without_payroll",
    ),
}
"""Each blocking check by name: what it holds, and the findings that fail it."""

FINDINGS = [finding for _, names in CHECKS.values() for finding in names.split()]
REFUSED, WARNED, ACCEPTED = "refused", "warned", "accepted"


@dataclass(frozen=True)
class Doubt:
    """One finding on one book. Its `evidence` also says what would resolve it."""

    finding: str
    evidence: str
    year: int | None = None
    slight: bool = False
    """Whether it only warns: the evidence is weak, or the price would move little."""

    @property
    def label(self) -> str:
        return self.finding if self.year is None else f"{self.finding} {self.year}"

    def outcome(self, accepted: Sequence[str]) -> str:
        if self.finding in accepted or self.label in accepted:
            return ACCEPTED
        return WARNED if self.slight else REFUSED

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
