"""How the earlier tariffs have done."""

from warehouse.dictionary import Column, Kind, Table

_TARIFF = (
    Column("tariff", Kind.TEXT, 'The earlier tariff, such as "2024Q4 v1".'),
    Column("tariff_date", Kind.DATE, "Its valuation date."),
    Column("position", Kind.INTEGER, "The row's place among that tariff's."),
)
_VERDICT = (
    Column("p_value", Kind.NUMBER, "The chance of so large a difference, up or down."),
    Column("q_value", Kind.NUMBER, "The same, allowing for how many rows are tested."),
    Column("marked", Kind.YES_NO, "Whether the difference is beyond noise."),
    Column("verdict", Kind.TEXT, '"higher", "lower" or "within noise".'),
)
_ACTUAL = ("capped_claims.incurred", "loss_experience.losses")

MONITORING = Table(
    "monitoring",
    "One row for each earlier tariff, measure and level: what has emerged since, against what was "
    "expected by the same age.",
    (
        *_TARIFF,
        Column("accident_years", Kind.TEXT, "The years that have run since the tariff."),
        Column("months", Kind.INTEGER, "The months of cover that those add up to."),
        Column(
            "measure",
            Kind.TEXT,
            '"losses" (capped), "claims" (their number) or "claim_size" (their geometric mean).',
        ),
        Column("factor", Kind.TEXT, '"total", one of its factors, nace_class or broker_id.'),
        Column("level", Kind.TEXT, "The level, by that tariff's own zones and bands."),
        Column("actual", Kind.NUMBER, "What has emerged.", sources=_ACTUAL),
        Column(
            "expected",
            Kind.NUMBER,
            "What should have, on the payroll that was in fact insured.",
            sources=("exposure.payroll", "ultimates.to_ultimate"),
        ),
        Column("ratio", Kind.NUMBER, "Actual over expected.", sources=_ACTUAL),
        Column(
            "relative",
            Kind.NUMBER,
            "That ratio against the rest of the book's, which is what a level is tested on. For "
            "claims, large accounts count for less in it.",
            sources=_ACTUAL,
        ),
        *_VERDICT,
    ),
    key=("tariff_date", "position"),
)

MONITORING_LAPSES = Table(
    "monitoring_lapses",
    "One row for each earlier tariff and band of rate change: who has no payroll in the next year.",
    (
        *_TARIFF,
        Column("band", Kind.TEXT, "The change of premium that the tariff gave the contract."),
        Column("contracts", Kind.INTEGER, "The contracts that it priced in this band."),
        Column("lapsed", Kind.INTEGER, "Those that left.", sources=("exposure.contract_id",)),
        Column("lapse_rate", Kind.FRACTION, "Their share, which is tested against the others'."),
        Column("premium", Kind.TOTAL, "The band's commercial premium."),
        Column("lapsed_premium", Kind.TOTAL, "That of the contracts that left."),
        *_VERDICT,
    ),
    key=("tariff_date", "position"),
)
