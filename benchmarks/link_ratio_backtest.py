"""Back-test own link ratios, a benchmark and Boor's variants on Schedule P workers' compensation.

    python -m benchmarks.link_ratio_backtest

Each company's triangle as known in 1997 is carried to age 10 and compared with what happened.
Its benchmark is the pooled triangle of all the other companies.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.public_data import PUBLIC_DATA
from comptariff.development import DevelopmentSettings, develop_triangle

SCHEDULE_P = "schedule_p_wkcomp_1988_1997.csv"
MEASURES = ("paid", "case_incurred")
KNOWN = np.add.outer(np.arange(10), np.arange(10)) < 10

Options = dict[str, Any]

_RULES: dict[str, Options] = {
    "last credibility": {"thin_columns": "last_credibility"},
    "deviation ratio": {"thin_columns": "deviation_ratio"},
    "scaled difference": {"thin_columns": "scaled_difference"},
    "scaled benchmark": {"scale_benchmark": True},
    "straight average": {"average": "straight"},
}
VARIANTS: dict[str, Options] = {
    "own": {"blend": "own"},
    "benchmark": {"blend": "benchmark"},
    **{
        f"{blend}, {name}": {"blend": blend, **options}
        for blend in ("linear", "logarithmic")
        for name, options in _RULES.items()
    },
}


def squares(schedule: pd.DataFrame, measure: str) -> dict[int, pd.DataFrame]:
    """Each company's amounts, years down and ages across, with the future filled in."""
    amounts = schedule["cum_paid_loss"]
    if measure == "case_incurred":
        amounts = schedule["incurred_loss"] - schedule["bulk_loss"]
    return {
        company: rows.pivot(index="accident_year", columns="development_age", values="amount")
        for company, rows in schedule.assign(amount=amounts).groupby("company_code")
    }


def pooled_benchmark(square: pd.DataFrame) -> pd.DataFrame:
    links = develop_triangle(square.where(KNOWN)).link_ratios
    return links[["age"]].assign(link_ratio=links["own"])


def groups(companies: dict[int, pd.DataFrame]) -> dict[int, str]:
    """Large and small halves of the companies with all known cells positive, and the thin ones.

    A thin company has a known cell of zero or less. One with nothing on its latest diagonal or
    at age 10 has no error to measure.
    """
    size = pd.Series({code: np.trace(np.fliplr(square)) for code, square in companies.items()})
    full = [code for code, square in companies.items() if (square.to_numpy()[KNOWN] > 0).all()]
    thin = [
        code
        for code, square in companies.items()
        if code not in full and size[code] > 0 and square[10].sum() > 0
    ]
    halves = {code: "large" if size[code] > size[full].median() else "small" for code in full}
    return halves | dict.fromkeys(thin, "thin")


def errors(
    companies: dict[int, pd.DataFrame], variants: dict[str, Options], *, thin: bool = True
) -> Iterator[dict[str, object]]:
    """The absolute error of the age-10 total, as a share of it, by company and variant."""
    pool = sum(companies.values())
    for code, group in groups(companies).items():
        if group == "thin" and not thin:
            continue
        square = companies[code]
        benchmark = pooled_benchmark(pool - square)
        for name, options in variants.items():
            settings = DevelopmentSettings(**options)
            result = develop_triangle(square.where(KNOWN), settings, benchmark=benchmark)
            error = abs(result.summary["ultimate"] / square[10].sum() - 1)
            yield {"variant": name, "group": group, "error": error}


def main() -> None:
    schedule = pd.read_csv(PUBLIC_DATA / SCHEDULE_P)
    for measure in MEASURES:
        results = pd.DataFrame(errors(squares(schedule, measure), VARIANTS))
        full = results[results["group"] != "thin"].assign(group="all positive")
        by_group = pd.concat([full, results]).groupby(["variant", "group"], sort=False)["error"]
        table = by_group.mean().unstack()[["all positive", "large", "small", "thin"]]
        table["thin, median"] = by_group.median().unstack()["thin"]
        counts = ", ".join(f"{count} {group}" for group, count in by_group.size()["own"].items())
        print(f"\n{measure}: mean absolute error of the age-10 total ({counts})")
        print(table.to_string(float_format="{:.1%}".format))


if __name__ == "__main__":
    main()
