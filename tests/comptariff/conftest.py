import pandas as pd
import pytest

# Taylor and Ashe's paid triangle, as in Mack (1993) and R's ChainLadder::GenIns.
GENINS = [
    [357848, 1124788, 1735330, 2218270, 2745596, 3319994, 3466336, 3606286, 3833515, 3901463],
    [352118, 1236139, 2170033, 3353322, 3799067, 4120063, 4647867, 4914039, 5339085],
    [290507, 1292306, 2218525, 3235179, 3985995, 4132918, 4628910, 4909315],
    [310608, 1418858, 2195047, 3757447, 4029929, 4381982, 4588268],
    [443160, 1136350, 2128333, 2897821, 3402672, 3873311],
    [396132, 1333217, 2180715, 2985752, 3691712],
    [440832, 1288463, 2419861, 3483130],
    [359480, 1421128, 2864498],
    [376686, 1363294],
    [344014],
]


@pytest.fixture
def wide():
    """Makes a frame with years down from 2001 and ages across from 12 months."""

    def make(rows):
        cells = [dict(enumerate(row)) for row in rows]
        frame = pd.DataFrame(cells, index=range(2001, 2001 + len(rows)), dtype=float)
        return frame.rename(columns=lambda column: 12 * (column + 1))

    return make


@pytest.fixture
def genins(wide):
    return wide(GENINS)


@pytest.fixture
def market():
    """Makes a benchmark of link ratios, yearly from 12 months unless the ages are given."""

    def make(*ratios, ages=None):
        ages = ages or range(12, 12 * len(ratios) + 1, 12)
        return pd.DataFrame({"age": ages, "link_ratio": ratios})

    return make


@pytest.fixture
def extract():
    """Makes claims from (claim, accident year, valuation date, incurred), all of it paid."""

    def make(rows):
        columns = ["claim_id", "accident_year", "valuation_date", "incurred"]
        frame = pd.DataFrame(rows, columns=columns).astype({"incurred": float})
        dates = pd.to_datetime(frame["valuation_date"])
        return frame.assign(contract_id="A", valuation_date=dates, paid=frame["incurred"])

    return make
