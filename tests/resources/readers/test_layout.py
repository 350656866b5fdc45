import pytest

from comptariff.errors import InputError
from resources.ingest.shapes.risks import RISKS
from resources.readers import decode_text, read_table, read_triangle
from warehouse.tables.inputs import EXPOSURE, QUOTES

HEADER = "contract_id;accident_year;payroll"
ROWS = f"{HEADER}\nA;2024;100\nB;2024;200\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_settings_text_is_decoded_like_an_input(encoding):
    assert decode_text('payroll = "Payé €"\n'.encode(encoding), "") == 'payroll = "Payé €"\n'


def test_other_code_page_is_read_by_its_setting(read):
    text = f"{HEADER}\nŁódź;2024;1\n".encode("cp1250")
    assert read(EXPOSURE, text, encoding="cp1250").frame.contract_id[0] == "Łódź"


def test_file_that_mixes_two_encodings_is_refused_with_its_line(read):
    text = f"{HEADER}\nLiège;2024;1\n".encode() + "Hervé;2024;1\n".encode("cp1252")
    with pytest.raises(InputError, match="line 3: this is not UTF-8"):
        read(EXPOSURE, text)


def test_files_joined_end_to_end_read_as_one(read):
    result = read(EXPOSURE, f"\ufeff{ROWS}\ufeff{HEADER}\r\nC;2024;50\r\n\x1a")
    assert result.frame.payroll.tolist() == [100, 200, 50]


def test_line_number_counts_titles_gaps_and_breaks_inside_cells(read):
    text = f'sep=;\nReport\n\n{HEADER};note\nA;2024;1;"two\nlines"\n\nB;2024;x;\n'
    with pytest.raises(InputError, match='line 8, column "payroll": "x"'):
        read(EXPOSURE, text)


@pytest.mark.parametrize(
    "foot", ["Total;;300", "TOTAAL;2024;300", ";;300", "NULL;NULL;300", ";Total général;300"]
)
def test_totals_row_is_reported_and_not_counted(read, foot):
    result = read(EXPOSURE, f"{ROWS}{foot}\n\nSource: policy system\n")
    assert result.frame.payroll.tolist() == [100, 200]
    assert "line 4: a totals row, which was not counted" in "".join(result.warnings)


@pytest.mark.parametrize("total", [250, 301], ids=["smaller", "larger by rounding"])
def test_totals_row_that_does_not_add_up_says_so(read, total):
    assert "is not the sum" in read(EXPOSURE, f"{ROWS}Total;;{total}\n").warnings[0]


def test_totals_row_that_shows_missing_money_is_refused(read):
    with pytest.raises(InputError, match=r'line 4: the total of "payroll" is 600.00 more'):
        read(EXPOSURE, f"{ROWS}Total;;900\n")


def test_employer_called_total_is_counted(read):
    result = read(EXPOSURE, f"{ROWS}Total Energies;2024;70\n")
    assert result.frame.payroll.tolist() == [100, 200, 70]


def test_last_row_that_is_the_sum_by_chance_is_counted(read):
    assert len(read(EXPOSURE, f"{ROWS}C;2024;300\n").frame) == 3
    assert len(read(QUOTES, "premium,excess\n100,0\n90,100\n190,100\n").frame) == 3


@pytest.mark.parametrize(
    "text",
    [
        "department,nace_code,payroll\nNord,41201,100\nOise,69201,200\nSomme,01110,900\n",
        "department,nace_code,payroll\nNord,41201,100\nOise,69201,200\nSomme,01110,300\n",
        "department,payroll\nNord,400\nOise,250\nSomme,300\n",
    ],
    ids=["has its own activity", "and is the sum by chance", "is smaller than another"],
)
def test_department_somme_is_not_a_totals_row(read, text):
    assert len(read(RISKS, text).frame) == 3


def test_row_that_could_be_somme_or_a_wrong_total_is_refused(read):
    text = "department,payroll\nNord,400\nOise,250\nSomme,{}\n"
    assert len(read(RISKS, text.format(650)).frame) == 2
    with pytest.raises(InputError, match="line 4: the row is named like a total"):
        read(RISKS, text.format(700))


def test_real_last_row_with_the_word_all_is_refused_and_not_dropped(read):
    with pytest.raises(InputError, match='"all" is not "worker" or "employee"'):
        read(EXPOSURE, f"{HEADER};category\nA;2024;1;worker\nB;2024;5;all\n")


SQL_CLIENTS = {
    "sqlcmd, aligned": "{0} {1} {2}\n----------- ------------- -------\n"
    "A                    2024     100\nB                    2024     200\n\n"
    "({n} rows affected)\n\nCompletion time: 2025-01-06T10:15:00\n",
    "sqlcmd": "{0},{1},{2}\n---,---,---\nA,2024,100\nB,2024,200\n\n({n} rows affected)\n\n"
    "Completion time: 2025-01-06T10:15:00\n",
    "psql": " {0} | {1} | {2}\n-----+-----+-----\n A | 2024 | 100\n B | 2024 | 200\n({n} rows)\n",
    "mysql": "+---+---+---+\n| {0} | {1} | {2} |\n+---+---+---+\n| A | 2024 | 100 |\n"
    "| B | 2024 | 200 |\n+---+---+---+\n{n} rows in set (0.00 sec)\n",
    "sqlplus": "\n{0};{1};{2}\n---;---;---\nA ; 2024; 100\n\n{0};{1};{2}\n---;---;---\n"
    "B ; 2024; 200\n\n{n} rows selected.\n",
}


