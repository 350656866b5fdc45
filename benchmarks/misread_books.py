"""A simulated book in shapes that are not declared, each of which would be priced wrongly."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks import book_shapes as shapes
from benchmarks.book_shapes import ShapedBook


def _scaled(
    book: ShapedBook, name: str, columns: list[str], factor: float, year: int | None
) -> ShapedBook:
    rows = book.inputs[name]
    by = factor if year is None else np.where(rows["accident_year"] == year, factor, 1.0)
    return book.with_inputs(**{name: rows.assign(**{c: (rows[c] * by).round(4) for c in columns})})


def renewals_loaded(book: ShapedBook, one_in: int) -> ShapedBook:
    """Only one in so many contracts has its rows of the latest year."""
    rows = book.exposure
    loaded = rows["contract_id"].isin(rows["contract_id"].unique()[::one_in])
    return book.with_inputs(exposure=rows[loaded | (rows["accident_year"] < 2025)])


def _payments_of_each_year(book: ShapedBook) -> ShapedBook:
    paid = book.claims.groupby("claim_id", observed=True)["paid"].diff().round(2)
    return book.with_inputs(claims=book.claims.assign(paid=paid.fillna(book.claims["paid"])))


def _policy_years_as_years(book: ShapedBook) -> ShapedBook:
    book = shapes.policy_years(book)
    rows = book.exposure.rename(columns={"policy_year": "accident_year"})
    return book.with_inputs(exposure=rows.drop(columns=["period_start", "period_end"]))


def _equal_quarters(book: ShapedBook) -> ShapedBook:
    quarter = _scaled(book, "exposure", ["payroll", "premium"], 0.25, None).exposure
    return book.with_inputs(exposure=pd.concat([quarter] * 4))


def _workers_payroll_alone(book: ShapedBook) -> ShapedBook:
    mapping = {"exposure": {"payroll": "payroll_worker"}}
    return shapes.column_for_each_category(book).declaring(columns=mapping)


def _declarations_to_date(book: ShapedBook) -> ShapedBook:
    rows = shapes.declarations(book).exposure.query("payroll > 0").sort_values("period_end")
    start = rows["period_start"].dt.to_period("Y").dt.start_time
    so_far = rows.groupby(["contract_id", "category", start], observed=True)[["payroll", "premium"]]
    return book.with_inputs(exposure=rows.assign(period_start=start, **so_far.cumsum().round(2)))


def _late_declaration_beside_undated_claims(book: ShapedBook) -> ShapedBook:
    book = shapes.declarations(book, until="2025-06-30")
    return book.with_inputs(claims=book.claims.drop(columns="accident_date"))


def _open_claims_only(book: ShapedBook) -> ShapedBook:
    latest = book.claims.drop_duplicates("claim_id", keep="last")
    return book.with_inputs(claims=latest[latest["case_reserve"] + latest["legal_reserve"] > 0])


def _renumbered(book: ShapedBook) -> ShapedBook:
    def new(rows: pd.DataFrame) -> pd.DataFrame:
        prefix = np.where(rows["accident_year"] == 2025, "N", "")
        return rows.assign(contract_id=prefix + rows["contract_id"].astype("str"))

    return book.with_inputs(exposure=new(book.exposure), claims=new(book.claims))


def _without_a_quarter(book: ShapedBook) -> ShapedBook:
    missing = book.claims["accident_date"].between("2023-04-01", "2023-06-30")
    return book.with_inputs(claims=book.claims[~missing])


def _half_a_years_contracts(book: ShapedBook) -> ShapedBook:
    return book.with_inputs(
        exposure=book.exposure.drop(book.exposure.query("accident_year == 2023").index[::2])
    )


def _ledger_twice(book: ShapedBook) -> ShapedBook:
    book = shapes.ledger(book)
    return book.with_inputs(claims=pd.concat([book.claims] * 2))


_AMOUNTS = ["paid", "case_reserve", "legal_reserve"]
MISREADINGS: dict[str, tuple[Callable[[ShapedBook], ShapedBook], str]] = {
    "a ledger": (lambda b: shapes.ledger(b).undeclared(), 'movements = ["paid"]'),
    "payments of each year": (_payments_of_each_year, 'movements = ["paid"]'),
    "payroll to date": (
        lambda b: _scaled(b, "exposure", ["payroll", "premium"], 0.25, 2025),
        "payroll_to_date 2025",
    ),
    "5% of the renewals": (lambda b: renewals_loaded(b, 20), "contracts_vanish 2025"),
    "policy years from July": (_policy_years_as_years, "policy years from July"),
    "four equal quarters": (_equal_quarters, "period_start"),
    "one category's payroll": (_workers_payroll_alone, 'employee = "payroll_employee"'),
    "early payroll in thousands": (
        lambda b: shapes.early_years_in_thousands(b).undeclared(),
        "unit_changes",
    ),
    "a year's claims in francs": (
        lambda b: _scaled(b, "claims", _AMOUNTS, 40.3399, 2022),
        "unit_changes",
    ),
    "claims in thousands": (
        lambda b: _scaled(b, "claims", _AMOUNTS, 0.001, None),
        "far_from_premium",
    ),
    "a year's payroll doubled": (
        lambda b: _scaled(b, "exposure", ["payroll", "premium"], 2, 2023),
        "payroll_jumps 2023",
    ),
    "a quarter's premium": (
        lambda b: _scaled(b, "exposure", ["premium"], 0.25, 2025),
        "premium_jumps 2025",
    ),
    "declarations to date": (_declarations_to_date, "periods_overlap"),
    "half a year declared, claims by year": (
        _late_declaration_beside_undated_claims,
        "of the whole year",
    ),
    "open claims only": (_open_claims_only, "claims_jump 2025"),
    "payments as credits": (lambda b: _scaled(b, "claims", ["paid"], -1, None), "factor = -1"),
    "renumbered contracts": (_renumbered, "contracts_renumbered 2025"),
    "a quarter's claims missing": (_without_a_quarter, "April to June"),
    "half a year's contracts missing": (_half_a_years_contracts, "claims_without_payroll 2023"),
    "balances declared as movements": (
        lambda b: replace(b, settings=shapes.ledger(b).settings),
        "payments_never_fall",
    ),
    "a ledger twice in one file": (_ledger_twice, "an extract came twice"),
    "several activities": (
        lambda b: b.with_inputs(
            exposure=pd.concat([b.exposure, b.exposure.head(50).assign(nace_code="01110")])
        ),
        'lines = ["nace_code"]',
    ),
}
"""Each undeclared shape of a book that ends in 2025, and what its refusal must say."""
