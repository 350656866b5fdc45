"""Writes rows as users save or type them, in a random mix of forms. It shares nothing with the
reader but the column names."""

import csv
import io
from datetime import date
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

MONTHS = {
    "en": "January February March April May June July August September October November December",
    "fr": "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "nl": "januari februari maart april mei juni juli augustus september oktober november december",
    "fr short": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "nl short": "jan feb mrt apr mei jun jul aug sep okt nov dec",
}
WORDS = {
    "worker": ("worker", "Ouvrier", "ARBEIDER", "blue-collar"),
    "employee": ("employee", "Employé", "bediende", "White collar"),
    "occupational": ("occupational", "Accident du travail", "arbeidsongeval", "work"),
    "commute": ("commute", "Chemin du travail", "woon-werk", "commuting"),
    "male": ("male", "Homme", "man", "M"),
    "female": ("female", "Femme", "vrouw", "V"),
    True: ("yes", "Oui", "ja", "1"),
    False: ("no", "Non", "nee", "0"),
}
THEIR_NAMES = {"payroll": "Loonmassa", "paid": "Payé (€)", "nace_code": "Activité"}
MAPPING = {
    "exposure": {name: THEIR_NAMES[name] for name in ("payroll", "nace_code")},
    "claims": {"paid": THEIR_NAMES["paid"]},
    "nace": {"nace_code": THEIR_NAMES["nace_code"]},
}


def write_inputs(folder, book, draw):
    """Each input as one file, or as two that overlap; loose, or in a folder of its own."""
    folder.mkdir(parents=True)
    for name, rows in book.items():
        half = len(rows) // 2
        parts = [rows] if draw.random() < 0.6 else [rows[: half + 2], rows[half:]]
        stem = folder / name
        if draw.random() < 0.3:
            stem.mkdir()
            stem = stem / "extract"
        for number, part in enumerate(parts):
            write = draw.choice([_write_text, _write_text, _write_workbook, _write_parquet])
            columns = draw.sample(list(part[0]), len(part[0]))
            write(stem.with_name(f"{stem.name}_{number}"), part, columns, draw)
        stem.with_name(f"~${stem.name}_0.xlsx").write_bytes(b"\x05owner")


def _header(name, draw):
    spaced = name.replace("_", " ")
    spellings = [name, name.upper(), f" {spaced.title()} ", spaced.replace("e", "é", 1)]
    return draw.choice([*spellings, spaced.title().replace(" ", ""), THEIR_NAMES.get(name, name)])


def _money(mark, draw):
    grouper = draw.choice(["", " ", "\u00a0", "," if mark == "." else "."])
    negative = draw.choice(["-{}", "({})", "{}-"])
    currency = draw.choice(["{}", "{}", "€ {}", "{} €", "EUR {}"])
    whole_is_bare = draw.random() < 0.5

    def spell(amount):
        digits = f"{abs(amount):,.2f}".translate({ord(","): grouper, ord("."): mark})
        digits = digits.removesuffix(f"{mark}00") if whole_is_bare else digits
        return currency.format(negative.format(digits) if amount < 0 else digits)

    return spell


def _date(order, draw):
    names = MONTHS[draw.choice(list(MONTHS))].split()
    numeric = draw.choice("/-.").join(order)
    return draw.choice(
        [
            date.isoformat,
            lambda day: f"{day:{numeric}}",
            lambda day: f"{day:{numeric}} 14:05",
            lambda day: f"{day:%Y%m%d}",
            lambda day: f"{day}T00:00:00",
            lambda day: f"{day.day} {names[day.month - 1]} {day.year}",
            lambda day: f"{day:%b} {day.day}, {day.year}",
            lambda day: str((day - date(1899, 12, 30)).days),
        ]
    )


def _speller(name, sample, mark, order, draw):
    """One way to write all of a column's values."""
    if isinstance(sample, Decimal):
        return _money(mark, draw)
    if isinstance(sample, date):
        return _date(order, draw)
    if isinstance(sample, float):
        form, scale = draw.choice([("{:g}", 1), ("{:g}%", 100), ("{:g} %", 100)])
        return lambda share: form.format(scale * share).replace(".", mark)
    if name in ("category", "cover", "sex", "indexed"):
        return lambda word: draw.choice(WORDS[word])
    if name == "nace_code":
        return draw.choice([str, lambda code: f"{code[:2]}.{code[2:]}", lambda c: str(int(c))])
    if name == "postcode":
        return draw.choice(["{}", "B-{}", "{}.0"]).format
    return lambda value: draw.choice(["{}", " {}", "{}  ", "{}\u00a0"]).format(value)


