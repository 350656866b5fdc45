"""The commercial tariff, what its constraints cost, and its impact."""

from warehouse.dictionary import Column, Kind, Table


def _multiplier(step: str, description: str, *sources: str) -> Column:
    return Column(f"{step}_multiplier", Kind.NUMBER, description, sources=sources)


def _premium(name: str, description: str) -> Column:
    sources = ("exposure.premium",) if name == "current" else ("exposure.payroll", *_PURE)
    return Column(f"{name}_premium", Kind.TOTAL, description, sources=sources)


def _total(name: str, description: str, source: str = "commercial_premium") -> Column:
    return Column(name, Kind.TOTAL, description, sources=(f"tariff.{source}",))


_PURE = ("relativities.relativity", "experience_rating.modifier")
_CURRENT = ("exposure.premium", "exposure.payroll")
_CHANGE = ("tariff.commercial_premium", "tariff.current_premium")

TARIFF = Table(
    "tariff",
    "One row for each contract, category and line. The pure rate times the multipliers is the "
    "commercial rate. The columns that tell lines apart follow the others.",
    (
        Column("contract_id", Kind.TEXT, "The contract.", sources=("exposure.contract_id",)),
        Column("category", Kind.TEXT, "The kind of staff.", sources=("exposure.category",)),
        Column(
            "line_key", Kind.TEXT, "The line; blank without lines.", sources=("exposure.line_key",)
        ),
        Column(
            "payroll",
            Kind.MONEY,
            "The latest year's payroll, annualised.",
            sources=("exposure.payroll",),
        ),
        Column(
            "a_priori_rate",
            Kind.FRACTION,
            "The base rate times the relativities.",
            sources=_PURE[:1],
        ),
        Column("modifier", Kind.NUMBER, "The contract's own experience.", sources=_PURE[1:]),
        Column("pure_rate", Kind.FRACTION, "The a priori rate times the modifier.", sources=_PURE),
        _multiplier("loading", "For expenses, commission and profit."),
        _multiplier("positioning", "The surcharge or discount on renewals."),
        _multiplier("corridor", "To stay near the competitor's rate."),
        _multiplier("minimum_premium", "To reach the minimum premium.", "exposure.payroll"),
        _multiplier("limits", "To stay within the limits on a rate's change.", *_CURRENT),
        _multiplier("off_balance", "This row's part in keeping the total premium.", *_CURRENT),
        _multiplier("rounding", "To reach a rounded rate."),
        Column(
            "current_rate",
            Kind.FRACTION,
            "The premium charged over payroll. Blank unless both are above zero.",
            sources=_CURRENT,
        ),
        Column("commercial_rate", Kind.FRACTION, "The rate to charge.", sources=_PURE + _CURRENT),
        Column(
            "rate_change",
            Kind.FRACTION,
            "The commercial rate over the current rate, less 1.",
            sources=_PURE + _CURRENT,
        ),
        _premium("pure", "Payroll times the pure rate."),
        _premium("current", "Payroll times the current rate."),
        _premium("commercial", "Payroll times the commercial rate."),
        _multiplier("adjustment", "The product of the adjustments that fall on this row."),
    ),
    key=("contract_id", "category", "line_key"),
    open=True,
)

ADJUSTMENTS = Table(
    "adjustments",
    "One row for each entry of `[[adjustments]]`: what was fitted, what was chosen, and its cost.",
    (
        Column("position", Kind.INTEGER, "Its place in the settings."),
        Column("factor", Kind.TEXT, "A rated factor, broker_id or contract_id."),
        Column("level", Kind.TEXT, "The level whose rates it multiplies."),
        Column("multiplier", Kind.NUMBER, "What it multiplies them by."),
        Column("reason", Kind.TEXT, "Why it was made."),
        Column(
            "fitted",
            Kind.NUMBER,
            "The level's relativity; a contract's modifier; 1 for a broker.",
            sources=_PURE,
        ),
        Column("chosen", Kind.NUMBER, "The fitted value times the multiplier.", sources=_PURE),
        Column("contracts", Kind.INTEGER, "The contracts in force at that level."),
        Column(
            "held",
            Kind.INTEGER,
            "Those whose rate is then set by a limit, the corridor or the minimum premium.",
        ),
        _total("payroll", "Their payroll at that level.", "payroll"),
        _total(
            "premium_change",
            "The loaded premium that it gains, before the constraints; negative where it costs.",
        ),
    ),
    key=("position",),
)

