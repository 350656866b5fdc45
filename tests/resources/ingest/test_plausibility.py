"""A misread book is refused with its cause, and an ordinary one is not."""

from datetime import date

import pytest

from benchmarks.book_shapes import ShapedBook
from benchmarks.misread_books import MISREADINGS, renewals_loaded
from benchmarks.plausibility import doubts_of, ordinary_book, real_books, refusals
from comptariff import ComptariffError, InputError, run_tariff
from comptariff.simulator import simulate_book
from resources.project.folder import Project
from tests.projects import add_settings, annual_book, computed


@pytest.mark.parametrize("name", MISREADINGS)
def test_undeclared_shape_is_refused_with_its_cause(book, name):
    misread, cause = MISREADINGS[name]
    assert any(cause in doubt.message for doubt in refusals(misread(book)))


@pytest.mark.parametrize("month", [3, 9])
def test_payroll_to_date_in_an_open_year_is_refused(month):
    as_of = date(2025, month, 31 if month == 3 else 30)
    book = ShapedBook(simulate_book(employers=100, years=3, as_of=as_of).inputs)
    payroll = book.exposure["payroll"]
    to_date = payroll.where(book.exposure["accident_year"] < 2025, payroll * month / 12)
    found = refusals(book.with_inputs(exposure=book.exposure.assign(payroll=to_date)))
    assert [doubt.label for doubt in found] == ["payroll_to_date 2025"]


@pytest.mark.parametrize("number", range(5))
def test_ordinary_book_of_each_kind_has_no_finding(number):
    assert doubts_of(ordinary_book(number)) == []


def test_real_book_has_no_finding(public_data):
    public_data("klugman_workers_comp.csv")
    assert doubts_of(next(real_books())[1]) == []


def test_late_renewals_are_priced_on_last_years_rows_once_that_is_set(book):
    late = renewals_loaded(book, 20)
    with pytest.raises(InputError, match="set late_renewals = true"):
        run_tariff(late.inputs, settings=late.settings)
    late = late.declaring(inputs={"exposure": {"late_renewals": True}})
    run = run_tariff(late.inputs, settings=late.settings)
    assert set(run.table("tariff")["contract_id"]) == set(
        late.exposure.query("accident_year >= 2024")["contract_id"]
    )
    # The claims of 2025 lack most of their payroll.
    assert run.summary["accident_years"] == "2022–2024"


@pytest.fixture
def to_date(tmp_path):
    path = annual_book(tmp_path) / "inputs" / "exposure" / "2025.csv"
    rows = "".join(f"C{n},2025,{25_000 * n},{n * 300}\n" for n in range(1, 13))
    path.write_text("contract_id,accident_year,payroll,losses\n" + rows)
    return tmp_path


def test_check_shows_the_totals_beside_a_refusal_until_it_is_accepted(cli, to_date):
    done = cli("check", "--project", to_date)
    assert done.status == 2
    assert "typically 0.25 times that of 2024" in done.err
    assert ["2025", "12", "1,950,000", "23,400"] in map(str.split, done.out.splitlines())

    add_settings(to_date, '[plausibility]\naccept = ["payroll_to_date 2024"]')
    assert cli("run", "--project", to_date).status == 2
    (to_date / "tariff.toml").write_text('[plausibility]\naccept = ["payroll_to_date 2025"]')
    done = cli("check", "--project", to_date)
    assert done.status == 0
    assert "Accepted in tariff.toml: payroll_to_date 2025." in done.out


def test_finding_fails_a_blocking_check_of_the_first_step(to_date):
    with pytest.raises(ComptariffError, match="check payroll_is_plausible of known_inputs failed"):
        computed(Project.at(to_date))


def test_misspelt_finding_is_not_accepted(cli, to_date):
    add_settings(to_date, '[plausibility]\naccept = ["payroll_todate"]')
    assert 'Did you mean "payroll_to_date"?' in cli("check", "--project", to_date).err
