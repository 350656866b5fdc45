from datetime import date

import numpy as np
import pandas as pd
import pytest

from comptariff.reserves import ReserveSettings, convert_reserves

AS_OF = date(2025, 12, 31)


@pytest.fixture
def mortality():
    """An invented Gompertz table, on which women die as men five years younger."""
    ages = np.arange(111)
    tables = []
    for sex, shift in (("male", 0), ("female", 5)):
        qx = 1 - np.exp(-0.0005 - 0.00003 * 1.1 ** (ages - shift))
        tables.append(pd.DataFrame({"sex": sex, "age": ages, "qx": np.where(ages < 110, qx, 1)}))
    return pd.concat(tables, ignore_index=True)


@pytest.fixture
def flat():
    def make(rate, reference_date=AS_OF):
        dated = pd.Timestamp(reference_date)
        return pd.DataFrame({"maturity": [1, 100], "spot": rate, "reference_date": dated})

    return make


@pytest.fixture
def by_month(mortality):
    """The value of 1 a year, added up one month at a time without the library."""

    def value(age, sex="male", spot=lambda years: 0.03, growth=0.0):
        qx = list(mortality["qx"][mortality["sex"] == sex])

        def alive(at):
            whole, part = int(at), at % 1
            within = 1 - part if qx[whole] == 1 else (1 - qx[whole]) ** part
            return np.prod([1 - q for q in qx[:whole]]) * within

        total, month = 0.0, 1
        while age + month / 12 < len(qx):
            years = month / 12
            total += alive(age + years) * ((1 + growth) / (1 + spot(years))) ** years / 12
            month += 1
        return total / alive(age)

    return value


@pytest.fixture
def claims():
    """Makes claims from what differs from a man of exactly 40 with a level annuity of 1,000."""
    usual = {
        "contract_id": "K",
        "accident_year": 2020,
        "accident_date": "2020-03-01",
        "cover": "occupational",
        "category": "worker",
        "paid": 100.0,
        "case_reserve": 10.0,
        "legal_reserve": 20_000.0,
        "birth_date": "1985-12-31",
        "sex": "male",
        "annuity": 1000.0,
        "indexed": False,
    }

    def make(*changes):
        rows = [{"claim_id": f"C{n}", **usual, **row} for n, row in enumerate(changes, 1)]
        return pd.DataFrame(rows)

    return make


@pytest.fixture
def convert(mortality, flat):
    """Converts at the end of 2025 on a flat 3%. Keywords are inputs or settings."""

    def run(frame, as_of=AS_OF, **options):
        inputs = {"curve": flat(0.03, as_of), "mortality": mortality, "cashflows": None}
        inputs = {name: options.pop(name, usual) for name, usual in inputs.items()}
        return convert_reserves(frame, as_of, ReserveSettings(**options), **inputs)

    return run
