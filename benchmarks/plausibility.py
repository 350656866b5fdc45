"""Whether the plausibility rules pass ordinary books, and refuse misread ones.

python -m benchmarks.plausibility           # ordinary, real and misread books
python -m benchmarks.plausibility PROJECT   # the time that the rules take on a project
"""

import sys
import time
from collections import Counter
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.book_shapes import ShapedBook
from benchmarks.misread_books import MISREADINGS
from benchmarks.public_data import PUBLIC_DATA
from comptariff.errors import InputError
from comptariff.quarters import quarter_end
from comptariff.run.findings import Doubt
from comptariff.simulator import simulate_book
from resources.ingest.extracts import Extracts, read_extracts
from resources.ingest.plausibility.assessment import assess
from resources.project.folder import Project
from resources.project.settings import settings_of
from resources.readers.formats.frame import write_frame
from warehouse.connection import connect_in_memory
from warehouse.schema import create_table
from warehouse.tables.inputs import BY_YEAR

KINDS = ("small", "growing", "shrinking", "with recoveries", "plain")


def doubts_of(book: ShapedBook) -> list[Doubt]:
    """What the readers and the rules find. A refusal by the readers is called "unreadable"."""
    with TemporaryDirectory() as folder:
        project = Project(Path(folder))
        project.inputs.mkdir()
        for name in book.inputs.keys() & {"exposure", "claims", "recodes"}:
            write_frame(book.inputs[name], project.inputs / f"{name}.parquet", name)
        try:
            return _judged(read_extracts(project, settings_of(book.settings), Path(folder, "rows")))
        except InputError as error:
            return [Doubt("unreadable", str(error))]


def _judged(extracts: Extracts) -> list[Doubt]:
    with connect_in_memory() as connection:
        for table in BY_YEAR:
            if source := extracts.attach(connection, table):
                connection.execute(f"CREATE TEMPORARY VIEW {table.name} AS FROM {source}")
            else:
                create_table(connection, table)
        return assess(connection, extracts, extracts.coverage.latest).doubts


def ordinary_book(number: int) -> ShapedBook:
    """The kinds take turns, and so do the four quarters and the two forms of claim history."""
    rng, kind = np.random.default_rng(number), KINDS[number % len(KINDS)]
    simulated = simulate_book(
        employers=int(rng.integers(15, 120) if kind == "small" else rng.integers(400, 2000)),
        years=int(rng.integers(2, 9)),
        as_of=quarter_end(date(2025, 3 * (number % 4 + 1), 1)),
        seed=number,
        snapshots="quarterly" if number % 3 == 0 else "annual",
        changes_only=number % 7 < 3,
        unmatched=int(rng.integers(0, 4)),
    )
    book = ShapedBook(simulated.inputs)
    if kind == "with recoveries":
        return _with_recoveries(book, rng)
    return _resized(book, rng, growing=kind == "growing") if kind in KINDS[1:3] else book


def _resized(book: ShapedBook, rng: np.random.Generator, *, growing: bool) -> ShapedBook:
    """A further 10 to 30% of the contracts join or leave each year, and wages move by up to 12%."""
    exposure, claims = book.exposure, book.claims
    edge = exposure["accident_year"].max() if growing else exposure["accident_year"].min()
    contracts, turnover, wages = (
        exposure["contract_id"].unique(),
        *rng.uniform([0.1, 0], [0.3, 0.12]),
    )
    stay = dict(zip(contracts, rng.geometric(turnover, len(contracts)), strict=True))

    def kept(rows: pd.DataFrame) -> pd.DataFrame:
        years = rows["contract_id"].astype("str").map(stay).fillna(np.inf)
        return rows[(rows["accident_year"] - edge).abs() < years]

    growth = (1 + (wages if growing else -wages)) ** (exposure["accident_year"] - edge)
    exposure = exposure.assign(
        **{n: (exposure[n] * growth).round(2) for n in ("payroll", "premium")}
    )
    return book.with_inputs(exposure=kept(exposure), claims=kept(claims))


def _with_recoveries(book: ShapedBook, rng: np.random.Generator) -> ShapedBook:
    """Up to a fifth of the claims recover 20 to 100% of their payments, from their second row."""
    claims = book.claims
    codes = pd.factorize(claims["claim_id"])[0]
    share = rng.uniform(0.2, 1, codes.max() + 1) * (
        rng.random(codes.max() + 1) < rng.uniform(0.05, 0.2)
    )
    later = claims.groupby(codes).cumcount() > 0
    return book.with_inputs(
        claims=claims.assign(paid=(claims["paid"] * (1 - share[codes] * later)).round(2))
    )


