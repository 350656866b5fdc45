"""The tables of best-estimate reserves."""

from warehouse.dictionary import Column, Kind, Table

_SEGMENT = (
    Column("accident_year", Kind.YEAR, "The accident year.", sources=("claims.accident_year",)),
    Column("cover", Kind.TEXT, "At work, or on the way.", sources=("claims.cover",)),
    Column("category", Kind.TEXT, "The kind of staff.", sources=("claims.category",)),
)
_LEGAL = ("claims.legal_reserve",)
_BEST = ("best_estimates.best_estimate_reserve",)
_LIFE = ("claims.birth_date", "claims.sex", "mortality.qx")


def _money(name: str, description: str, *sources: str) -> Column:
    return Column(name, Kind.MONEY, description, sources=sources)


def _total(name: str, description: str, *sources: str) -> Column:
    return Column(name, Kind.TOTAL, description, sources=sources)


BEST_ESTIMATES = Table(
    "best_estimates",
    "One row for each claim: its cost with the annuity reserve at best estimate. The columns from "
    "annuity on are filled for the claims that are valued claim by claim.",
    (
        Column("claim_id", Kind.TEXT, "The claim.", sources=("claims.claim_id",)),
        Column("contract_id", Kind.TEXT, "The contract.", sources=("claims.contract_id",)),
        *_SEGMENT,
        Column(
            "accident_date", Kind.DATE, "The accident's day.", sources=("claims.accident_date",)
        ),
        Column("event_id", Kind.TEXT, "The event, as given.", sources=("claims.event_id",)),
        _money("paid", "Paid so far, net of recoveries.", "claims.paid"),
        _money("case_reserve", "The case reserve; 0 for a blank.", "claims.case_reserve"),
        _money("legal_reserve", "The statutory annuity reserve; 0 for a blank.", *_LEGAL),
        _money(
            "best_estimate_reserve",
            "Replaces the legal reserve: annuity × annuity_factor, or legal_reserve × "
            "conversion_factor.",
            *_LEGAL,
            "best_estimates.annuity",
            "best_estimates.annuity_factor",
            "best_estimates.conversion_factor",
        ),
        _money(
            "incurred",
            "paid + case_reserve + best_estimate_reserve.",
            "claims.paid",
            "claims.case_reserve",
            *_BEST,
        ),
        Column(
            "method",
            Kind.TEXT,
            "claim_by_claim, cashflow_factor, segment_factor, settings_factor, legal_value (a "
            "small claim that keeps its legal reserve) or none (no annuity reserve).",
        ),
        Column(
            "conversion_factor",
            Kind.NUMBER,
            "Best estimate over legal reserve; blank without a legal reserve.",
            sources=("reserve_segments.conversion_factor",),
        ),
        _money(
            "annuity",
            "The annuity, a year.",
            "claims.annuity",
            "claims.wage",
            "claims.disability_degree",
            *_LEGAL,
        ),
        Column(
            "annuity_source",
            Kind.TEXT,
            "stated, wage_and_degree, or legal_reserve (divided by legal_annuity_factor).",
        ),
        Column(
            "indexed",
            Kind.YES_NO,
            "Whether the annuity is valued with indexation.",
            sources=("claims.indexed", "claims.disability_degree"),
        ),
        Column(
            "age",
            Kind.NUMBER,
            "The annuitant's exact age at the valuation date.",
            sources=("claims.birth_date",),
        ),
        Column(
            "legal_annuity_factor",
            Kind.NUMBER,
            "The value of 1 a year on the legal basis, where the annuity comes from it.",
            sources=(*_LIFE, "claims.accident_date"),
        ),
        Column(
            "annuity_factor",
            Kind.NUMBER,
            "The value of 1 a year on the best-estimate basis.",
            sources=(*_LIFE, "curve.spot"),
        ),
    ),
    key=("claim_id",),
)

RESERVE_SEGMENTS = Table(
    "reserve_segments",
    "One row for each accident year, cover and category: legal against best-estimate reserves, "
    "and the conversion factor for claims that cannot be valued claim by claim.",
    (
        *_SEGMENT,
        Column("claims", Kind.INTEGER, "Claims with an annuity reserve."),
        _total("legal_reserve", "Their legal reserves.", *_LEGAL),
        _total("best_estimate_reserve", "Their best-estimate reserves.", *_BEST),
        Column("converted_claims", Kind.INTEGER, "Legal reserves converted claim by claim."),
        _total("converted_legal_reserve", "Those legal reserves.", *_LEGAL),
        _total("converted_best_estimate", "Their best estimates.", *_BEST),
        _total("added_best_estimate", "The value of annuities without a legal reserve.", *_BEST),
        Column("factor_claims", Kind.INTEGER, "Legal reserves converted by the factor."),
        _total("factor_legal_reserve", "Those legal reserves.", *_LEGAL),
        _total(
            "discounted_cashflows",
            "The value of the segment's projected payments; blank without any.",
            "cashflows.amount",
            "curve.spot",
        ),
        Column(
            "conversion_factor",
            Kind.NUMBER,
            "Best estimate over legal reserve, by the first method that applies.",
            sources=(
                "reserve_segments.discounted_cashflows",
                "reserve_segments.converted_best_estimate",
                *_LEGAL,
            ),
        ),
        Column("method", Kind.TEXT, "cashflow_factor, segment_factor or settings_factor."),
        Column(
            "pool",
            Kind.TEXT,
            "What the factor is taken over: segment, accident_year_and_cover, accident_year or "
            "whole_book.",
        ),
        Column("pool_claims", Kind.INTEGER, "The converted claims behind a segment_factor."),
    ),
    key=("accident_year", "cover", "category"),
)
