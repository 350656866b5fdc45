"""The tables of the rating model and of experience rating."""

from warehouse.dictionary import Column, Kind, Table

_PAYROLL = ("loss_experience.payroll",)
_LOSSES = ("loss_experience.losses",)
_FIT = (*_PAYROLL, *_LOSSES)
_EXPECTED = (*_FIT, "relativities.relativity")

LOSS_EXPERIENCE = Table(
    "loss_experience",
    "One row for each exposure row, with its claims.",
    (
        Column("contract_id", Kind.TEXT, "The contract.", sources=("exposure.contract_id",)),
        Column("accident_year", Kind.YEAR, "The year.", sources=("exposure.accident_year",)),
        Column("category", Kind.TEXT, "The kind of staff.", sources=("exposure.category",)),
        Column(
            "line_key", Kind.TEXT, "The line; blank without lines.", sources=("exposure.line_key",)
        ),
        Column(
            "payroll",
            Kind.MONEY,
            "The insured payroll. Of periods in a year that is still open: the payroll to date, "
            "over the share of the year that has passed.",
            sources=("exposure.payroll",),
        ),
        Column(
            "declared_payroll",
            Kind.MONEY,
            "The payroll in exposure, where it differs from that.",
            sources=("exposure.payroll",),
        ),
        Column(
            "losses",
            Kind.MONEY,
            "The capped claims; or exposure's own losses, where there is no claims file.",
            sources=("capped_claims.capped", "exposure.losses"),
        ),
        Column(
            "excess",
            Kind.MONEY,
            "The claims' part above the threshold.",
            sources=("capped_claims.excess",),
        ),
        Column(
            "claims",
            Kind.INTEGER,
            "The number of claims; blank with neither a claims file nor claim_count.",
            sources=("capped_claims.claim_id", "exposure.claim_count"),
        ),
    ),
    key=("contract_id", "accident_year", "category", "line_key"),
)

UNMATCHED_CLAIMS = Table(
    "unmatched_claims",
    "The claims without an exposure row. They count in their year's level, and in no relativity.",
    (
        *(
            Column(name, kind, description, sources=(f"capped_claims.{name}",))
            for name, kind, description in (
                ("claim_id", Kind.TEXT, "The claim."),
                ("contract_id", Kind.TEXT, "The contract that it names."),
                ("accident_year", Kind.YEAR, "The year of the accident."),
                ("category", Kind.TEXT, "The kind of staff."),
                ("capped", Kind.MONEY, "The part up to the threshold."),
                ("excess", Kind.MONEY, "The part above the threshold."),
            )
        ),
        Column(
            "reason",
            Kind.TEXT,
            '"unknown contract", "no exposure in that year" or "no period covers its date".',
            sources=("exposure.contract_id", "exposure.accident_year"),
        ),
    ),
    key=("claim_id",),
)

ZONES = Table(
    "zones",
    "One row for each postcode of the postcodes file or of exposure, with its zone.",
    (
        Column(
            "postcode",
            Kind.TEXT,
            "The postcode.",
            sources=("postcodes.postcode", "exposure.postcode"),
        ),
        Column(
            "latitude",
            Kind.NUMBER,
            "Degrees north; blank where the place is unknown.",
            sources=("postcodes.latitude",),
        ),
        Column(
            "longitude",
            Kind.NUMBER,
            "Degrees east; blank where the place is unknown.",
            sources=("postcodes.longitude",),
        ),
        Column("payroll", Kind.TOTAL, "Its payroll over the fitted years.", sources=_PAYROLL),
        Column("losses", Kind.TOTAL, "Its capped losses.", sources=_LOSSES),
        Column("expected", Kind.TOTAL, "Its losses by the model without zones.", sources=_FIT),
        Column(
            "surface",
            Kind.NUMBER,
            "The smoothed ratio of losses to expected; blank where the place is unknown.",
            sources=(*_FIT, "postcodes.latitude", "postcodes.longitude"),
        ),
        Column("zone", Kind.TEXT, "Its zone: 1 is where the surface is lowest.", sources=_FIT),
        Column(
            "base_zone",
            Kind.YES_NO,
            "Whether that is the zone which an unknown postcode gets.",
            sources=_PAYROLL,
        ),
    ),
    key=("postcode",),
)

BANDS = Table(
    "bands",
    "One row for each wage class, and each band of another numeric factor.",
    (
        Column("factor", Kind.TEXT, "The factor."),
        Column("band", Kind.INTEGER, "The band's number, from 1 for the lowest."),
        Column("level", Kind.TEXT, "Its level in table relativities."),
        Column(
            "source",
            Kind.TEXT,
            'The column that is banded; "contract payroll" is the annual total.',
        ),
        Column("lower", Kind.NUMBER, "Its lower bound, included; blank for none.", sources=_FIT),
        Column("upper", Kind.NUMBER, "Its upper bound, excluded; blank for none.", sources=_FIT),
    ),
    key=("factor", "band"),
)

