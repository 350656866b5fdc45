from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from comptariff.errors import InputError
from comptariff.reserves import life_annuity
from resources.readers import read_table
from tests.resources.readers.triangle_forms import as_text
from warehouse.tables.inputs import MORTALITY

AGES = np.arange(40, 111)
SEXES = ("male", "female")
NEXT_YEAR = date.today().year + 1


def gompertz(ages, shift=0.0):
    """Invented: a woman, or a later generation, dies as a man `shift` years younger."""
    return np.where(ages < 110, np.round(1 - np.exp(-4e-5 * 1.095 ** (ages - shift)), 6), 1)


def annuity(qx, age=60, ages=AGES):
    return float(life_annuity(age, pd.DataFrame({"age": ages, "qx": qx}), 0.02))


def lines(header, *columns):
    return "".join(f"{','.join(map(str, row))}\n" for row in [header, *zip(*columns, strict=True)])


def write_a_random_table(rng):
    """The files' rows by name, and the qx that they hold."""

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    ages = np.arange(pick(0, 18, 40), 111)
    men = rng.uniform(-3, 3)
    truth = {"male": gompertz(ages, men), "female": gompertz(ages, men + rng.uniform(3, 6))}
    measure, mark = pick("qx", "qx", "lx", "px", "mille", "bare mille", "percent"), pick(".", ",")
    unit = {"mille": " (‰)", "percent": " %"}.get(measure, "")
    symbol = measure if measure in ("lx", "px") else "qx"
    last = pick("", "", "+", " and over", "no age", "no figure")

    def figures(qx):
        values = {
            "lx": 1e6 * np.cumprod(np.append(1, 1 - qx[:-1])),
            "px": 1 - qx,
            "mille": 1000 * qx,
            "bare mille": 1000 * qx,
            "percent": 100 * qx,
        }.get(measure, qx)
        places = 3 if "mille" in measure else 6
        cells = [f"{value:.{places}f}".replace(".", mark) for value in values]
        return [*cells[:-1], ""] if last == "no figure" and measure != "lx" else cells

    labels = [*map(str, ages[:-1]), {"no age": "", "no figure": "110"}.get(last, f"110{last}")]
    his, hers = (figures(truth[sex]) for sex in SEXES)
    age, name = pick("age", "Age", "x", "Âge", "Leeftijd"), symbol + unit
    words = pick(SEXES, ("Males", "Females"), ("Hommes", "Femmes"), ("mannen", "vrouwen"))
    title = pick([], [["Invented life table"], []])

    def table(header, *columns):
        return [header, *map(list, zip(*columns, strict=True))]

    layout = pick("long", "x and y", "suffix", "words", "two rows", "stacked", "titles", "names")
    if layout == "titles" or layout == "names":
        return {
            f"mortality_{word if layout == 'names' else nth}.csv": [
                *([[f"Life table, {word}"], []] if layout == "titles" else title),
                *table(["Year", age, name], ["2024"] * len(ages), labels, column),
            ]
            for nth, (word, column) in enumerate(zip(words, (his, hers), strict=True))
        }, (ages, truth, mark)
    heads = {
        "x and y": [name, symbol[0] + "y" + unit],
        "suffix": [f"{symbol}_m{unit}", f"{symbol}_f{unit}"],
        "words": words if measure != "px" else [f"{word} px" for word in words],
    }
    if layout == "long":
        rows = table(["sex", age, name], np.repeat(words, len(ages)), 2 * labels, his + hers)
    elif layout == "stacked":
        rows = [[words[0]], *table([age, name], labels, his), []]
        rows += [[words[1]], *table([age, name], labels, hers)]
    elif layout == "two rows":
        rows = [[words[0], "", words[1], ""], *table([age, name] * 2, labels, his, labels, hers)]
    else:
        rows = table([age, *heads[layout]], labels, his, hers)
    return {"mortality.csv": title + rows}, (ages, truth, mark)


def check_a_random_table(seed, save):
    rng = np.random.default_rng(seed)
    files, (ages, truth, mark) = write_a_random_table(rng)
    frames = []
    for name, rows in files.items():
        text = as_text(rows, rng) if mark == "." else "".join(";".join(r) + "\n" for r in rows)
        frames.append(read_table(save(text, name), MORTALITY).frame)
    for sex in SEXES:
        value = life_annuity(60, pd.concat(frames), 0.02, sex=sex)
        assert value == approx(annuity(truth[sex], ages=ages), rel=1e-7)


@pytest.mark.parametrize("first", [0, 12])
def test_a_random_life_table_in_any_layout_gives_the_clean_ones_annuities(save, first):
    for seed in range(first, first + 12):
        check_a_random_table(seed, save)


