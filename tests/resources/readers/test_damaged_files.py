import gzip
import io
import random
import zipfile

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from comptariff.errors import InputError
from resources.project.folder import Project
from resources.project.live_warehouse import transaction
from resources.readers import read_table
from resources.readers.checks import limits
from tests.resources.readers.book import small_book
from warehouse.tables.inputs import CLAIMS, EXPOSURE

HEADER = "contract_id,accident_year,payroll\n"


@pytest.fixture(scope="module")
def intact():
    """The book's claims as the bytes of each type of file."""
    frame = pd.DataFrame(small_book()["claims"])
    frame = frame[[*frame.columns.drop("valuation_date"), "valuation_date"]]
    workbook, parquet = io.BytesIO(), io.BytesIO()
    frame.astype({"paid": float, "case_reserve": float}).to_excel(workbook, index=False)
    pq.write_table(pa.Table.from_pandas(frame), parquet, write_page_checksum=True)
    text = frame.to_csv(index=False, lineterminator="\n")
    return {
        "csv": text.encode(),
        "tsv": text.replace(",", "\t").encode("utf-16"),
        "xlsx": workbook.getvalue(),
        "parquet": parquet.getvalue(),
    }


def frame_or_none(path):
    try:
        return read_table(path, CLAIMS).frame
    except InputError as error:
        assert path.name in str(error)
        return None


def test_text_cut_anywhere_inside_its_last_row_is_refused(intact, save):
    data = intact["csv"]
    for size in range(data.rindex(b"\n", 0, -1) + 2, len(data) - 1, 2):
        with pytest.raises(InputError, match=r"^[^\n]*line 19.*cut short"):
            read_table(save(data[:size]), CLAIMS)


def test_amount_cut_in_its_decimals_is_refused(read):
    rows = "".join(f"C{number},2024,{7**number}.50\n" for number in range(12))
    with pytest.raises(InputError, match="has fewer decimals than every row above"):
        read(EXPOSURE, HEADER + rows[:-2])


def test_cut_that_leaves_a_plausible_row_is_reported(read):
    assert "no line end" in read(EXPOSURE, f"{HEADER}A,2024,12").warnings[0]


def test_quote_left_open_does_not_swallow_the_rows_below(read):
    with pytest.raises(InputError, match="line 2: a quote opens here"):
        read(EXPOSURE, f'{HEADER}"A,2024,1\nB,2024,2\nC",2024,3\n')


@pytest.mark.parametrize("kind", ["xlsx", "parquet"])
def test_binary_file_cut_short_is_refused(intact, save, kind):
    data = intact[kind]
    for size in [*range(0, len(data), len(data) // 15), len(data) - 1]:
        assert frame_or_none(save(data[:size], f"claims.{kind}")) is None


@pytest.mark.parametrize("kind", ["csv", "tsv", "xlsx", "parquet"])
def test_changed_bytes_give_a_message_or_leave_all_rows(intact, save, kind):
    draw, name = random.Random(kind), f"claims.{kind}"
    original, refused = frame_or_none(save(intact[kind], name)), 0
    for _ in range(40):
        data = bytearray(intact[kind])
        for _ in range(draw.choice([1, 1, 5])):
            data[draw.randrange(len(data))] = draw.randrange(256)
        frame = frame_or_none(save(bytes(data), name))
        refused += frame is None
        if frame is not None:
            assert len(frame) == len(original)
            # Only a checksum can show that one digit has become another.
            assert kind in ("csv", "tsv") or frame.paid.equals(original.paid)
    assert refused


@pytest.mark.parametrize("name", ["csv", "xlsx", "parquet"])
def test_wrong_type_under_the_right_name_is_refused(intact, save, name):
    others = [data for kind, data in intact.items() if kind not in (name, "tsv")]
    strangers = [b"%PDF-1.7", b"<html><body>Sign in</body></html>", b'{"claims": []}', b"\0" * 99]
    for data in [
        *others,
        *strangers,
        gzip.compress(intact["csv"]),
        random.Random(0).randbytes(999),
    ]:
        assert frame_or_none(save(data, f"claims.{name}")) is None


def test_refused_file_leaves_the_warehouse_byte_for_byte(intact, save, tmp_path, cli):
    save(f"{HEADER}A,2024,100\n", "inputs/exposure.csv")
    with transaction(Project(tmp_path)) as warehouse:
        warehouse.execute("INSERT INTO exposure (contract_id, payroll) VALUES ('A', 1)")
    before = Project(tmp_path).warehouse_file.read_bytes()
    for kind, data in intact.items():
        path = save(data[:-7], f"inputs/claims.{kind}")
        outcome = cli("run", "--project", tmp_path)
        assert (outcome.status, outcome.out) == (2, "")
        assert f"inputs/claims.{kind}" in outcome.err
        assert Project(tmp_path).warehouse_file.read_bytes() == before
        path.unlink()


def test_file_above_the_size_limit_is_refused_unread(save):
    path = save(HEADER)
    with path.open("r+b") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="bytes, above the limit of 4,000,000,000"):
        read_table(path, EXPOSURE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER.strip() + ",x" * 1_000 + "\n", "columns, above the limit of 1,000"),
        (f"{HEADER}{'A' * 40_000},2024,1\n", "line 2.*above the limit of 32,767 characters"),
        (HEADER + "A" * 9_000_000, "line 2: the line is longer than"),
        (HEADER + ",".join(["A" * 20_000] * 200) + "\n", "line 2: .*limit of 4,000,000 bytes"),
    ],
    ids=["columns", "cell", "line", "line of short cells"],
)
def test_text_past_a_limit_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(EXPOSURE, text)


def test_workbook_with_one_far_cell_is_refused_before_it_is_laid_out(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active["A1"], workbook.active["ZZ1000000"] = "contract_id", "stray"
    workbook.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="cells, above the limit of 30,000,000"):
        read_table(tmp_path / "book.xlsx", EXPOSURE)


def test_workbook_that_unpacks_past_the_limit_is_refused(intact, save, monkeypatch):
    path = save(intact["xlsx"], "claims.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/padding", bytes(1_000_000))
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 1_000_000)
    with pytest.raises(InputError, match="bytes unpacked, above the limit"):
        read_table(path, CLAIMS)


def test_small_parquet_file_that_repeats_a_long_text_is_refused(tmp_path):
    cells = pa.DictionaryArray.from_arrays(pa.repeat(pa.scalar(0), 200_000), ["x" * 30_000])
    pq.write_table(pa.table({"contract_id": cells}), tmp_path / "book.parquet")
    with pytest.raises(InputError, match="bytes unpacked, above the limit"):
        read_table(tmp_path / "book.parquet", EXPOSURE)
