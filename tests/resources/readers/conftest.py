import pyarrow.parquet as pq
import pytest
import xlsxwriter

from comptariff.errors import InputError
from resources.ingest.staging import stage_inputs
from resources.readers import FileFormat, InputSettings, read_table
from warehouse.dictionary import Column, Kind, Table

ONE_CONTRACT = "contract_id,accident_year,payroll\nA,2024,100\n"


@pytest.fixture
def save(tmp_path):
    """Writes text, bytes or a workbook's sheets under a name, and gives the path."""

    def write(content, name="file.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, dict):
            with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as workbook:
                for title, rows in content.items():
                    sheet = workbook.add_worksheet(title)
                    for at, row in enumerate(rows):
                        sheet.write_row(at, 0, row)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(save):
    def run(table, content, name="file.csv", columns=None, **settings):
        return read_table(save(content, name), table, FileFormat(**settings), columns)

    return run


@pytest.fixture
def column(read):
    """Reads values as one column of a semicolon file. Gives a list, with None for missing."""

    def run(kind, values, **settings):
        columns = (Column("row", Kind.INTEGER, "", required=True), Column("value", kind, ""))
        lines = "".join(f"{row};{value}\n" for row, value in enumerate(values))
        found = read(Table("test", "", columns), f"row;value\n{lines}", **settings).frame["value"]
        found = found.dt.date if kind is Kind.DATE else found
        return found.astype(object).where(found.notna(), None).tolist()

    return run


@pytest.fixture
def stage(save, tmp_path):
    """Stages a project's files. Gives each input's rows, and the warnings as one text."""

    def run(files, columns=None, **settings):
        if not any(name.lower().startswith("exposure") for name in files):
            files = files | {"exposure.csv": ONE_CONTRACT}
        for name, content in files.items():
            save(content, f"inputs/{name}")
        target = tmp_path / "staged"
        try:
            staged = stage_inputs(tmp_path / "inputs", target, InputSettings(**settings), columns)
        except InputError:
            assert not target.exists()
            raise
        rows = {
            name: pq.read_table(target / f"{name}.parquet").to_pydict() for name in staged.inputs
        }
        return rows, "\n".join(staged.warnings)

    return run
