import numpy as np
import pytest
from pytest import approx

from comptariff.development import develop_triangle
from resources.readers import read_triangle
from tests.resources.readers.triangle_forms import as_text, random_book, written

# Link ratios of 330/220 and 165/150, so the reserve is 18 + 200 × 0.65.
WIDE = "year,12,24,36\n2021,100,150,165\n2022,120,180,\n2023,200,,\n"
RESERVE = 148
LINES = "line,origin,development,paid\n" + "".join(
    f"{line},{origin},{year},{factor * amount}\n"
    for line, factor in (("motor", 1), ("fire", 2))
    for origin, amounts in ((2021, (100, 150, 165)), (2022, (120, 180)), (2023, (200,)))
    for year, amount in enumerate(amounts, origin)
)


@pytest.fixture
def analyse(cli, save):
    def run(content, *options, name="t.csv"):
        outcome = cli("analyse", "triangle", save(content, name), "--json", *options)
        outcome.err = " ".join(outcome.err.split())
        return outcome

    return run


def check_a_random_triangle(seed, save):
    rng = np.random.default_rng(seed)
    book = random_book(rng)
    rows, incremental = written(book, rng)
    read = read_triangle(save(as_text(rows, rng)))
    result = develop_triangle(read.with_blanks, incremental=incremental, ages=read.age_unit)
    assert result.summary["reserve"] == approx(book.reserve)
    assert result.reading.triangle.ages.tolist() == book.ages.tolist()
    assert result.reading.triangle.starts.tolist() == book.starts.tolist()
    assert not result.reading.looks_incremental
    if incremental and len(book.ages) > 3:
        assert develop_triangle(read.with_blanks).reading.looks_incremental


@pytest.mark.parametrize("first", range(0, 90, 30))
def test_a_random_triangle_in_any_layout_gives_the_clean_ones_grid_and_reserve(save, first):
    for seed in range(first, first + 30):
        check_a_random_triangle(seed, save)


@pytest.mark.parametrize(
    ("text", "understood"),
    [
        (WIDE, "3 origin years, 2021 to 2023; ages 12 to 36 months in steps of 12; valued at"),
        (WIDE.replace(",\n", ",0\n").replace(",,", ",0,"), "The zeros after the latest diagonal"),
        (WIDE.replace("180,", "180,180").replace("200,,", "200,200,200"), "The repeats of the"),
        (WIDE.replace(",\n", ",0\n").replace(",,", ",0,") + "2024,0,0,0\n", "Left out, without"),
        (WIDE.partition("\n")[2], "no header, so the columns are assumed to be the origin, and"),
        (WIDE.replace("12,24,36", "N,N+1,N+2"), "ages 12 to 36 months"),
        (WIDE.replace("12,24,36", "0,12,24"), "ages 12 to 36 months"),
        ("y,12,24,36\n2010/11,100,150,165\n2011/12,120,180\n2012/13,200\n", "2010 to 2012"),
        ("y,3,6,9\n202304,100,150,165\n202401,120,180\n202402,200\n", "2023Q4 to 2024Q2"),
        ("y,1,2,3\n99,100,150,165\n00,120,180\n01,200\n", "1999 to 2001"),
        ("y,3,6,9\n1,100,150,165\n2,120,180\n3,200\n", "3 origin quarters, 1 to 3"),
        ("y,12,24,36\n44378,100,150,165\n44743,120,180\n45108,200\n", "first from 2021-07"),
        ("y,2021,2022,2023\n2021,100,150,165\n2022,0,120,180\n2023,0,0,200\n", "calendar"),
        ("y,1,2,3\n01/01/2021,100,150,165\n01/04/2021,120,180\n01/07/2021,200\n", "to 2021Q3"),
        (
            "y,2022-01-01,2023-01-01,2024-01-01\n2021,100,150,165\n2022,,120,180\n2023,,,200\n",
            "ages 12 to 36 months",
        ),
        ("y 12 24 36\n2021 100 150 165\n2022 120 180\n2023 200\n", "2021 to 2023"),
        ("      12  24  36\n2021 100 150 165\n2022 120 180  NA\n2023 200  NA  NA\n", "2021 to"),
        (
            "2021,12,100\n2021,24,150\n2021,36,165\n2022,12,120\n2022,24,180\n2023,12,200\n",
            "the origin, the age and the amount",
        ),
    ],
)
def test_the_command_says_how_it_understood_the_file(analyse, text, understood):
    outcome = analyse(text)
    assert outcome.json["summary"]["reserve"] == approx(RESERVE)
    assert understood in outcome.err


