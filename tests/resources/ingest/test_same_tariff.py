"""One simulated book gives one tariff, whatever shape it is kept in."""

from datetime import date

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from benchmarks import book_shapes as shapes
from benchmarks.misread_books import renewals_loaded
from comptariff import run_tariff
from comptariff.quarters import quarter_end
from comptariff.simulator import simulate_book
from tests.resources.ingest.conftest import for_pricing

# In the order in which they can be applied. Of each group a book has one form, or none.
FORMS = [
    [shapes.numbered_sexes],
    [shapes.lines],
    [shapes.merged_contracts],
    [shapes.earlier_nace],
    [shapes.early_years_in_thousands],
    [shapes.own_categories],
    [shapes.ledger, lambda book: shapes.ledger(book, balances_once=True)],
    [shapes.paid_in_parts],
    [shapes.declarations, lambda book: shapes.declarations(book, months=1)],
    [shapes.column_for_each_category],
]


def priced(book, as_of=None):
    return run_tariff(book.inputs, as_of, book.settings)


def rates(run):
    tariff = run.table("tariff").replace(
        {"category": {"shop floor": "worker", "office": "employee"}}
    )
    columns = ["payroll", "a_priori_rate", "modifier", "current_rate", "commercial_premium"]
    return tariff.set_index(["contract_id", "category"])[columns].sort_index()


@pytest.fixture(scope="module")
def plain(book):
    return priced(book)


@settings(max_examples=3)
@example([group[-1] for group in FORMS])
@given(st.tuples(*(st.sampled_from([*group, None]) for group in FORMS)))
def test_any_combination_of_declared_shapes_gives_the_same_tariff(book, plain, forms):
    for form in filter(None, forms):
        book = form(book)
    found, expected = rates(priced(book)), rates(plain)
    assert found.index.equals(expected.index)
    np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_policy_years_split_by_days_are_as_near_the_truth(simulated, book, plain):
    run, truth = priced(shapes.policy_years(book)), simulated.truth.level
    errors = [abs(one.summary["level"] / truth - 1) for one in (run, plain)]
    assert errors[0] < errors[1] + 0.03
    assert run.summary["payroll"] == pytest.approx(plain.summary["payroll"], rel=0.02)
    first = run.table("level_years").iloc[0]
    assert first["payroll"] == pytest.approx(
        plain.table("level_years")["payroll"][0] * 184 / 365, rel=0.03
    )


def test_no_quarter_of_a_year_in_operation_jumps_for_want_of_data():
    """Payroll is declared to date. Renewals are loaded over the year, and Q4's payroll is late."""
    year = simulate_book(
        employers=600, years=4, frequency=2, snapshots="quarterly", changes_only=True
    )
    in_2024 = set(year.inputs["exposure"].query("accident_year == 2024")["contract_id"])
    for month, one_in, declared in ((3, 20, 3), (6, 2, 6), (9, 1, 9), (12, 1, 9)):
        as_of, until = (quarter_end(date(2025, each, 1)) for each in (month, declared))
        whole = for_pricing(year.known_at(as_of))
        run = priced(shapes.declarations(renewals_loaded(whole, one_in), until=str(until)))
        # The same quarter with all payroll in hand, on the same finished years.
        known = priced(whole.declaring(level={"exclude_years": [2025]}) if month == 12 else whole)
        assert (run.as_of, run.summary["accident_years"]) == (as_of, "2022–2024")
        # The mix differs a little, since nobody knows yet who joins or leaves. The cost may not.
        assert run.summary["level"] == pytest.approx(known.summary["level"], rel=0.04)
        reported, expected = (one.table("level_walk")["rate"][:3].tolist() for one in (run, known))
        assert reported == pytest.approx(expected, rel=1e-3)
        assert run.summary["payroll"] == pytest.approx(known.summary["payroll"], rel=0.12)
        renewing = in_2024.intersection(known.table("tariff")["contract_id"])
        assert renewing <= set(run.table("tariff")["contract_id"])