CONSTRAINT_COSTS = Table(
    "constraint_costs",
    "One row for each step from the pure premium to the commercial premium.",
    (
        Column("step", Kind.INTEGER, "The order in which the steps apply."),
        Column("constraint", Kind.TEXT, "The loading or constraint."),
        Column("contracts", Kind.INTEGER, "The contracts whose rate it changes."),
        _total("premium_change", "The premium that it gains; negative where it costs."),
        _total("premium", "The total premium after it."),
    ),
    key=("step",),
)

_CONTRACTS = Column("contracts", Kind.INTEGER, "How many.", sources=("tariff.contract_id",))
_PAYROLL = _total("payroll", "Their payroll.", "payroll")
_COMPARED = (
    _total("current_premium", "Their premium at current rates.", "current_premium"),
    _total("renewal_premium", "The commercial premium of the rows that have a current rate."),
)

IMPACT_SEGMENTS = Table(
    "impact_segments",
    "One row for each size band, industry and broker: its premium now and under the tariff.",
    (
        Column("dimension", Kind.TEXT, "size, industry or broker."),
        Column("position", Kind.INTEGER, "The segment's order within its dimension."),
        Column(
            "segment",
            Kind.TEXT,
            "The band of a contract's payroll, the NACE class or the broker.",
            sources=("tariff.payroll", "nace.nace_class", "exposure.broker_id"),
        ),
        _CONTRACTS,
        _PAYROLL,
        _total("commercial_premium", "Their premium under the tariff."),
        *_COMPARED,
        Column("increases", Kind.INTEGER, "Contracts that rise by over 1%.", sources=_CHANGE),
        Column("decreases", Kind.INTEGER, "Contracts that fall by over 1%.", sources=_CHANGE),
        Column(
            "change",
            Kind.FRACTION,
            "The renewal premium over the current premium, less 1. Blank without current rates.",
            sources=_CHANGE,
        ),
    ),
    key=("dimension", "position"),
)

IMPACT_DISTRIBUTION = Table(
    "impact_distribution",
    "One row for each band of change in a contract's premium. Empty without current rates.",
    (
        Column("position", Kind.INTEGER, "From the largest fall to the largest rise."),
        Column("band", Kind.TEXT, "An edge belongs to the band nearer zero.", sources=_CHANGE),
        _CONTRACTS,
        _PAYROLL,
        *_COMPARED,
        Column("share", Kind.FRACTION, "Of the contracts with a current rate.", sources=_CHANGE),
    ),
    key=("position",),
)

_WALK = ("level_walk.rate",)

LEVEL_CHANGE = Table(
    "level_change",
    "One row for each step of the level walk: its part in the move since the last published "
    "quarter. The multipliers multiply out to the whole move.",
    (
        Column("position", Kind.INTEGER, "The order of the steps."),
        Column("step", Kind.TEXT, "The step's key.", sources=("level_walk.step",)),
        Column("description", Kind.TEXT, "What it does.", sources=("level_walk.description",)),
        Column("previous_factor", Kind.NUMBER, "Its factor then; a rate for the first step."),
        Column("current_factor", Kind.NUMBER, "Its factor now.", sources=_WALK),
        Column("multiplier", Kind.NUMBER, "The current over the previous factor.", sources=_WALK),
        Column(
            "level", Kind.FRACTION, "The old level times the multipliers so far.", sources=_WALK
        ),
    ),
    key=("position",),
)
