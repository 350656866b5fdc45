"""Whether monitoring finds a deterioration planted in one industry, and is quiet without one.

    python -m benchmarks.monitoring_power [--employers 20000] [--books 20] [--since 2024-12-31]
        [--realistic]

Each simulated book is priced at the earlier date and monitored at the end of 2025. Then the claims
since of its largest NACE class are made 30% more numerous, or 30% dearer.
"""

import argparse
import tomllib
from dataclasses import replace
from datetime import date

import pandas as pd

from comptariff import describe_risks, run_tariff, simulate_book
from comptariff.frames.joins import join_by_key
from comptariff.monitoring import BookSince, TariffForecast, monitor
from comptariff.simulator import REALISTIC, SimulatedBook
from comptariff.simulator.project import settings_text
from warehouse.tables.inputs import EXPOSURE

WORSE = 0.3


def priced_and_since(
    book: SimulatedBook, since: date, advised: bool = False
) -> tuple[TariffForecast, BookSince]:
    settings = tomllib.loads(settings_text(0.0, advised))
    then, now = (run_tariff(one.inputs, None, settings) for one in (book.known_at(since), book))
    losses = now.table("loss_experience")[[*EXPOSURE.key, "losses", "excess", "claims"]]
    rows = join_by_key(now.table("exposure").drop(columns="losses"), losses, EXPOSURE.key)
    tables = map(now.table, ("ultimates", "capped_claims", "thresholds"))
    return TariffForecast("then", since, then.results.table), BookSince(rows, *tables)


def planted(forecast: TariffForecast, book: BookSince) -> tuple[str, dict[str, BookSince]]:
    """The class with most claims since, and the book with those claims worsened in each way."""
    classes = describe_risks(book.rows, forecast.tables.nace).frame
    of_contract = classes.drop_duplicates("contract_id").set_index("contract_id")["nace_class"]
    claims = book.claims
    known = claims["claim_id"].isin(forecast.table("capped_claims")["claim_id"])
    industry = claims["contract_id"].map(of_contract)[~known & (claims["accident_year"] == 2025)]
    largest = industry.value_counts().idxmax()
    own = claims.loc[industry.index[industry == largest]]
    more = own.sample(frac=WORSE, random_state=0).assign(claim_id=lambda c: c["claim_id"] + "b")
    dearer = claims.copy()
    dearer.loc[own.index, "incurred"] *= 1 + WORSE
    worse = {"more claims": pd.concat([claims, more], ignore_index=True), "dearer claims": dearer}
    return largest, {name: replace(book, claims=rows) for name, rows in worse.items()}


def score(forecast: TariffForecast, book: BookSince) -> dict[str, float]:
    calm = monitor([forecast], book).rows
    totals = calm[calm["factor"] == "total"].set_index("measure")["ratio"]
    scores = {
        **{f"calm: actual over expected {name}": ratio for name, ratio in totals.items()},
        **{
            f"calm: books with a mark on {name}": rows["marked"].any()
            for name, rows in calm.groupby("measure")
        },
        "calm: rows marked": calm["marked"].mean(),
        "calm: rows with a p-value under 5%": (calm["p_value"].dropna() < 0.05).mean(),
    }
    industry, books = planted(forecast, book)
    for name, worse in books.items():
        rows = monitor([forecast], worse).rows
        own = rows[(rows["factor"] == "nace_class") & (rows["level"] == industry)]
        scores[f"{name}: books in which the class is marked"] = (own["verdict"] == "higher").any()
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--employers", type=int, default=20_000)
    parser.add_argument("--books", type=int, default=20)
    parser.add_argument("--since", type=date.fromisoformat, default=date(2024, 12, 31))
    parser.add_argument("--realistic", action="store_true", help="The demo's book and model.")
    options = parser.parse_args()
    shape = {
        "snapshots": "quarterly",
        "changes_only": True,
        **(REALISTIC if options.realistic else {}),
    }
    books = (
        simulate_book(employers=options.employers, seed=seed, **shape)
        for seed in range(options.books)
    )
    scores = pd.DataFrame(
        score(*priced_and_since(book, options.since, options.realistic)) for book in books
    )
    print(scores.astype(float).mean().to_string(float_format="{:.4f}".format))


if __name__ == "__main__":
    main()
