import pandas as pd
import pytest

from comptariff.commercial import CommercialSettings, commercial_rates


@pytest.fixture
def price():
    """Prices contracts A, B, C… with a payroll of 1,000 each. Settings go in `settings`."""

    def priced(rates, settings=None, **columns):
        names = list("ABCDEFGH"[: len(rates)])
        frame = {"contract_id": names, "payroll": 1000.0, "a_priori_rate": rates, **columns}
        return commercial_rates(pd.DataFrame(frame), CommercialSettings(**settings or {}))

    return priced