RELATIVITIES = Table(
    "relativities",
    "One row for each level of each factor, each node of the hierarchy, and each cell of a "
    "crossing that moves a rate. An a priori rate is the base rate times one relativity from each.",
    (
        Column("position", Kind.INTEGER, "The row's place, in the order of multiplying."),
        Column(
            "kind", Kind.TEXT, '"factor", "hierarchy", "crossing", or "loading" for large claims.'
        ),
        Column(
            "factor",
            Kind.TEXT,
            'The factor, the level of the hierarchy, or two of them joined by " × ".',
        ),
        Column("parent", Kind.TEXT, 'A node\'s ancestors, top first, joined by " / "; else blank.'),
        Column(
            "level",
            Kind.TEXT,
            'The level; "(blank)" stands for no value. A crossing joins two by " × ", and gives a '
            "node with its ancestors. Its cells that are not listed have relativity 1.",
            sources=("bands.level", "zones.zone", "exposure.category", "exposure.nace_code"),
        ),
        Column("payroll", Kind.TOTAL, "Its payroll over the fitted years.", sources=_PAYROLL),
        Column("losses", Kind.TOTAL, "Its capped losses.", sources=_LOSSES),
        Column("fitted", Kind.TOTAL, "Its capped losses by the model.", sources=_FIT),
        Column(
            "relativity",
            Kind.NUMBER,
            "Against the factor's base level, or the node's parent.",
            sources=_FIT,
        ),
        Column("lower", Kind.NUMBER, "The lower end of its 95% interval.", sources=_FIT),
        Column("upper", Kind.NUMBER, "The upper end of its 95% interval.", sources=_FIT),
        Column("credibility", Kind.FRACTION, "The weight of its own experience.", sources=_FIT),
        Column(
            "frequency",
            Kind.NUMBER,
            "The relativity of the number of claims; blank unless the layered model has it.",
            sources=_FIT,
        ),
        Column(
            "severity",
            Kind.NUMBER,
            "The relativity of a claim's mean size: relativity / frequency.",
            sources=_FIT,
        ),
    ),
    key=("position",),
)

FITTED_YEARS = Table(
    "fitted_years",
    "One row for each accident year: the part of the fit that is never priced.",
    (
        Column("accident_year", Kind.YEAR, "The year.", sources=("loss_experience.accident_year",)),
        Column("payroll", Kind.TOTAL, "Its payroll.", sources=_PAYROLL),
        Column(
            "losses", Kind.TOTAL, "The capped losses of its rows with payroll.", sources=_LOSSES
        ),
        Column("fitted", Kind.TOTAL, "Its capped losses by the model.", sources=_FIT),
        Column("rate", Kind.FRACTION, "Its undeveloped rate at a relativity of 1.", sources=_FIT),
    ),
    key=("accident_year",),
)

FACTOR_TESTS = Table(
    "factor_tests",
    "One row for each ordinary factor: the test for dropping it, allowing for the hierarchy.",
    (
        Column("factor", Kind.TEXT, "The factor."),
        Column("degrees_of_freedom", Kind.INTEGER, "Its estimated relativities.", sources=_FIT),
        Column("statistic", Kind.NUMBER, "Wald's F.", sources=_FIT),
        Column(
            "p_value",
            Kind.NUMBER,
            "The chance of so large an F if the factor had no effect.",
            sources=_FIT,
        ),
    ),
    key=("factor",),
)

BARRED_FACTORS = Table(
    "barred_factors",
    "One row for each barred factor: the a priori tariff against a refit that may use the factor.",
    (
        Column("factor", Kind.TEXT, "The factor, or the level of the hierarchy."),
        *(
            Column(name, Kind.NUMBER, description, sources=_FIT)
            for name, description in (
                ("deviance_increase", "The share by which barring it raises the fit's deviance."),
                ("cross_subsidy", "The share of the latest year's premium that others now pay."),
                ("largest_overcharge", "The most that a risk pays above the refit, as a share."),
                ("largest_undercharge", "The most that a risk pays below the refit, as a share."),
            )
        ),
    ),
    key=("factor",),
)

EXPERIENCE_RATING = Table(
    "experience_rating",
    "One row for each contract, past or present, with its modifier.",
    (
        Column("contract_id", Kind.TEXT, "The contract.", sources=("loss_experience.contract_id",)),
        Column(
            "in_force",
            Kind.YES_NO,
            "Whether it has exposure in the latest year.",
            sources=("loss_experience.accident_year",),
        ),
        Column(
            "years",
            Kind.INTEGER,
            "The accident years that count.",
            sources=("loss_experience.accident_year",),
        ),
        Column("payroll", Kind.TOTAL, "Its payroll in those years.", sources=_PAYROLL),
        Column("losses", Kind.TOTAL, "Its capped losses in those years.", sources=_LOSSES),
        Column(
            "expected",
            Kind.TOTAL,
            "A typical contract's a priori losses, as mature.",
            sources=_EXPECTED,
        ),
        Column(
            "experience",
            Kind.NUMBER,
            "The weighted mean of actual / expected, over its years and layers.",
            sources=_EXPECTED,
        ),
        Column("credibility", Kind.FRACTION, "The weight of that experience.", sources=_EXPECTED),
        Column(
            "indicated_modifier",
            Kind.NUMBER,
            "1 + credibility × (experience − 1).",
            sources=_EXPECTED,
        ),
        Column("modifier", Kind.NUMBER, "The same, rebalanced and bounded.", sources=_EXPECTED),
        Column("bounded", Kind.YES_NO, "Whether a bound holds the modifier.", sources=_EXPECTED),
    ),
    key=("contract_id",),
)
