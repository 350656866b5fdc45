import pandas as pd
import pytest

# Each line is a year, then a loss ratio and a premium for each company.
EL_BASSIOUNI_TABLE_1 = """
1978  63 12.5  65  8.6  68  5.0  48 2.7
1979  67 12.1  68  9.6  66  5.7  84 5.6
1980  63 13.6  73 10.3  63  7.2  55 6.5
1981  58 15.8  78 11.9  67  8.5  56 7.2
1982  63 18.3  73 12.4  72  9.1  62 7.6
1983  67 20.2  54 12.8  89  9.2  53 7.9
1984  71 21.4  73 13.8  68 10.0  59 8.9
1985  68 18.6  74 12.6  72 10.0  58 8.3
1986  69 16.3  67 11.2  76 10.1  77 8.7
"""

SIMULATED_WITH_GAPS = """
2016  71.4 33.5     -    -  62.4 11.2  86.7  8.2     -    -     -    -
2017  69.1 40.3     -    -  63.7 15.7  84.8  8.0     -    -  59.2  1.5
2018  78.9 25.4  75.2 19.5  74.1 10.0  82.7  7.6     -    -     -    -
2019  64.4 26.6  65.7 22.5     -    -  70.3  6.4  57.5  3.5     -    -
2020  58.0 57.0  62.5 15.8  52.0  9.8  91.6  7.5  73.3  2.8  62.2  2.0
2021  79.0 30.2  79.9 23.2  67.2 11.9  79.2  6.0  68.3  4.8     -    -
2022  67.0 59.5  75.7 17.7     -    -     -    -  77.1  2.5  92.3  0.8
2023  65.1 48.2  76.3 25.1  67.2 13.3     -    -  69.3  2.7     -    -
"""


def long_form(text, companies):
    rows = [
        (company, int(year), float(ratio), float(premium))
        for year, *cells in map(str.split, text.strip().splitlines())
        for company, ratio, premium in zip(companies, cells[::2], cells[1::2], strict=True)
        if ratio != "-"
    ]
    return pd.DataFrame(rows, columns=["company", "year", "loss_ratio", "premium"])


@pytest.fixture
def kuwait():
    return long_form(EL_BASSIOUNI_TABLE_1, ["Kuwait", "Ahlia", "Gulf", "Warba"])


@pytest.fixture
def unbalanced():
    return long_form(SIMULATED_WITH_GAPS, "ABCDEF")
