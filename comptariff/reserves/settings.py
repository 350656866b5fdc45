"""The `[reserves]` table of the settings."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from comptariff.section import Section


class LegalBasis(Section):
    """The statutory rate and table for accidents from one date on."""

    since: date | None = None
    """The first accident date that this basis applies to. Left out: all earlier accidents."""
    rate: float = Field(default=0.0, ge=-0.05, le=0.2)
    """The statutory interest rate, as a fraction."""
    indexation: float = Field(default=0.0, ge=-0.05, le=0.2)
    """The yearly growth that the statutory reserve assumes for an indexed annuity."""
    table: str | None = None
    """The statutory table's name in the mortality input. Left out: the best-estimate table."""
    female_table: str | None = None
    """The statutory table for women, where it has another name than `table`."""

    @model_validator(mode="after")
    def _has_a_rate(self) -> Self:
        if "rate" not in self.model_fields_set:
            raise ValueError("a legal basis needs its interest rate, such as rate = 0.0375")
        return self


class DegreeRule(Section):
    """A reduced annuity for a small degree of disability."""

    below: float = Field(default=0.05, gt=0, le=1)
    """The rule applies to degrees below this one that no lower rule covers."""
    share: float = Field(default=0.5, ge=0, le=1)
    """The share of wage × degree that is paid."""


class ReserveSettings(Section):
    """How statutory annuity reserves become best estimates."""

    indexation: float = Field(default=0.02, ge=-0.05, le=0.2)
    """The yearly growth of an indexed annuity, as a fraction."""
    table: str | None = None
    """The best-estimate table's name, where the mortality input holds several."""
    female_table: str | None = None
    """The best-estimate table for women, where it has another name than `table`."""
    conversion_factor: float | None = Field(default=None, gt=0, le=10)
    """Best estimate over legal reserve, for claims that no other method converts. 1 keeps the
    legal value. Left out, such a claim is an error."""
    legal_basis: tuple[LegalBasis, ...] = ()
    """The statutory bases by accident date. They give the annuity of a claim that has only a
    legal reserve."""
    degree_rules: tuple[DegreeRule, ...] = (
        DegreeRule(below=0.05, share=0.5),
        DegreeRule(below=0.10, share=0.75),
    )
    """The reductions of wage × degree for small degrees. The defaults are Belgium's."""
    indexed_from: float = Field(default=0.16, ge=0, le=1)
    """The degree from which an annuity is indexed, where the claim does not say."""
    wage_ceiling: dict[int, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    """The highest wage that counts, by accident year. A year that is not listed takes the
    nearest earlier ceiling, or else the first."""
    keep_legal_up_to: float | None = Field(default=None, ge=0, le=1)
    """Claims up to and including this degree keep their legal reserve, because they are settled
    as a capital at the legal scale."""
    zero_means_closed: bool = True
    """Whether a legal reserve of exactly 0 means that no annuity is owed any more. If false, 0
    is read as a blank."""
    annuities_in_case_reserve: bool = False
    """Whether the case reserve holds an annuity that has no legal reserve, and no curve or life
    table to value it. If false, such an annuity stops the run."""
    male_share: float = Field(default=0.5, ge=0, le=1)
    """The weight of the male annuity value where the sex is missing; the rest is female."""
    payments: Literal["arrears", "advance"] = "arrears"
    """Whether an annuity is paid at the end or the start of each month."""
    min_segment_claims: int = Field(default=1, ge=1)
    """The fewest claims converted one by one that give a segment its own conversion factor."""
    stale_after_days: int = Field(default=92, ge=0)
    """A spot curve that is more than this many days old at the valuation date gets a warning."""
    max_spot: float = Field(default=0.2, gt=0, lt=1)
    """A spot rate further from 0 than this is refused, as a percentage written for a fraction."""

    @model_validator(mode="after")
    def _rules_do_not_overlap(self) -> Self:
        if len({basis.since for basis in self.legal_basis}) < len(self.legal_basis):
            raise ValueError("two legal bases start on the same date: give each its own `since`")
        if len({rule.below for rule in self.degree_rules}) < len(self.degree_rules):
            raise ValueError("two degree rules have the same `below`: keep one of them")
        return self