def _as_text(rows, columns, draw, native=()):
    """The rows' cells. Those of the `native` columns keep their types."""
    mark, order = draw.choice(".,"), draw.choice([("%d", "%m", "%Y"), ("%m", "%d", "%Y")])
    missing = draw.choice(["", "", "NA", "#N/A", "NULL", "-"])
    cells = []
    for name in columns:
        values = [row[name] for row in rows]
        sample = next(value for value in values if value is not None)
        spell = _speller(name, sample, mark, order, draw)
        if name not in native:
            values = [missing if value is None else spell(value) for value in values]
        elif name in ("nace_code", "postcode") and draw.random() < 0.5:
            values = list(map(int, values))
        cells.append(values)
    return [list(row) for row in zip(*cells, strict=True)], mark


def _dressed(rows, columns, draw, native=()):
    """The whole page: titles, header, rows with gaps, a total and an empty column."""
    body, mark = _as_text(rows, columns, draw, native)
    blank = [""] * len(columns)
    for _ in range(draw.choice([0, 0, 2])):
        body.insert(draw.randrange(len(body) + 1), blank)
    amounts = [name for name in ("payroll", "paid") if name in columns]
    if amounts and draw.random() < 0.4:
        total = f"{sum(row[amounts[0]] for row in rows):f}".replace(".", mark)
        foot = {amounts[0]: total, "contract_id": draw.choice(["Total", "TOTAAL", ""])}
        body.append([foot.get(name, "") for name in columns])
    titles = [["Extrait du 31/12/2024", *blank[1:]], blank] if draw.random() < 0.4 else []
    page = [*titles, [_header(name, draw) for name in columns], *body]
    gap = draw.randrange(len(columns) + 1)
    return [[*row[:gap], "", *row[gap:]] for row in page] if draw.random() < 0.3 else page


def _write_text(stem, rows, columns, draw):
    delimiter, line_end = draw.choice(",;\t|"), draw.choice(["\n", "\r\n", "\r"])
    text = io.StringIO()
    if draw.random() < 0.2:
        text.write(f"sep={delimiter}{line_end}")
    quoting = draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=quoting)
    writer.writerows(_dressed(rows, columns, draw))
    encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    path = stem.with_suffix(".tsv" if delimiter == "\t" else draw.choice([".csv", ".CSV"]))
    path.write_bytes(text.getvalue().encode(encoding))


def _write_workbook(stem, rows, columns, draw):
    native = [name for name in columns if draw.random() < 0.7]
    options = {"date_1904": draw.random() < 0.2, "default_date_format": "dd/mm/yyyy"}
    with xlsxwriter.Workbook(stem.with_suffix(".xlsx"), options) as workbook:
        if draw.random() < 0.5:
            workbook.add_worksheet("Lisez-moi").write_column(0, 0, ["Extrait", "Voir la suite"])
        sheet, percent = workbook.add_worksheet(), workbook.add_format({"num_format": "0%"})
        style = draw.choice([None, percent])
        for at, row in enumerate(_dressed(rows, columns, draw, native)):
            for column, value in enumerate(row):
                sheet.write(at, column, value, style if isinstance(value, float) else None)


def _write_parquet(stem, rows, columns, draw):
    native = [name for name in columns if draw.random() < 0.7]
    body, _ = _as_text(rows, columns, draw, native)
    arrays = [pa.array(values) for values in zip(*body, strict=True)]
    for at, array in enumerate(arrays):
        if pa.types.is_decimal(array.type) and draw.random() < 0.5:
            arrays[at] = array.cast(pa.string()).cast(pa.float64())
        elif pa.types.is_date(array.type) and draw.random() < 0.5:
            arrays[at] = array.cast(pa.timestamp("ns"))
    table = pa.table(arrays, names=[_header(name, draw) for name in columns])
    pq.write_table(table, stem.with_suffix(".parquet"))