def test_a_workbook_may_hold_its_origins_and_valuations_as_dates(analyse):
    ends = [np.datetime64(f"{year}-12-31").item() for year in (2021, 2022, 2023)]
    rows = [["", *ends], [ends[0], 100, 150, 165], [ends[1], "", 120, 180], [ends[2], "", "", 200]]
    assert analyse({"Paid": rows}, name="t.xlsx").json["summary"]["reserve"] == approx(RESERVE)


def test_quarterly_origins_keep_their_names(analyse):
    text = "q,1,2,3\nQ4 2023,100,150,165\nQ1 2024,120,180\nQ2 2024,200\n"
    rows = analyse(text, "--by-year").json["rows"]
    assert [(row["accident_year"], row["age"]) for row in rows] == [
        ("2023Q4", 9),
        ("2024Q1", 6),
        ("2024Q2", 3),
    ]


def test_movements_that_are_not_flagged_are_refused_until_the_user_says_which(analyse):
    text = "year,12,24,36\n2021,100,50,15\n2022,120,60,\n2023,200,,\n"
    assert (analyse(text).status, "give --incremental" in analyse(text).err) == (2, True)
    assert analyse(text, "--incremental").json["summary"]["reserve"] == approx(RESERVE)
    assert [row["own"] for row in analyse(text, "--cumulative").json["rows"]] == approx([0.5, 0.3])


def test_a_list_of_payments_is_added_up_by_month(analyse):
    payments = [
        ("01-05", "01-20", 50),
        ("01-05", "01-20", 50),
        ("01-09", "02-11", 50),
        ("01-09", "03-02", 15),
        ("02-14", "02-15", 120),
        ("02-20", "03-30", 60),
        ("03-03", "03-09", 200),
    ]
    text = "accident_date,payment_date,paid\n"
    text += "".join(f"2024-{a},2024-{b},{amount}\n" for a, b, amount in payments)
    assert analyse(text, "--incremental").json["summary"]["reserve"] == approx(RESERVE)
    assert "list of payments" in analyse(text).err


def test_a_file_of_several_triangles_needs_a_choice_or_a_sum(analyse):
    assert '--where "line=motor"' in analyse(LINES).err
    assert analyse(LINES, "--where", "Line=Fire").json["summary"]["reserve"] == approx(2 * RESERVE)
    assert analyse(LINES, "--add-up").json["summary"]["reserve"] == approx(3 * RESERVE)
    assert 'It has "motor", "fire"' in analyse(LINES, "--where", "line=life").err


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (WIDE.replace("2021", "2021 & prior"), "pools several origins"),
        (WIDE.replace("2022", "2022Q1"), '"2022Q1" is not a period like the others'),
        ("y,1,2,3\n2021,100,150,165\n2022,,120,180\n2023,,,200\n", "look like calendar periods"),
        ("y,2021,2022,2023\n2021,100,150,165\n2022,120,180,\n2023,200,,\n", "before it began"),
        ("y,2023,2024\n2023Q1,1,2\n2023Q2,1,2\n2023Q3,1,2\n", "further apart than the origins"),
        ("origin,age,amount\n2021,3650,1\n2021,7300,2\n2022,3650,1\n", "ages run to 7,300"),
        ("origin,age,paid,incurred\n2021,12,1,2\n", "--column amount=THEIRS"),
    ],
)
def test_a_triangle_in_doubt_is_refused_with_the_doubt(analyse, text, doubt):
    outcome = analyse(text)
    assert outcome.status == 2
    assert doubt in outcome.err
