"""The tables of loss development and the rate level."""

from warehouse.dictionary import Column, Kind, Table

_YEAR = Column("accident_year", Kind.YEAR, "The accident year.")
_AGE = Column("age", Kind.INTEGER, "Months since the accident year began.")
_NEXT_AGE = Column("next_age", Kind.INTEGER, "The age, in months, that the link ratio leads to.")
_CELLS = ("triangles.amount",)
_SELECTED = ("link_ratios.selected",)
_DEVELOPED = (*_CELLS, *_SELECTED)


def _number(name: str, description: str, *sources: str) -> Column:
    return Column(name, Kind.NUMBER, description, sources=sources)


def _total(name: str, description: str, *sources: str) -> Column:
    return Column(name, Kind.TOTAL, description, sources=sources)


def _fraction(name: str, description: str, *sources: str) -> Column:
    return Column(name, Kind.FRACTION, description, sources=sources)


TRIANGLES = Table(
    "triangles",
    "Cumulative amounts by accident year and age, on today's reserve basis. A cell without a row "
    "is missing or in the future, not zero.",
    (
        Column(
            "measure",
            Kind.TEXT,
            "capped (incurred), total (incurred), paid, annuity_reserve or count; first_layer "
            "(the excess up to five times the threshold); leaps (the capped growth of "
            "events that grew by half of it at once); and for the test of reserving, over the "
            "open claims, open_weight (Σ w, where w is about paid^¼) and open_log_ratio "
            "(Σ w × ln(case reserve / paid)).",
        ),
        _YEAR,
        _AGE,
        _total(
            "amount",
            "The measure at that age.",
            "claims.paid",
            "claims.case_reserve",
            "claims.legal_reserve",
            "claims.valuation_date",
        ),
    ),
    key=("measure", "accident_year", "age"),
)

LINK_RATIOS = Table(
    "link_ratios",
    "One row for each development age: the link ratios of capped incurred losses.",
    (
        _AGE,
        _NEXT_AGE,
        _number("own", "The book's average link ratio; blank where it has none.", *_CELLS),
        _number("recent", "The same, favouring the latest years: for the joint blend.", *_CELLS),
        _number("benchmark", "The benchmark, after any scaling.", "benchmark.link_ratio"),
        _fraction("credibility", "The weight of the own link ratio.", "link_ratios.own"),
        _number("selected", "The link ratio used.", "link_ratios.own", "link_ratios.benchmark"),
        Column(
            "source",
            Kind.TEXT,
            "own, blend, benchmark, override, additive (in place of a frail own link ratio), or "
            "none (taken as 1).",
        ),
        _number("to_ultimate", "The selected link ratios from this age on, times the tail."),
        Column("observations", Kind.INTEGER, "Accident years with a link ratio at this age."),
        _number("sigma", "Mack's σ; blank where it cannot be estimated.", *_CELLS),
    ),
    key=("age",),
)

OTHER_LINK_RATIOS = Table(
    "other_link_ratios",
    "The link ratios of total incurred losses, paid losses and claim counts.",
    (
        Column("measure", Kind.TEXT, "total, paid or count."),
        _AGE,
        _NEXT_AGE,
        _number("own", "The book's average link ratio; blank where it has none.", *_CELLS),
        _number("selected", "The link ratio used.", *_DEVELOPED),
    ),
    key=("measure", "age"),
)

ULTIMATES = Table(
    "ultimates",
    "One row for each accident year: its losses as reported and developed to ultimate.",
    (
        _YEAR,
        Column("age", Kind.INTEGER, "Months from the start of the year to the latest valuation."),
        Column("complete", Kind.YES_NO, "Whether the year had ended at the latest valuation."),
        _total("payroll", "The year's payroll.", "exposure.payroll"),
        _total("paid", "Paid so far.", *_CELLS),
        _total("reported_capped", "Capped incurred losses.", *_CELLS),
        _number("to_ultimate", "The age-to-ultimate factor of capped losses.", *_SELECTED),
        Column(
            "interpolated",
            Kind.YES_NO,
            "Whether that factor is a straight line between two ages, for want of a valuation in "
            "the same month of an earlier year.",
        ),
        _total("ultimate_capped", "Capped losses of the whole year by chain ladder.", *_DEVELOPED),
        _total("standard_error", "Mack's standard error of that ultimate.", *_DEVELOPED),
        _total("ultimate_lower", "The lower end of its 90% interval.", *_DEVELOPED),
        _total("ultimate_upper", "The upper end of its 90% interval.", *_DEVELOPED),
        _total("bornhuetter_ferguson", "The capped ultimate from the expected rate.", *_DEVELOPED),
        _total("cape_cod", "The capped ultimate from the Cape Cod rate.", *_DEVELOPED),
        _total("reported_total", "Incurred losses before capping.", *_CELLS),
        _fraction(
            "excess_developed", "The share of the excess taken to have surfaced.", *_DEVELOPED
        ),
        _total(
            "ultimate_total",
            "The capped ultimate, the excess, and the excess to come.",
            *_DEVELOPED,
        ),
        _number("reported_count", "Claims reported.", *_CELLS),
        _number("ultimate_count", "Claims by chain ladder.", *_CELLS),
    ),
    key=("accident_year",),
)