@pytest.mark.parametrize("client", SQL_CLIENTS)
def test_sql_clients_lines_are_skipped_and_its_row_count_is_checked(read, client):
    text, names = SQL_CLIENTS[client], HEADER.split(";")
    assert read(EXPOSURE, text.format(*names, n=2)).frame.payroll.tolist() == [100, 200]
    with pytest.raises(InputError, match="but there are only 2 rows above"):
        read(EXPOSURE, text.format(*names, n=3))


def test_subtotal_among_the_rows_is_refused(read):
    with pytest.raises(InputError, match="line 4: a subtotal"):
        read(EXPOSURE, f"{ROWS}Sous-total;2024;300\nA;2025;5\n")


def test_missing_column_suggests_the_nearest_name(read):
    with pytest.raises(InputError, match=r'no column "payroll"\. Did you mean "Payrol"\?'):
        read(EXPOSURE, "contract_id;accident_year;Payrol\nA;2024;1\n")


def test_unit_in_a_header_matches_only_if_it_leaves_amounts_as_they_are(read):
    assert read(EXPOSURE, f"{HEADER} (EUR)\nA;2024;1\n").frame.payroll[0] == 1
    with pytest.raises(InputError, match='no column "payroll"'):
        read(EXPOSURE, f"{HEADER} (kEUR)\nA;2024;1\n")


def test_premium_rate_is_not_taken_for_the_premium(read):
    assert read(EXPOSURE, f"{HEADER};premium %\nA;2024;100;3\n").frame.premium.isna().all()
    assert read(EXPOSURE, f"{HEADER};premium %;Premium\nA;2024;200;3;6\n").frame.premium[0] == 6


def test_two_columns_of_one_name_are_refused_if_they_differ(read):
    with pytest.raises(InputError, match='2 columns are called "payroll"'):
        read(EXPOSURE, f"{HEADER};Payroll\nA;2024;1;2\n")


def test_mapping_wins_over_a_column_with_our_name(read):
    result = read(EXPOSURE, f"{HEADER};Loon\nA;2024;1;2\n", columns={"payroll": "loon"})
    assert result.frame.payroll[0] == 2


def test_mapping_that_no_column_answers_is_refused(read):
    with pytest.raises(InputError, match='no column "Premie", which the mapping gives for premium'):
        read(EXPOSURE, ROWS, columns={"premium": "Premie"})


def test_unquoted_decimal_comma_between_commas_is_refused(read):
    with pytest.raises(InputError, match="line 2: there are more cells"):
        read(EXPOSURE, "contract_id,accident_year,payroll\nA,2024,1234,5\nB,2024,6\n")


@pytest.mark.parametrize(
    "text",
    [
        "AY,12,24,36\n2020,100,150,1600\n2021,110,170\n2022,120\n",
        "Paid\n;12 m;24 m;36 m\n2020;100;150;1.600,00\n2021;110;170;\n2022;120;;\nTotal;330;;\n",
        "age,accident_year,amount\n12,2022,120\n12,2020,100\n24,2020,150\n36,2020,1600\n"
        "12,2021,110\n24,2021,170\n36,2021,\n",
    ],
    ids=["wide", "wide with title and total", "long"],
)
def test_triangle_reads_alike_wide_and_long(save, text):
    frame = read_triangle(save(text)).frame
    assert frame.accident_year.tolist() == [2020, 2020, 2020, 2021, 2021, 2022]
    assert frame.age.tolist() == [12, 24, 36, 12, 24, 12]
    assert frame.amount.tolist() == [100, 150, 1600, 110, 170, 120]


def test_bad_cell_in_a_triangle_is_named_by_line_and_age(save):
    with pytest.raises(InputError, match='line 3, column "24": "17O" is not a number'):
        read_triangle(save("AY,12,24\n2020,100,150\n2021,110,17O\n"))


def test_triangle_cut_in_its_last_amount_is_refused(save):
    with pytest.raises(InputError, match=r"line 4: .*cut short"):
        read_triangle(save("AY,12,24,36\n2020,100,150,160\n2021,110,170,\n2022,12"))


@pytest.mark.parametrize("most_bytes", [0, 1 << 20])
def test_text_that_waits_on_disk_reads_as_that_in_memory(tmp_path, monkeypatch, most_bytes):
    monkeypatch.setattr("resources.readers.formats.held_text._MOST_BYTES_IN_MEMORY", most_bytes)
    path = tmp_path / "ragged.csv"
    path.write_bytes(b"Title\r\npremium,excess,note\r\n1,2,a\r\n3,4,b,\r\n5,6,c\x1a")
    assert read_table(path, QUOTES).frame.to_dict("list") == {
        "premium": [1, 3, 5],
        "excess": [2, 4, 6],
    }
