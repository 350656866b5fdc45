"""The tables of the out-of-time validation. Each model's level is matched to the actual losses."""

from warehouse.dictionary import Column, Kind, Table

_PAYROLL = ("loss_experience.payroll",)
_LOSSES = ("capped_claims.incurred", "loss_experience.losses")
_FIT = (*_PAYROLL, *_LOSSES)

_MODEL = Column(
    "model", Kind.TEXT, '"flat", "jewell", "glm", "glmm" or "layered", perhaps "with experience".'
)
_TENTH = (
    Column("payroll", Kind.TOTAL, "Its payroll in the held-out year.", sources=_PAYROLL),
    Column("actual_rate", Kind.FRACTION, "Its capped losses over payroll.", sources=_FIT),
    Column("predicted_rate", Kind.FRACTION, "The model's rate.", sources=_FIT),
)

VALIDATION = Table(
    "validation",
    "One row for each model, tested on the latest accident years and refitted without each.",
    (
        Column("position", Kind.INTEGER, "The model's place, from the simplest up."),
        _MODEL,
        Column("chosen", Kind.YES_NO, "Whether it is the model that prices."),
        Column("deviance", Kind.NUMBER, "Its Tweedie deviance; lower is better.", sources=_FIT),
        Column("relative_deviance", Kind.NUMBER, "The same, over a flat rate's.", sources=_FIT),
        Column("gini", Kind.NUMBER, "How well it ranks the risks; higher is better.", sources=_FIT),
        Column(
            "difference",
            Kind.NUMBER,
            "Its relative deviance less the chosen model's.",
            sources=_FIT,
        ),
        Column("standard_error", Kind.NUMBER, "Of that difference, over contracts.", sources=_FIT),
        Column(
            "verdict",
            Kind.TEXT,
            '"chosen"; or against that model, "better", "worse", "within noise" or "the same".',
            sources=_FIT,
        ),
    ),
    key=("position",),
)

VALIDATION_LIFT = Table(
    "validation_lift",
    "One row for each model and tenth of the held-out payroll. Equal rates stay in one tenth.",
    (_MODEL, Column("decile", Kind.INTEGER, "From 1, for the lowest predicted rates."), *_TENTH),
    key=("model", "decile"),
)

VALIDATION_DOUBLE_LIFT = Table(
    "validation_double_lift",
    "One row for each tenth of the held-out payroll: the chosen model against the premium charged.",
    (
        Column("decile", Kind.INTEGER, "From 1, where predicted over charged is lowest."),
        *_TENTH,
        Column(
            "charged_rate",
            Kind.FRACTION,
            "The rate charged, scaled to the same total.",
            sources=("exposure.premium", *_FIT),
        ),
    ),
    key=("decile",),
)

VALIDATION_QUINTILES = Table(
    "validation_quintiles",
    "One row for each fifth of the held-out a priori losses, in order of modifier.",
    (
        Column("quintile", Kind.INTEGER, "From 1, for the lowest modifiers."),
        Column("losses", Kind.TOTAL, "Its capped losses.", sources=_LOSSES),
        Column("expected", Kind.TOTAL, "Its a priori losses.", sources=_FIT),
        Column("modifier", Kind.NUMBER, "Its mean modifier.", sources=_FIT),
        Column("ratio_before", Kind.NUMBER, "Losses over expected; it should rise.", sources=_FIT),
        Column(
            "ratio_after",
            Kind.NUMBER,
            "The same after the modifiers; it should be near 1.",
            sources=_FIT,
        ),
    ),
    key=("quintile",),
)

VALIDATION_YEARS = Table(
    "validation_years",
    "One row for each held-out year and model.",
    (
        Column("accident_year", Kind.YEAR, "The year that is predicted from those before it."),
        _MODEL,
        Column("relative_deviance", Kind.NUMBER, "Its deviance over a flat rate's.", sources=_FIT),
        Column(
            "claims_known_then",
            Kind.YES_NO,
            "Whether the refit saw the claims as they stood when that year began.",
            sources=("revalued_claims.incurred",),
        ),
    ),
    key=("accident_year", "model"),
)

REVALUED_CLAIMS = Table(
    "revalued_claims",
    "The claims whose amount was not today's at the year end before a held-out year.",
    (
        Column("valuation_year", Kind.YEAR, "That year.", sources=("claims.valuation_date",)),
        Column("claim_id", Kind.TEXT, "The claim.", sources=("claims.claim_id",)),
        Column(
            "incurred",
            Kind.MONEY,
            "Its amount then, on today's reserve basis; 0 if it had not been reported.",
            sources=("claims.paid", "claims.case_reserve", "claims.legal_reserve"),
        ),
    ),
    key=("valuation_year", "claim_id"),
)
