"""Broker scores, solvency margins and the comparison of quotes."""

from dataclasses import replace

from warehouse.dictionary import Column, Kind, Table


def _made_from(sources: tuple[str, ...], *columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, sources=sources) for column in columns)


_EXPERIENCE = ("loss_experience.losses", "loss_experience.payroll", "relativities.relativity")
_MARKET = ("market.loss_ratio", "market.premium")
_QUOTES = ("quotes.premium", "quotes.excess")

BROKER_SCORES = Table(
    "broker_scores",
    "One row for each broker: its capped losses against those that the a priori model expects.",
    (
        Column("broker_id", Kind.TEXT, "The broker.", sources=("exposure.broker_id",)),
        Column("years", Kind.INTEGER, "Years with premium.", sources=("exposure.accident_year",)),
        Column("premium", Kind.TOTAL, "The expected capped losses.", sources=_EXPERIENCE[1:]),
        Column("losses", Kind.TOTAL, "The actual capped losses.", sources=_EXPERIENCE[:1]),
        *_made_from(
            _EXPERIENCE,
            Column("loss_ratio", Kind.NUMBER, "Losses over premium: 1 is as expected."),
            Column("lower", Kind.NUMBER, "The lower end of its interval."),
            Column("upper", Kind.NUMBER, "The upper end."),
            Column("critical_ratio", Kind.NUMBER, "The loss ratio above which the broker is poor."),
            Column("p_value", Kind.NUMBER, "The chance of so bad a result at an ordinary broker."),
            Column("q_value", Kind.NUMBER, "That, allowing for the number of brokers tested."),
            Column("normal_p_value", Kind.NUMBER, "The p-value of Denuit and Trufin's test."),
            Column("verdict", Kind.TEXT, "good (at most 1), watch, or poor (the test rejects)."),
            Column("reliability", Kind.FRACTION, "The credibility of the broker's own ratio."),
            Column("performance", Kind.NUMBER, "The credibility estimate of its true ratio."),
        ),
    ),
    key=("broker_id",),
)

SOLVENCY_MARGINS = Table(
    "solvency_margins",
    "One row for each company of the market, or each broker where there is no market input.",
    (
        Column("company", Kind.TEXT, "The company or broker.", sources=("market.company",)),
        Column("years", Kind.INTEGER, "Its years in the fit.", sources=("market.year",)),
        Column("premium", Kind.TOTAL, "Its latest premium.", sources=_MARKET[1:]),
        *_made_from(
            _MARKET,
            Column("observed_loss_ratio", Kind.PERCENT, "Over those years, weighted by premium."),
            Column("alpha", Kind.NUMBER, "The logarithm of its median loss ratio in percent."),
            Column("volatility", Kind.NUMBER, "The standard deviation of a year's logarithm."),
            Column("loss_ratio", Kind.PERCENT, "The expected loss ratio, in percent."),
            Column("upper_limit", Kind.PERCENT, "The loss ratio exceeded with chance epsilon."),
        ),
        Column("expenses", Kind.PERCENT, "In percent of premium."),
        Column(
            "solvency_margin",
            Kind.PERCENT,
            "The upper limit plus expenses less 100, and at least 0: in percent of premium.",
            sources=_MARKET,
        ),
    ),
    key=("company",),
)

SOLVENCY_YEARS = Table(
    "solvency_years",
    "One row for each year: how it moved all the companies' loss ratios.",
    (
        Column("year", Kind.YEAR, "The year.", sources=("market.year",)),
        Column("effect", Kind.NUMBER, "The predicted effect on the logarithm.", sources=_MARKET),
    ),
    key=("year",),
)

QUOTE_COMPARISON = Table(
    "quote_comparison",
    "One row for each competitor's quote, beside the premium that all the quotes imply.",
    (
        Column("quote", Kind.INTEGER, "Its position among the quotes."),
        Column("premium", Kind.MONEY, "The premium quoted.", sources=_QUOTES[:1]),
        Column("excess", Kind.MONEY, "The excess on each claim.", sources=_QUOTES[1:]),
        *_made_from(
            _QUOTES,
            Column("implied_premium", Kind.NUMBER, "The posterior mean premium at that excess."),
            Column("lower", Kind.NUMBER, "The lower end of its posterior interval."),
            Column("upper", Kind.NUMBER, "The upper end of that interval."),
            Column("difference", Kind.NUMBER, "The premium quoted less the implied premium."),
            Column("verdict", Kind.TEXT, "cheap (below the interval), in line, or dear (above)."),
        ),
    ),
    key=("quote",),
)

QUOTE_POSTERIOR = Table(
    "quote_posterior",
    "One row for each parameter of the competitors' supposed pricing, before and after the quotes.",
    (
        Column("parameter", Kind.TEXT, "frequency, severity, spread or loss_ratio."),
        Column("prior_mean", Kind.NUMBER, "As set."),
        Column("prior_lower", Kind.NUMBER, "The lower end of the prior's interval."),
        Column("prior_upper", Kind.NUMBER, "The upper end of the prior's interval."),
        *_made_from(
            _QUOTES,
            Column("mean", Kind.NUMBER, "The mean of the accepted draws."),
            Column("standard_deviation", Kind.NUMBER, "Their standard deviation."),
            Column("lower", Kind.NUMBER, "The lower end of their interval."),
            Column("upper", Kind.NUMBER, "The upper end of their interval."),
        ),
    ),
    key=("parameter",),
)
