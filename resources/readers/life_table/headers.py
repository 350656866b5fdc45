"""What the columns of a life table hold, by their headers and the titles above them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from comptariff.names import fold_name, squeeze
from resources.readers.grid import Grid, HeaderScore, filled
from resources.readers.header import header_score
from resources.readers.values.sexes import sex_in
from warehouse.tables.inputs import MORTALITY

MEASURES = ("qx", "lx", "px", "mx")
"""In order of preference."""

# By custom x is a man's age and y a woman's. Alone, qx may be anybody's.
_SYMBOL = re.compile(r"(?:^|_)(?:10+|[1n])?_?([qlpm])_?([xy])(?:[mfhv]|\d+)?(?:_|$)|^([ql])(?:_|$)")
# The official tables of Belgium, France and the Netherlands.
_TABLE_NAMES = {
    "male": r"(^|_)(m[rk]|tg?h|gbm)(_?\d|$)",
    "female": r"^f[rk]$|^[ql]x_f[rk]$|(^|_)(tg?f|gbv)(_?\d|$)",
}
_MEASURE_WORDS = {
    "px": r"probab.*surv|surv.*probab|overlevingskans",
    "qx": r"probab.*(death|dying|deces)|death_probab|quotient|sterftekans|mortality_rate"
    r"|sterbewahrsch",
    "lx": r"survivors|surviving|survivants|overlevenden|levenden|uberlebende",
}
_OTHER_FIGURES = re.compile(
    r"(^|_)([deat]_?[xy]|deaths|deces|population|exposure|expectancy|esperance|levensverwachting"
    r"|improvement|trend)(_|$)"
)
_KEYS = {
    "age": r"(exact|attained)?ages?(x|y|exact|revolu|years?|inyears)?|leeftijd|alter|x|y|xy",
    "sex": r"sex|sexe|gender|geslacht",
    "table": r"table",
    "birth_year": r"birthyear|yearofbirth|yob|cohorte?|generation|anneedenaissance|geboortejaar",
    "year": r"(calendar)?year|annee|jaar|period",
}
_YEAR = re.compile(r"(?:^|_)[a-z]{0,2}(1[89]\d\d|2[0-2]\d\d)(?:_|$)")
_SCALES = {
    100_000: r"100[ ,.'_]?000",
    10_000: r"10[ ,.'_]?000",
    1000: r"‰|mille|1[ ,.'_]?000",
    100: r"%|per.?cent",
}
_ROWS_OF_CAPTIONS = 3


@dataclass(frozen=True)
class Series:
    """One column of figures by age."""

    at: int
    measure: str | None
    """One of `MEASURES`; None where only the figures can tell."""
    sex: str | None
    year: int | None
    scale: int | None
    """1000 for figures that are said to be per mille."""


def scale_in(text: str) -> int | None:
    found = (n for n, form in _SCALES.items() if re.search(rf"(?i)(?<!\d)({form})(?!\d)", text))
    return next(found, None)


def key_columns(header: Sequence[str], mapping: Mapping[str, str]) -> dict[str, list[int]]:
    """Where the age, sex, table and years are. Tables side by side each have their ages."""
    names = [squeeze(cell[:60]) for cell in header]
    found = {}
    for ours, form in _KEYS.items():
        mapped = [
            at for at, name in enumerate(names) if name and name == squeeze(mapping.get(ours, ""))
        ]
        found[ours] = mapped or [at for at, name in enumerate(names) if re.fullmatch(form, name)]
    # The corner of a grid names both of its sides, as in "age / year of birth".
    if (
        not found["age"]
        and header
        and re.search(r"(^|_)(age|leeftijd)(_|$)", fold_name(header[0][:60]))
    ):
        found["age"] = [0]
    return {ours: positions for ours, positions in found.items() if positions}


def _series(at: int, text: str) -> Series | None:
    folded = fold_name(text[:200])
    symbol = _SYMBOL.search(folded)
    measure = next((m for m, words in _MEASURE_WORDS.items() if re.search(words, folded)), None)
    sex, year = sex_in(text, letters=True), _YEAR.search(folded)
    sex = sex or next((sex for sex, form in _TABLE_NAMES.items() if re.search(form, folded)), None)
    if symbol:
        measure = f"{symbol[1] or symbol[3]}x"
        sex = sex or ("female" if symbol[2] == "y" else None)
    elif not measure and (_OTHER_FIGURES.search(folded) or not (sex or year)):
        return None
    return Series(at, measure, sex, int(year[1]) if year else None, scale_in(text))


def figure_columns(header: Sequence[str], mapping: Mapping[str, str]) -> list[Series]:
    keys = {at for positions in key_columns(header, mapping).values() for at in positions}
    found = {at: _series(at, cell) for at, cell in enumerate(header) if at not in keys}
    chosen = [
        at for at in found if "qx" in mapping and squeeze(header[at]) == squeeze(mapping["qx"])
    ]
    if chosen:
        own = found[chosen[0]] or Series(chosen[0], None, None, None, scale_in(mapping["qx"]))
        own = replace(own, year=None)
        # The other sex's column is still needed.
        others = [s for s in found.values() if s and s.sex not in (None, own.sex) and not s.year]
        return [own, *others]
    # Beside lx, the capital Lx counts the years lived.
    has_small_l = any(re.match("l_?[(xy]", cell.strip()) for cell in header)
    return [
        series
        for at, series in found.items()
        if series and not (has_small_l and re.match(r"n?L_?[(xy]", header[at].strip()))
    ]


def life_table_score(mapping: Mapping[str, str]) -> HeaderScore:
    plain = header_score(MORTALITY, mapping)

    def score(row: Sequence[str]) -> float:
        figures, has_ages = figure_columns(row, mapping), "age" in key_columns(row, mapping)
        # In a header of two rows, "Age" may stand above a blank, or be left out.
        lacks_its_corner = len(figures) > 1 and not row[0].strip()
        if not figures or not (has_ages or lacks_its_corner):
            return plain(row)
        names_measures = any(series.measure for series in figures)
        return max(plain(row), 1 + 0.2 * names_measures + 0.1 * has_ages)

    return score


def with_captions(grid: Grid, figures: list[Series]) -> list[Series]:
    """The columns with what stands above them: "Males" over some, and "Females" over the rest."""
    rows = [row for row in grid.titles if filled(row)][-_ROWS_OF_CAPTIONS:]
    for row in reversed(rows):
        captions = {at: found for at, cell in enumerate(row) if (found := _series(at, cell))}
        if len(captions) < 2:
            continue
        starts = sorted(captions)
        for nth, series in enumerate(figures):
            at = grid.positions[series.at] if grid.positions else series.at
            above = captions[max((start for start in starts if start <= at), default=starts[0])]
            figures[nth] = replace(
                series,
                measure=series.measure or above.measure,
                sex=series.sex or above.sex,
                year=series.year
                or (above.year if len({c.year for c in captions.values()}) > 1 else None),
                scale=series.scale or above.scale,
            )
    return figures
