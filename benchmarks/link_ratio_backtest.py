"""Back-test own link ratios, a benchmark and the blends on Schedule P workers' compensation.

    python -m benchmarks.link_ratio_backtest

Each company's triangle as known in 1997 is carried to age 10 and compared with what happened.
Its benchmark is the pooled triangle of all the other companies. Simulated books, whose
pattern never changes, then show where Mack's error can be trusted.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.level_steps import triangles_of
from benchmarks.public_data import PUBLIC_DATA
from comptariff.development import DevelopmentSettings, develop_triangle
from comptariff.simulator import simulate_book

SCHEDULE_P = "schedule_p_wkcomp_1988_1997.csv"
MEASURES = ("paid", "case_incurred")
KNOWN = np.add.outer(np.arange(10), np.arange(10)) < 10

NORMAL_95 = 1.645

Options = dict[str, Any]

_RULES: dict[str, Options] = {
    "last credibility": {"thin_columns": "last_credibility"},
    "deviation ratio": {"thin_columns": "deviation_ratio"},
    "scaled difference": {"thin_columns": "scaled_difference"},
    "scaled benchmark": {"scale_benchmark": True},
    "straight average": {"average": "straight"},
}
VARIANTS: dict[str, Options] = {
    "joint": {"blend": "joint"},
    "joint, no benchmark": {"blend": "joint", "benchmark": None},
    "own, no benchmark": {"benchmark": None},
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
    """The absolute error of the age-10 total as a share of it, and which intervals hold it."""
    pool = sum(companies.values())
    for code, group in groups(companies).items():
        if group == "thin" and not thin:
            continue
        square = companies[code]
        benchmark = pooled_benchmark(pool - square)
        for name, options in variants.items():
            chosen = {"benchmark": benchmark, **options}
            market = chosen.pop("benchmark")
            settings = DevelopmentSettings(**chosen)
            result = develop_triangle(square.where(KNOWN), settings, benchmark=market)
            scores = score(pd.Series(result.summary, dtype=float), square[10].sum())
            yield {"variant": name, "group": group, **scores}


def score(found: pd.Series, outcome: float) -> dict[str, object]:
    """A missing interval counts as a miss."""
    return {
        "error": abs(found["ultimate"] / outcome - 1),
        "held": found["ultimate_lower"] <= outcome <= found["ultimate_upper"],
        "held by Mack": abs(found["ultimate"] - outcome) <= NORMAL_95 * found["standard_error"],
    }


def tail_errors(companies: dict[int, pd.DataFrame], years: int) -> pd.DataFrame:
    """The full companies' latest years alone: the error against age 10, without and with a tail."""
    rows = []
    for code, group in groups(companies).items():
        if group == "thin":
            continue
        square = companies[code].iloc[-years:]
        known = square.where(KNOWN[-years:]).iloc[:, :years]
        none, fitted = (
            develop_triangle(known, DevelopmentSettings(tail=tail)) for tail in ("given", "fitted")
        )
        rows.append(
            {
                "no tail": none.ultimates["ultimate"].sum() / square[10].sum() - 1,
                "fitted": fitted.ultimates["ultimate"].sum() / square[10].sum() - 1,
                "warned": any("still developing" in warning for warning in none.warnings),
            }
        )
    return pd.DataFrame(rows)


def simulated_coverage(books: int = 60, years: int = 8) -> pd.DataFrame:
    """How often each interval holds the capped losses at the last age, by accident year."""
    known = np.add.outer(np.arange(years), np.arange(years)) < years
    rows = []
    for seed in range(books):
        cells = triangles_of(simulate_book(employers=3000, years=2 * years - 1, seed=seed))
        capped = cells[cells["measure"] == "capped"]
        square = capped.pivot(index="accident_year", columns="age", values="amount")
        square = square.iloc[:years, :years]
        result = develop_triangle(square.where(known), DevelopmentSettings(blend="joint"))
        outcomes = square.iloc[:, -1]
        for _, year in result.ultimates.iloc[1:].iterrows():
            outcome = outcomes[year["accident_year"]]
            rows.append({"age": f"{year['age']:.0f} months", **score(year, outcome)})
        rows.append({"age": "total", **score(pd.Series(result.summary), outcomes.sum())})
    return pd.DataFrame(rows).groupby("age", sort=False).mean()


def main() -> None:
    schedule = pd.read_csv(PUBLIC_DATA / SCHEDULE_P)
    percent = "{:.1%}".format
    for measure in MEASURES:
        companies = squares(schedule, measure)
        results = pd.DataFrame(errors(companies, VARIANTS))
        is_thin = results["group"] == "thin"
        full, thin = (results[rows].groupby("variant", sort=False) for rows in (~is_thin, is_thin))
        table = {
            "full": full["error"].mean(),
            "thin": thin["error"].mean(),
            "thin, median": thin["error"].median(),
            "worst": results.groupby("variant", sort=False)["error"].max(),
            "full, held": full["held"].mean(),
            "full, by Mack": full["held by Mack"].mean(),
            "thin, held": thin["held"].mean(),
        }
        counts = f"{full.size().iloc[0]} full, {thin.size().iloc[0]} thin"
        print(f"\n{measure}: absolute error of the age-10 total, and 90% intervals ({counts})")
        print(pd.DataFrame(table).to_string(float_format=percent))
        tails = tail_errors(companies, 5)
        print(f"Five years alone, of which {tails.pop('warned').mean():.0%} are warned of a tail:")
        spread = {"mean": tails.mean(), "median": tails.median(), "absolute": tails.abs().mean()}
        print(pd.DataFrame(spread).to_string(float_format=percent))
    print("\nSimulated books of eight years: the error, and the outcomes that each interval held")
    print(simulated_coverage().to_string(float_format=percent))


if __name__ == "__main__":
    main()