LIFE_TABLE = Table(
    "life_table",
    "The selected pattern read as a life table, in which a loss dies when it is reported. Empty "
    "where the pattern falls.",
    (
        _AGE,
        _fraction("developed", "The share of the ultimate reached by this age.", *_SELECTED),
        _fraction("emerging", "The share that emerges in the period up to this age.", *_SELECTED),
        _fraction("surviving", "The share still to emerge after this age.", *_SELECTED),
        _fraction("qx", "Emerging, over what was still to emerge before.", *_SELECTED),
    ),
    key=("age",),
)

PAYMENT_PATTERN = Table(
    "payment_pattern",
    "When the ultimate total losses fall due. The shares add up to 1.",
    (
        _AGE,
        Column(
            "kind",
            Kind.TEXT,
            "paid (in the period up to this age); or what is left at this age: annuity_reserve "
            "(already a present value) or other_reserve; or later_growth, which link ratios "
            "past the book's own ages add, the interest on annuities included.",
        ),
        _number("years", "The mean time from the start of the accident year."),
        _fraction("share", "The share of the ultimate.", *_CELLS, "ultimates.ultimate_total"),
    ),
    key=("age", "kind"),
)

LEVEL_WALK = Table(
    "level_walk",
    "From reported losses to the rate level. Each row is the one before times its factor.",
    (
        Column("position", Kind.INTEGER, "The order of the steps."),
        Column("step", Kind.TEXT, "The step's key, the same in every run."),
        Column("description", Kind.TEXT, "What the step does."),
        _number(
            "factor",
            "The step's multiplier.",
            "ultimates.to_ultimate",
            "payment_pattern.share",
            "curve.spot",
        ),
        _total("amount", "Losses of the years used, after the step.", "ultimates.reported_total"),
        _fraction("rate", "The amount over those years' payroll.", "exposure.payroll"),
    ),
    key=("position",),
)

LEVEL_YEARS = Table(
    "level_years",
    "One row for each accident year: its cost, and its weight in the rate level.",
    (
        _YEAR,
        _total("payroll", "The year's payroll.", "exposure.payroll"),
        _number("mix", "The payroll-weighted mean relativity.", "relativities.relativity"),
        _total("reported", "Capped incurred losses.", "ultimates.reported_capped"),
        _number("to_ultimate", "The age-to-ultimate factor.", "ultimates.to_ultimate"),
        _fraction("reported_cost", "Reported losses over payroll, at the latest year's mix."),
        _fraction("cost", "The same, developed to ultimate.", "ultimates.ultimate_capped"),
        _number(
            "claims",
            "Claims reported; blank if they cannot be developed.",
            "ultimates.reported_count",
        ),
        _number(
            "frequency",
            "Ultimate claims over payroll, at the latest mix.",
            "ultimates.ultimate_count",
        ),
        _number(
            "quality",
            "What its contracts cost beyond their relativities, over what those in force do; "
            "the costs and the frequency are divided by it.",
            "loss_experience.claims",
        ),
        _number("trend_factor", "The trend from this year to the tariff year."),
        _fraction("weight", "The year's Cape Cod weight; 0 for a year that is not used."),
    ),
    key=("accident_year",),
)

LEVEL_SENSITIVITY = Table(
    "level_sensitivity",
    "One row for each main assumption: the rate level with that one changed.",
    (
        Column("position", Kind.INTEGER, "The order of the rows."),
        Column("assumption", Kind.TEXT, "The row's key, the same in every run."),
        Column("description", Kind.TEXT, "What is changed."),
        _fraction("level", "The level after the change.", "level_walk.rate"),
        _fraction("change", "That over the tariff's level, less 1.", "level_walk.rate"),
    ),
    key=("position",),
)
