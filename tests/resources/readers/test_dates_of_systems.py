from datetime import UTC, date, datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from comptariff.errors import InputError
from resources.project.settings import Settings
from resources.readers import read_table
from warehouse.dictionary import Kind
from warehouse.tables.inputs import CLAIMS

YEAR_END, NEW_YEAR = date(2024, 12, 31), date(2025, 1, 1)


@pytest.fixture
def claims(read):
    """Reads claims with annuities that differ in one column of dates, and gives that column."""

    def run(name, values, **settings):
        header = f"claim_id;contract_id;accident_year;paid;annuity;{name}\n"
        rows = "".join(f"K{at};A;2024;1;900;{value}\n" for at, value in enumerate(values))
        return read(CLAIMS, header + rows, **settings).frame[name].dt.date.tolist()

    return run


@pytest.mark.parametrize(
    "text",
    [
        *("2024-12-31-23.59.59.000000", "31-DEC-24 11.30.00.000000000 PM", "31DEC2024:23:30:00"),
        *("Dec 31 2024 11:30PM", "Dec 31 2024 11:30:00:000PM", "2024-12-31 23:30:00.0000000"),
        *("2024-12-31 23:30:00+01", "20241231233000", "Tue Dec 31 23:30:00 CET 2024"),
        *("31.12.2024 23.30", "2024-12-31T23:30+01:00[Europe/Brussels]", "2025-01-01 01:00+0300"),
    ],
)
def test_timestamp_of_a_database_gives_its_day(column, text):
    assert column(Kind.DATE, [text]) == [YEAR_END]


@pytest.mark.parametrize(
    "text",
    [
        *("2024-12-31T23:00Z", "2024-12-31 23:00:00.000 UTC", "20241231T230000Z"),
        *("12/31/2024 6:00:00 PM -05:00", "31-DEC-24 11.00.00.000000 PM EUROPE/LONDON"),
    ],
)
def test_instant_falls_on_the_day_of_the_projects_zone(column, text):
    assert column(Kind.DATE, [text, "", "2024-12-31 23:00"]) == [NEW_YEAR, None, YEAR_END]
    assert column(Kind.DATE, [text], time_zone="America/New_York") == [YEAR_END]


def test_summer_time_counts(column):
    instants = ["2024-06-30T22:00Z", "2024-11-30T22:00Z"]
    assert column(Kind.DATE, instants) == [date(2024, 7, 1), date(2024, 11, 30)]


def test_zone_that_does_not_exist_is_refused(column):
    with pytest.raises(InputError, match="time zone that does not exist"):
        column(Kind.DATE, ["2024-12-31 23:00 Europe/Gotham"])


def test_plain_date_stamped_with_a_zone_stays_on_its_day(claims):
    assert claims("valuation_date", ["2024-12-31T23:59:59Z"]) == [YEAR_END]
    midnight = claims("accident_date", ["2024-12-31T00:00:00Z"], time_zone="America/New_York")
    assert midnight == [YEAR_END]


def test_inputs_follow_the_zone_of_the_schedule():
    settings = Settings.model_validate({"schedule": {"time_zone": "Europe/Lisbon"}})
    assert settings.inputs.format_of("claims").time_zone == "Europe/Lisbon"


@pytest.mark.parametrize("zone", ["UTC", "America/New_York"])
def test_instant_in_parquet_falls_in_the_year_of_the_projects_zone(tmp_path, zone):
    instant = pa.array([datetime(2024, 12, 31, 23, tzinfo=UTC)], pa.timestamp("ns", zone))
    rows = {"claim_id": ["K"], "contract_id": ["A"], "accident_date": instant, "paid": [1]}
    pq.write_table(pa.table(rows), tmp_path / "claims.parquet")
    assert read_table(tmp_path / "claims.parquet", CLAIMS).frame.accident_year.tolist() == [2025]


def test_period_is_valued_at_its_end_and_an_accident_dated_at_its_start(claims):
    periods = ["202412", "2024-12", "12/2024", "2024M12", "déc. 2024", "2024Q4", "T4 2024"]
    assert claims("valuation_date", periods) == [YEAR_END] * 7
    assert claims("valuation_date", ["202402"]) == [date(2024, 2, 29)]
    assert claims("accident_date", ["202412", "2024Q4"]) == [date(2024, 12, 1), date(2024, 10, 1)]


@pytest.mark.parametrize("text", ["202413", "241231", "122024", "2024Q5", "2024"])
def test_what_is_no_period_is_refused(claims, text):
    with pytest.raises(InputError, match="is not a date"):
        claims("valuation_date", [text])


@pytest.mark.parametrize(
    ("name", "number", "day"),
    [
        ("birth_date", 5843, date(1975, 12, 31)),
        ("birth_date", 14610, date(2000, 1, 1)),
        ("birth_date", -365, date(1959, 1, 1)),
        ("accident_date", 23741, YEAR_END),
    ],
)
def test_sas_day_number_is_not_taken_for_excels(claims, name, number, day):
    with pytest.raises(InputError, match=r"could count from 1960.*--day-numbers"):
        claims(name, [number])
    assert claims(name, [number], day_numbers="sas") == [day]


def test_excels_day_numbers_of_births_need_no_setting(claims):
    assert claims("birth_date", [17533, 27759]) == [date(1948, 1, 1), date(1975, 12, 31)]


@pytest.mark.parametrize(("birth", "age"), [("1914-05-01", 110), ("2030-05-01", -6)])
def test_one_impossible_age_among_many_annuitants_is_refused(claims, birth, age):
    with pytest.raises(InputError, match=f"line 22.*gives an age of {age} "):
        claims("birth_date", [*["1980-05-01"] * 20, birth])


def test_orphan_is_accepted_but_a_column_of_children_is_not(claims):
    assert len(claims("birth_date", [*["1980-05-01"] * 9, "2019-05-01"])) == 10
    with pytest.raises(InputError, match="gives an age of 5 "):
        claims("birth_date", ["2019-05-01"])
    assert claims("birth_date", ["2019-05-01"], unusual_ages=True) == [date(2019, 5, 1)]
