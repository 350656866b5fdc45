import pytest

from comptariff.errors import InputError

EXPOSURE = "contract_id,accident_year,payroll\n"
CLAIMS = "claim_id,contract_id,accident_date,valuation_date,paid\n"


def test_all_problems_are_listed_in_one_pass_and_grouped(stage):
    files = {
        "exposure.csv": EXPOSURE + "".join(f"C{n},2024,-5\n" for n in range(10)) + ",2024,1\n",
        "claims_a.csv": f"{CLAIMS}K,A,2024-05-01,2023-12-31,1\nL,A,2024-05-01,2024-12-31,12.O5\n",
        "claims_b.csv": "claim_id,contract_id,accident_year,payed\nM,A,2024,1\n",
        "curve.xlsx": "maturity,spot\n1,0.03\n",
    }
    with pytest.raises(InputError) as refusal:
        stage(files)
    heading, *problems = str(refusal.value).splitlines()
    assert heading == "6 problems:"
    for problem, start in zip(
        problems,
        [
            'exposure.csv, line 12, column "contract_id": an empty cell counts as missing',
            'exposure.csv, line 2, column "payroll": "-5" is negative. Likewise line 3 ("-5"), '
            'line 4 ("-5"), line 5 ("-5") and 6 more.',
            'claims_a.csv, line 3, column "paid": "12.O5" is not a number.',
            'claims_a.csv, line 2, column "valuation_date": "2023-12-31" is a valuation before',
            'claims_b.csv: no column "paid". Did you mean "payed"?',
            "curve.xlsx: the name ends in .xlsx",
        ],
        strict=True,
    ):
        assert problem.startswith(f"- inputs/{start}")


def test_rows_repeated_across_extracts_count_once_and_are_reported(stage):
    rows, warnings = stage(
        {
            "exposure_1.csv": f"{EXPOSURE}A,2023,1000.5\nA,2024,2\n",
            "exposure_2.csv": "Payroll;Accident year;Contract ID\n1.000,50;2023; A\n3;2025;A\n",
        }
    )
    assert rows["exposure"]["payroll"] == [1000.5, 2, 3]
    assert "1 row repeated exactly and counted once" in warnings


def test_equal_quotes_count_within_a_file_but_not_again_in_the_next(stage):
    quotes = "premium,excess\n100,0\n100,0\n"
    rows, warnings = stage({"quotes_1.csv": quotes, "quotes_2.csv": f"{quotes}100,0\n90,50\n"})
    assert rows["quotes"]["premium"] == [100, 100, 100, 90]
    assert "2 rows repeated exactly" in warnings


def test_conflicting_rows_name_both_places_and_the_column(stage):
    files = {"exposure_1.csv": f"{EXPOSURE}A,2024,1\n", "exposure_2.csv": f"{EXPOSURE}A,2024,2\n"}
    both = r'_2\.csv, line 2, column "payroll": "2" conflicts with "1" in .*_1\.csv, line 2'
    with pytest.raises(InputError, match=both):
        stage(files)


def test_claim_number_used_again_for_a_later_accident_is_refused(stage):
    rows = "K,A,2022-05-01,2022-12-31,1\nK,B,2024-05-01,2024-12-31,1\n"
    with pytest.raises(InputError, match="give each its own claim_id"):
        stage({"claims.csv": CLAIMS + rows})


def test_accident_year_that_contradicts_the_date_is_refused(stage):
    text = "claim_id,contract_id,accident_date,accident_year,paid\nK,A,2024-05-01,2023,1\n"
    with pytest.raises(InputError, match="is not the year of the accident date"):
        stage({"claims.csv": text})


def test_setting_for_one_input_overrides_that_for_all(stage):
    files = {
        "exposure.csv": "contract_id;accident_year;payroll\nA;2024;1.234\n",
        "quotes.csv": "premium;excess\n1.250;0\n",
    }
    rows, _ = stage(files, decimal=",", quotes={"decimal": "."})
    assert (rows["exposure"]["payroll"], rows["quotes"]["premium"]) == ([1234], [1.25])


def test_ambiguity_in_a_project_names_the_table_of_the_setting(stage):
    with pytest.raises(InputError, match=r"date_order under \[inputs\.claims\] in tariff\.toml"):
        stage({"claims.csv": f"{CLAIMS}K,A,01/02/2024,,1\n"})


def test_misnamed_file_is_reported_and_clutter_is_not(stage):
    _, warnings = stage({"claim.csv": CLAIMS, "~$claims.xlsx": "lock", ".DS_Store": "x"})
    assert warnings.startswith("inputs/claim.csv: not read")
    assert warnings.endswith('Did you mean "claims"?')


@pytest.mark.parametrize("name", ["claims.json", "claims/part.7z", "claims.csv.001", "claims.xls"])
def test_file_named_like_an_input_that_cannot_be_read_is_refused(stage, name):
    files = {"claims.csv": f"{CLAIMS}K,A,2024-05-01,2024-12-31,1\n", name: b"\xd0\xcf\x11\xe0"}
    with pytest.raises(InputError, match=f"^inputs/{name}: "):
        stage(files)


@pytest.mark.parametrize("name", ["claim.csv", "2024_claims.csv", "claims 2024/extract.txt"])
def test_rows_of_an_input_under_nearly_its_name_are_refused(stage, name):
    with pytest.raises(InputError, match=f"{name}: not read, though it has the columns of claims"):
        stage({name: f"{CLAIMS}K,A,2024-05-01,2024-12-31,1\n"})


def test_notes_and_files_set_aside_are_only_reported(stage):
    files = {
        "claims_notes.txt": "Extracted on 3 January by IT.\nAsk them, if in doubt.\n",
        "claims.sql": "SELECT * FROM claims",
        "archive/claims.csv": f"{CLAIMS}K,A,2024-05-01,2024-12-31,1\n",
    }
    rows, warnings = stage(files)
    assert "claims" not in rows
    assert all(name in warnings for name in files)


def test_column_that_one_file_lacks_is_blank_there_and_reported(stage):
    wider = "contract_id,accident_year,payroll,premium\nA,2025,1,7\n"
    rows, warnings = stage({"exposure_1.csv": f"{EXPOSURE}A,2024,1\n", "exposure_2.csv": wider})
    assert rows["exposure"]["premium"] == [None, 7]
    assert 'exposure_1.csv: no column "premium"' in warnings


def test_identifier_that_lost_its_zeros_in_one_file_is_refused(stage):
    files = {"claims.csv": f"{CLAIMS}K,7,2024-05-01,2024-12-31,1\n"}
    with pytest.raises(InputError, match=r'claims\.csv, line 2.*"7" looks like "007"'):
        stage(files | {"exposure.csv": f"{EXPOSURE}007,2024,1\n"})
    rows, _ = stage(files | {"exposure.csv": f"{EXPOSURE}007,2024,1\n7,2024,2\n"})
    assert rows["exposure"]["contract_id"] == ["007", "7"]
