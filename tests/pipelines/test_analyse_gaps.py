import pytest

BROKERS = "broker_id,year,losses,premium\n" + "".join(
    f"{broker},{year},{50 + 7 * ((year * nth) % 5)},{60 + nth}\n"
    for nth, broker in enumerate("ABCD", 1)
    for year in range(2020, 2024)
)
MARKET = BROKERS.replace("broker_id", "company").replace("losses", "loss_ratio")
RATIOS = "group,ratio,weight\nA,1,1\nA,3,1\nB,5,1\nB,7,1\n"
AMOUNTS = "amount\n" + "".join(f"{1e5 / nth**0.4:.2f}\n" for nth in range(1, 200))
QUOTES = "premium,excess\n600,0\n520,2500\n450,5000\n"


@pytest.fixture
def analyse(cli, tmp_path):
    def run(text, method, *options):
        (tmp_path / "file.csv").write_text(text)
        return cli("analyse", method, tmp_path / "file.csv", "--json", *options)

    return run


@pytest.mark.parametrize(
    ("text", "gaps", "command"),
    [
        (RATIOS, "A,NA,NA\nB,,4\n", ("credibility", "--levels=group")),
        (BROKERS, "A,2024,NA,60\nB,,50,60\n", ("brokers",)),
        (MARKET, "A,2024,,60\nB,2024,70,#N/A\n", ("solvency",)),
        (AMOUNTS, "NA\nNULL\n", ("tail", "--threshold=15000")),
        (QUOTES, "NA,1000\n500,\n", ("quotes", "--draws=5000")),
    ],
    ids=["credibility", "brokers", "solvency", "tail", "quotes"],
)
def test_rows_with_a_missing_value_are_skipped_and_counted(analyse, text, gaps, command):
    header, rows = text.split("\n", 1)
    outcome = analyse(f"{header}\n{gaps}{rows}", *command)
    assert outcome.json == analyse(text, *command).json
    assert "line 2: skipped 2 rows of" in outcome.err


def test_half_of_a_row_that_is_summed_with_others_is_refused(analyse):
    outcome = analyse(BROKERS + "A,2020,,500\n", "brokers")
    assert outcome.status == 2
    assert "summed with others" in outcome.err


def test_any_method_can_take_some_of_a_files_rows(analyse):
    outcome = analyse(RATIOS + "C,90,1\n", "credibility", "--levels=group", *[
        "--where=group=A", "--where=group=B"
    ])  # fmt: skip
    assert [row["premium"] for row in outcome.json["rows"]] == [2.25, 5.75]
