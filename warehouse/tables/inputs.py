"""The input tables: what users' files hold."""

from warehouse.dictionary import Column, Kind, Table

CATEGORIES = ("worker", "employee")
COVERS = ("occupational", "commute")
SEXES = ("male", "female")
PERIOD = ("period_start", "period_end")
AMOUNTS = ("payroll", "premium", "losses", "claim_count")
"""The columns of exposure that add up over periods, categories and lines."""

_CONTRACT = Column("contract_id", Kind.TEXT, "The contract.", required=True)
_CATEGORY = Column("category", Kind.CHOICE, "The kind of staff.", choices=CATEGORIES)
_COVER = Column("cover", Kind.CHOICE, "At work, or on the way.", choices=COVERS)


def _year(name: str, description: str, *, required: bool = True, last: int = 2100) -> Column:
    return Column(name, Kind.YEAR, description, required=required, minimum=1900, maximum=last)


def _derived(name: str, kind: Kind, description: str) -> Column:
    return Column(name, kind, description, derived=True)


EXPOSURE = Table(
    "exposure",
    "One row for each contract and accident year, and category and line if there are any.",
    (
        _CONTRACT,
        _year("accident_year", "The year of cover."),
        _CATEGORY,
        Column("payroll", Kind.MONEY, "The year's insured payroll.", required=True, minimum=0),
        Column("nace_code", Kind.NACE, "The employer's activity."),
        Column("postcode", Kind.POSTCODE, "Where the employer is."),
        Column("broker_id", Kind.TEXT, "The broker who brought the contract."),
        Column("premium", Kind.MONEY, "The premium charged."),
        Column("losses", Kind.MONEY, "The year's total losses, where there is no claims file."),
        Column("claim_count", Kind.INTEGER, "The number of claims in those losses.", minimum=0),
        _derived("line_key", Kind.TEXT, 'The columns that `lines` names, joined by " / ".'),
        _derived("covered_from", Kind.DATE, "The first day of the year that its periods cover."),
        _derived("covered_to", Kind.DATE, "The last such day."),
        _derived(
            "year_fraction", Kind.FRACTION, "The share of the year with the contract on cover."
        ),
        _derived(
            "annualised_payroll", Kind.MONEY, "Payroll over that share; blank for a whole year."
        ),
        _derived("renewal_awaited", Kind.YES_NO, "Whether it stands in for a late renewal."),
    ),
    key=("contract_id", "accident_year", "category", "line_key"),
    open=True,
    reshaped=(
        Column("period_start", Kind.DATE, "The first day of the time that the amounts are for."),
        Column("period_end", Kind.DATE, "Its last day."),
    ),
)

CLAIMS = Table(
    "claims",
    "One row for each claim and valuation date: full snapshots, or only the changes.",
    (
        Column("claim_id", Kind.TEXT, "The claim.", required=True),
        _CONTRACT,
        Column("accident_date", Kind.DATE, "The day of the accident."),
        _year("accident_year", "The accident's year, where the day is unknown.", required=False),
        Column("valuation_date", Kind.DATE, "The day on which the amounts held."),
        Column("paid", Kind.MONEY, "Paid so far, net of recoveries.", required=True),
        Column("case_reserve", Kind.MONEY, "The reserve for everything but the annuity."),
        Column("legal_reserve", Kind.MONEY, "The statutory annuity reserve."),
        _COVER,
        _CATEGORY,
        Column("birth_date", Kind.DATE, "The annuitant's date of birth."),
        Column("sex", Kind.CHOICE, "The annuitant's sex.", choices=SEXES),
        Column("annuity", Kind.MONEY, "The annuity, a year.", minimum=0),
        Column("indexed", Kind.YES_NO, "Whether the annuity is indexed."),
        Column("wage", Kind.MONEY, "The victim's wage, a year.", minimum=0),
        Column(
            "disability_degree",
            Kind.FRACTION,
            "The degree of permanent disability.",
            minimum=0,
            maximum=1,
        ),
        Column("event_id", Kind.TEXT, "The same for all victims of one event; else blank."),
        _derived("line_key", Kind.TEXT, "Its line of the contract, where that is known."),
        _derived("outside_periods", Kind.YES_NO, "Whether no period of its contract covers it."),
    ),
    key=("claim_id", "valuation_date"),
    either=(("accident_date",), ("accident_year",)),
)

NACE = Table(
    "nace",
    "One row for each NACE code.",
    (
        Column("nace_code", Kind.NACE, "The activity.", required=True),
        Column("nace_group", Kind.TEXT, "Its tariff group."),
        Column("nace_class", Kind.TEXT, "The class of that group."),
        Column("risk_level", Kind.TEXT, "Its risk level."),
        Column("label", Kind.TEXT, "Its name, for the report. A row such as 41 names a class."),
    ),
    key=("nace_code",),
    open=True,
)

