"""EIOPA's monthly workbook of risk-free rates, as published."""

import re

import numpy as np
import pyarrow as pa

from comptariff.errors import InputError, did_you_mean
from comptariff.names import squeeze
from resources.readers.findings import shown
from resources.readers.formats.workbook import Workbook, cell_text
from resources.readers.grid import Cells, Grid, Place
from resources.readers.settings import CurveFormat

HEADER = ["reference_date", "maturity", "spot"]

_SHEETS = {False: "RFR_spot_no_VA", True: "RFR_spot_with_VA"}
# Such as EUR_31_12_2025_SWP_LLP_20_EXT_40_UFR_3.30. The date on the menu sheet can be stale.
_CURVE_ID = re.compile(r"([A-Z]{2,3})_(\d{1,2})_(\d{1,2})_(\d{4})_")
# Names and codes that EIOPA has changed between years.
_RENAMED = {"uk": "gb", "czechrepublic": "czechia"}
# Each of these is its country's code and one more letter.
_CURRENCIES = re.findall(
    "[A-Z]+",
    "AUD BGN BRL CAD CHF CLP CNY COP CZK DKK GBP HKD HRK HUF INR ISK JPY KRW MXN MYR NOK NZD PLN "
    "RON RUB SEK SGD THB TRY TWD USD ZAR",
)


def is_eiopa(book: Workbook) -> bool:
    return any(sheet in book.names for sheet in _SHEETS.values())


def read_eiopa(book: Workbook, choice: CurveFormat) -> Grid:
    """One curve, under the headers of the `curve` input."""
    name = _SHEETS[choice.volatility_adjustment]
    if name not in book.names:
        raise InputError(f'{book.where}: no sheet "{name}". Use EIOPA\'s workbook as published.')
    where = book.place_of(name)
    rows = [[cell_text(value).strip() for value in row] for row in book.sheet(name)]
    id_row = next((at for at, row in enumerate(rows) if any(map(_CURVE_ID.match, row))), 0)
    if not id_row:
        raise InputError(
            f"{where}: no curve ids such as EUR_31_12_2025_SWP below the countries' names. "
            "Use EIOPA's workbook as published."
        )
    ids = {at: found for at, cell in enumerate(rows[id_row]) if (found := _CURVE_ID.match(cell))}
    countries = {at: (rows[id_row - 1][at], found[1]) for at, found in ids.items()}
    column = _choose(countries, choice.country, where)
    _, day, month, year = ids[column].groups()
    # The maturities are left of the first curve, below the rows of parameters.
    labels = min(ids) - 1
    body = [at for at in range(id_row + 1, len(rows)) if rows[at][labels].isdigit()]
    if not body:
        raise InputError(f"{where}: no maturities. Use EIOPA's workbook as published.")
    columns = [
        [f"{year}-{month}-{day}"] * len(body),
        [rows[at][labels] for at in body],
        [rows[at][column] for at in body],
    ]
    cells = [Cells(pa.chunked_array([text]), np.ones(len(body), bool)) for text in columns]
    return Grid(Place(where, "row", np.array(body) + 1), HEADER, cells)


def _choose(countries: dict[int, tuple[str, str]], wanted: str, where: str) -> int:
    def key(text: str) -> str:
        return _RENAMED.get(squeeze(text), squeeze(text))

    code = wanted[:2] if wanted.upper() in _CURRENCIES else wanted
    for at, spellings in countries.items():
        if key(code) in map(key, spellings):
            return at
    names = [name for name, _ in countries.values()]
    raise InputError(
        f"{where}: no curve for {shown(wanted)}.{did_you_mean(wanted, names)} Set country under "
        f"[inputs.curve] in tariff.toml to one of: {', '.join(names)}."
    )