def real_books() -> Iterator[tuple[str, ShapedBook]]:
    """Each public data set that is a book, with as little change as makes it one."""

    def read(name: str) -> pd.DataFrame:
        path = PUBLIC_DATA / name
        return pd.read_csv(path) if path.suffix == ".csv" else pd.read_parquet(path)

    def annual(rows: pd.DataFrame, unit: str | None = None, **ours: str) -> ShapedBook:
        exposure = pd.DataFrame({name: rows[theirs] for name, theirs in ours.items()})
        return ShapedBook({"exposure": exposure}, {"inputs": {"exposure": {"unit": unit}}})

    year = "accident_year"
    rows = read("klugman_workers_comp.csv")
    yield "Klugman", annual(rows, contract_id="CL", accident_year=year, payroll="PR", losses="LOSS")
    rows = read("bemtpl97.parquet")
    columns = {"contract_id": "id", year: year, "payroll": "expo", "losses": "amount"}
    yield "beMTPL97", annual(rows, "policy year", **columns, claim_count="nclaims")
    rows = read("us_mine_injuries_2013_2015.parquet").rename(columns=str.lower).reset_index()
    columns = {"contract_id": "index", year: "year", "payroll": "emp_hrs_total"}
    yield "US mines", annual(rows, "hour", **columns, losses="num_injuries")
    rows = read("hachemeister.csv")
    rows = rows.assign(year=rows["time"] + 2000, losses=rows["ratio"] * rows["weight"])
    columns = {"contract_id": "state", year: "year", "payroll": "weight", "losses": "losses"}
    yield "Hachemeister", annual(rows, "claim", **columns)
    yield "Schedule P", _schedule_p(read("schedule_p_wkcomp_1988_1997.csv"))


def _schedule_p(rows: pd.DataFrame) -> ShapedBook:
    """Each insurer as a contract, its premium as exposure, and each of its years as one claim."""
    rows = rows[rows["statement_year"] <= 1997].rename(columns={"company_code": "contract_id"})
    key = ["contract_id", "accident_year"]
    premium = rows["earned_prem_net"].clip(0)
    exposure = rows[key].assign(payroll=premium, premium=premium).drop_duplicates(key)
    claims = rows[key].assign(
        claim_id=rows["contract_id"].astype("str") + "/" + rows["accident_year"].astype("str"),
        valuation_date=rows["statement_year"].astype("str") + "-12-31",
        paid=rows["cum_paid_loss"],
        case_reserve=rows["incurred_loss"] - rows["cum_paid_loss"],
    )
    return ShapedBook({"exposure": exposure, "claims": claims})


def refusals(book: ShapedBook) -> list[Doubt]:
    return [doubt for doubt in doubts_of(book) if not doubt.slight]


def _print_books() -> None:
    found = [doubts_of(ordinary_book(number)) for number in range(50)]
    for outcome, slight in (("refused", False), ("warned of", True)):
        names = [{d.finding for d in doubts if d.slight == slight} for doubts in found]
        each = dict(Counter(name for own in names for name in own))
        print(f"Ordinary simulated books {outcome}: {sum(map(bool, names))} of 50 {each or ''}")
    for name, book in real_books():
        labels = [d.label + " (warning)" * d.slight for d in doubts_of(book)]
        print(f"{name}: {', '.join(labels) or 'nothing found'}")
    books = [
        ShapedBook(simulate_book(employers=1500, years=5, seed=seed).inputs) for seed in range(3)
    ]
    for name, (misread, cause) in MISREADINGS.items():
        named = [any(cause in d.message for d in refusals(misread(book))) for book in books]
        print(f"{name}: refused with its cause in {sum(named)} of {len(books)}")


def _print_time(project: Project) -> None:
    with TemporaryDirectory() as folder:
        extracts = read_extracts(project, project.settings(), Path(folder))
        for label in ("first", "unchanged"):
            wall, cpu = time.perf_counter(), time.process_time()
            _judged(extracts)
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            print(f"{label}: {wall:.2f} s, {cpu:.2f} s of CPU")


if __name__ == "__main__":
    _print_time(Project.at(Path(sys.argv[1]))) if sys.argv[1:] else _print_books()