POSTCODES = Table(
    "postcodes",
    "One row for each postcode.",
    (
        Column("postcode", Kind.POSTCODE, "The postcode.", required=True),
        Column("latitude", Kind.NUMBER, "Degrees north.", minimum=-90, maximum=90),
        Column("longitude", Kind.NUMBER, "Degrees east.", minimum=-180, maximum=180),
        Column("place", Kind.TEXT, "Its town, to name landmarks on the map of the zones."),
    ),
    key=("postcode",),
    open=True,
)

CURVE = Table(
    "curve",
    "One row for each maturity of each spot curve; or EIOPA's workbook as published.",
    (
        Column("reference_date", Kind.DATE, "The day on which the curve held."),
        Column("maturity", Kind.NUMBER, "Years.", required=True, minimum=0, maximum=999),
        Column("spot", Kind.FRACTION, "The annual zero-coupon rate.", required=True),
    ),
    key=("reference_date", "maturity"),
)

MORTALITY = Table(
    "mortality",
    "One row for each table, sex and age; or one row of Makeham constants for each table and sex.",
    (
        Column("table", Kind.TEXT, "The table's name, where there are several."),
        Column("sex", Kind.CHOICE, "Blank for a table that serves both.", choices=SEXES),
        Column("age", Kind.INTEGER, "Age in years.", minimum=0),
        Column("qx", Kind.FRACTION, "The chance of dying within a year.", minimum=0, maximum=1),
        Column("s", Kind.NUMBER, "Makeham's s in l(x) = k·s^x·g^(c^x).", minimum=0, maximum=2),
        Column("g", Kind.NUMBER, "Makeham's g.", minimum=0, maximum=2),
        Column("c", Kind.NUMBER, "Makeham's c.", minimum=0, maximum=2),
        Column("k", Kind.NUMBER, "Makeham's k, which cancels out of every annuity."),
        Column("birth_year", Kind.YEAR, "The year of birth, in a generational table."),
    ),
    key=("table", "sex", "birth_year", "age"),
    either=(("age", "qx"), ("s", "g", "c")),
)

CASHFLOWS = Table(
    "cashflows",
    "One row for each segment and future year: the expected annuity payments.",
    (
        Column("valuation_date", Kind.DATE, "The day on which the projection was made."),
        _year("accident_year", "The segment's accident year."),
        _COVER,
        _CATEGORY,
        _year("payment_year", "The calendar year of payment.", last=2300),
        Column("amount", Kind.MONEY, "The undiscounted payments.", required=True),
    ),
    key=("valuation_date", "accident_year", "cover", "category", "payment_year"),
)

BENCHMARK = Table(
    "benchmark",
    "One row for each development age: the market's link ratios.",
    (
        Column("age", Kind.INTEGER, "Months since the year began.", required=True, minimum=1),
        Column(
            "link_ratio",
            Kind.NUMBER,
            "From that age to the next.",
            required=True,
            minimum=0,
            maximum=999,
        ),
    ),
    key=("age",),
)

MARKET = Table(
    "market",
    "One row for each company and year.",
    (
        Column("company", Kind.TEXT, "The insurer.", required=True),
        Column("year", Kind.YEAR, "The year.", required=True),
        Column("loss_ratio", Kind.PERCENT, "In percent: 65 for 65%.", required=True),
        Column("premium", Kind.MONEY, "The earned premium.", required=True, minimum=0),
    ),
    key=("company", "year"),
)

QUOTES = Table(
    "quotes",
    "One row for each competitor's quote.",
    (
        Column("premium", Kind.MONEY, "The premium quoted.", required=True, minimum=0),
        Column("excess", Kind.MONEY, "The excess on each claim.", required=True, minimum=0),
    ),
)

RECODES = Table(
    "recodes",
    "One row for each value that is translated, in every input and in the risks to be priced.",
    (
        Column("column", Kind.TEXT, "The column, such as sex or nace_code.", required=True),
        Column("from", Kind.TEXT, "The value in the files.", required=True),
        Column("to", Kind.TEXT, "The value that it stands for.", required=True),
        _year("until_year", "The last accident year to translate; else all.", required=False),
    ),
    key=("column", "from", "until_year"),
)

BY_YEAR = (EXPOSURE, CLAIMS)
LOOKUPS = (NACE, POSTCODES, CURVE, MORTALITY, CASHFLOWS, BENCHMARK, MARKET, QUOTES, RECODES)
INPUTS = {table.name: table for table in (*BY_YEAR, *LOOKUPS)}