def test_a_full_table_of_many_years_gives_its_latest_qx(stage):
    text = "Nowhere, Life tables (period 1x1), Females\tLast modified: 1 May 2024\n\n"
    text += "  Year   Age       mx       qx    ax      lx    dx      Lx    ex\n"
    for year, shift in ((2022, 0), (2023, 4)):
        for age, qx in zip(AGES, gompertz(AGES, shift), strict=True):
            label = f"{age}{'+' if age == 110 else ''}"
            text += f"  {year}  {label:<4} 0.123456 {qx:.6f}  0.50  100000   100   99000  20.1\n"
    rows, warnings = stage({"mortality.txt": text})
    assert rows["mortality"]["qx"] == approx(gompertz(AGES, 4))
    assert set(rows["mortality"]["sex"]) == {"female"}
    assert "that of 2023 is used" in warnings


def test_a_workbook_may_have_a_sheet_for_each_sex(read):
    sheets = {
        name: [["x", "lx"], [98, 1000], [99, alive], [100, 0]]
        for name, alive in (("Hommes", 600), ("Femmes", 750))
    }
    frame = read(MORTALITY, sheets, "table.xlsx").frame
    assert frame["sex"].tolist() == ["male", "male", "female", "female"]
    assert frame["qx"].tolist() == approx([0.4, 1, 0.25, 1])


@pytest.mark.parametrize("names", ["MR,FR", "TH00-02,TF00-02"])
def test_an_official_tables_name_tells_its_sex(read, names):
    frame = read(MORTALITY, f"age,{names}\n99-100,1000,1000\n100+,600,750\n").frame
    assert frame.loc[frame["age"] == 99].set_index("sex")["qx"].to_dict() == approx(
        {"male": 0.4, "female": 0.25}
    )


def test_survivors_with_a_thousands_mark_are_read_so_that_they_fall(read):
    frame = read(MORTALITY, "age;lx\n100;2.000\n101;1.200\n102;600\n").frame
    assert frame["qx"].tolist() == approx([0.4, 0.5, 1])


def test_an_early_open_age_does_not_kill_everybody_within_the_year(read):
    frame = read(MORTALITY, "age,qx\n93,0.2\n94,0.25\n95+,1\n").frame
    assert frame["qx"].tolist() == [0.2, 0.25]


@pytest.mark.parametrize(
    "text",
    [
        lines(["age / birth year", 1960, 1970], AGES, gompertz(AGES), gompertz(AGES, 2)),
        lines(["age", "lx1960", "lx1970"], AGES, *(
            np.cumprod(np.append(1e5, 1 - gompertz(AGES, shift)[:-1])) for shift in (0, 2)
        )),
        lines(
            ["cohort", "age", "qx"],
            np.repeat([1960, 1970], len(AGES)),
            [*AGES, *AGES],
            [*gompertz(AGES), *gompertz(AGES, 2)],
        ),
    ],
    ids=["wide", "survivors", "long"],
)  # fmt: skip
def test_a_generational_table_values_each_life_on_its_year_of_birth(read, text):
    frame = read(MORTALITY, text).frame
    early, late = annuity(gompertz(AGES)), annuity(gompertz(AGES, 2))
    values = life_annuity(60, frame, 0.02, birth_years=[1960, 1963, 1970])
    assert values == approx([early, 0.7 * early + 0.3 * late, late])


def test_a_projection_by_calendar_year_is_followed_along_the_diagonal(read):
    years = np.arange(NEXT_YEAR, NEXT_YEAR + 20)
    columns = [gompertz(AGES, 0.1 * (year - NEXT_YEAR)) for year in years]
    frame = read(MORTALITY, lines(["age", *years], AGES, *columns)).frame
    expected = annuity(gompertz(AGES, 0.1 * np.clip(AGES - 60, 0, 19)))
    assert life_annuity(60, frame, 0.02, birth_years=NEXT_YEAR - 60) == approx(expected)


@pytest.mark.parametrize("name", ["mortality_men.csv", "mortality/Males/2024.csv"])
def test_a_woman_is_not_valued_on_a_table_that_is_named_for_men(stage, name):
    rows, _ = stage({name: lines(["age", "qx"], AGES, gompertz(AGES))})
    with pytest.raises(InputError, match='no rows for the sex "female"'):
        life_annuity(60, pd.DataFrame(rows["mortality"]), 0.02, sex="female")


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("age,qx\n40-44,0.01\n45-49,0.02\n", 'line 2, column "age": "40-44" is not an age'),
        ("age,qx\n40,0.01\n41,\n42,0.02\n", "line 3, .* leaves a gap"),
        ("age,lx\n40,1000\n41,1001\n", "line 3, .* more survivors"),
        ("age,lx\n40,1000\n45,900\n", "follows a gap"),
        ("age,qx\n79,0.04\n80,15\n81,0.05\n", 'line 3, column "qx": "15" is above 1'),
        ("age,qx,qx\n40,0.01,0.02\n", "nothing says whose they are"),
        ("age,qx,qx_male\n40,0.01,0.02\n", "does not say whose it is"),
        (f"age,1960,{NEXT_YEAR}\n40,0.02,0.01\n", "years of birth or calendar years"),
    ],
)
def test_a_life_table_in_doubt_is_refused_with_the_doubt(read, text, doubt):
    with pytest.raises(InputError, match=doubt):
        read(MORTALITY, text)
