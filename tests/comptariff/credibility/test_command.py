import pytest

# Within 2 and between (16 − 2)/2 = 7, so Z = 7/8 about a collective of 4.
TWO_GROUPS = "nace,ratio,weight\n01,1,1\n01,3,1\n1,5,1\n1,7,1\n"


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "ratios.csv"
    path.write_text(TWO_GROUPS)
    return path


def test_json_gives_the_hand_calculation_and_keeps_leading_zeros(cli, file):
    result = cli("analyse", "credibility", file, "--levels", "nace", "--json").json
    assert result["summary"]["variance_nace"] == pytest.approx(7)
    assert result["summary"]["within_variance"] == pytest.approx(2)
    rows = [(r["level"], r["group"], r["credibility"], r["premium"]) for r in result["rows"]]
    assert rows == [("nace", "01", 0.875, 2.25), ("nace", "1", 0.875, 5.75)]


def test_table_shows_hachemeister_premiums_by_the_chosen_estimator(cli, public_data):
    path = public_data("hachemeister.csv")
    out = cli("analyse", "credibility", path, "--levels=cohort,state", "--estimator=iterative").out
    assert "2,048.324" in out
    assert "1,585.169" in out


def test_row_without_weight_may_have_no_ratio(cli, file):
    file.write_text(TWO_GROUPS.replace("01,3,1", "01,,0\n01,3,1"))
    outcome = cli("analyse", "credibility", file, "--levels", "nace", "--json")
    assert outcome.json["summary"]["variance_nace"] == pytest.approx(7)
    assert "1 row(s) with a weight of 0" in outcome.err


def test_plot_names_the_groups_and_axes(cli, file):
    plot = file.with_suffix(".svg")
    cli("analyse", "credibility", file, "--levels", "nace", "--plot", plot)
    assert all(f">{text}<" in plot.read_text() for text in ("01", "Credibility", "own mean"))


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ("nace,grup", '"grup" is missing or empty'),
        ("nace,", "a comma between them"),
        ("nace,nace", "listed twice"),
        ("weight", "cannot name groups"),
    ],
)
def test_bad_levels_exit_with_status_2(cli, file, levels, message):
    outcome = cli("analyse", "credibility", file, "--levels", levels)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in " ".join(outcome.err.split())
