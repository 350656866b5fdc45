"""The tables of large claims."""

from warehouse.dictionary import Column, Kind, Table

_INCURRED = ("best_estimates.incurred",)
_SPLIT = (*_INCURRED, "thresholds.threshold")
_EXCESS = ("capped_claims.excess",)


def _carried(name: str, kind: Kind, description: str) -> Column:
    return Column(name, kind, description, sources=(f"best_estimates.{name}",))


def _statistic(name: str, description: str) -> Column:
    return Column(name, Kind.NUMBER, description, sources=_INCURRED)


CAPPED_CLAIMS = Table(
    "capped_claims",
    "One row for each claim: its cost, split at the large-claim threshold of its accident year.",
    (
        _carried("claim_id", Kind.TEXT, "The claim."),
        _carried("contract_id", Kind.TEXT, "The contract."),
        _carried("accident_year", Kind.YEAR, "The accident year."),
        _carried("category", Kind.TEXT, "The kind of staff."),
        _carried("incurred", Kind.MONEY, "The best estimate of the claim's cost."),
        Column(
            "capped",
            Kind.MONEY,
            "The part up to the threshold, which an event's claims share.",
            sources=_SPLIT,
        ),
        Column("excess", Kind.MONEY, "The part above it.", sources=_SPLIT),
        Column(
            "event",
            Kind.TEXT,
            "The first claim of its event, if that has several; blank for a claim on its own.",
            sources=("best_estimates.event_id", "best_estimates.accident_date"),
        ),
        Column(
            "event_share",
            Kind.FRACTION,
            "Its part of the event's cost; 1 on its own.",
            sources=_INCURRED,
        ),
    ),
    key=("claim_id",),
)

THRESHOLDS = Table(
    "thresholds",
    "One row for each accident year: the large-claim threshold, indexed back from current money.",
    (
        Column("accident_year", Kind.YEAR, "The accident year."),
        Column("threshold", Kind.MONEY, "The cap on one event.", sources=_INCURRED),
    ),
    key=("accident_year",),
)

THRESHOLD_DIAGNOSTICS = Table(
    "threshold_diagnostics",
    "One row for each trial threshold, in current money. The last three columns are filled for "
    "the candidates of the suggested threshold.",
    (
        _statistic("threshold", "A claim amount, tried as the threshold."),
        Column("exceedances", Kind.INTEGER, "The claims above it.", sources=_INCURRED),
        _statistic("mean_excess", "Their mean excess; a straight line in a Pareto tail."),
        _statistic("mean_excess_standard_error", "Its standard error; blank for one claim."),
        _statistic("hill", "Hill's extreme value index; level in a Pareto tail."),
        _statistic("gerstengarbe_forward", "The trend in the gaps between claims up to here."),
        _statistic("gerstengarbe_backward", "The trend in the gaps from here to the largest."),
        _statistic("shape", "The generalised Pareto shape of the excess."),
        _statistic("scale", "Its scale."),
        _statistic(
            "discrepancy", "The mean gap between fitted and sample quantiles, over the scale."
        ),
    ),
    key=("threshold",),
)

LOADING_LEVELS = Table(
    "loading_levels",
    "One row for each level of the factor by which the large-claim loading varies; empty if it "
    "does not vary.",
    (
        Column("factor", Kind.TEXT, "The rating factor."),
        Column("level", Kind.TEXT, "Its level."),
        Column("payroll", Kind.TOTAL, "Payroll of all years.", sources=("exposure.payroll",)),
        Column("losses", Kind.TOTAL, "Capped losses.", sources=("capped_claims.capped",)),
        Column("expected", Kind.TOTAL, "Capped losses as the rating model fits them."),
        Column("excess", Kind.TOTAL, "Losses above the threshold.", sources=_EXCESS),
        Column("own_ratio", Kind.NUMBER, "Excess over expected.", sources=_EXCESS),
        Column("credibility", Kind.FRACTION, "The weight of the own ratio.", sources=_EXCESS),
        Column("loading", Kind.NUMBER, "The level's loading.", sources=_EXCESS),
        Column(
            "relativity",
            Kind.NUMBER,
            "The level's loading over the overall loading.",
            sources=("loading_levels.loading",),
        ),
    ),
    key=("factor", "level"),
)
