"""Choices and yes or no, in English, French and Dutch."""

from collections.abc import Sequence

import pyarrow as pa

from comptariff.names import squeeze
from resources.readers.values.column_text import Converted, Distinct
from warehouse.dictionary import Column, Kind

# Case, accents, spaces and a plural's "s" make no difference. Digits are left out for sex, cover
# and category, because every insurer numbers them differently.
SPELLINGS = {
    "worker": "blue collar, blue collar worker, manual, manual worker, labourer, ouvrier, "
    "ouvrière, arbeider, arbeidster, werkman, werklieden, W, O, A",
    "employee": "white collar, white collar worker, clerical, employé, bediende, bedienden, E, B",
    "occupational": "work, at work, workplace, work accident, occupational accident, travail, "
    "au travail, lieu de travail, lieu du travail, accident du travail, accident de travail, "
    "professionnel, werk, op het werk, arbeid, arbeidsplaats, werkplaats, werkplek, "
    "arbeidsongeval, arbeidsongevallen, beroep",
    "commute": "commuting, way to work, commuting accident, chemin, chemin du travail, "
    "chemin de travail, accident sur le chemin du travail, trajet, accident de trajet, weg, "
    "arbeidsweg, werkweg, woon-werk, woon-werkverkeer, weg van en naar het werk, wegongeval, "
    "arbeidswegongeval",
    "male": "man, men, homme, masculin, mannelijk, mannen, M, H",
    "female": "woman, women, femme, féminin, vrouw, vrouwelijk, vrouwen, F, V",
    "yes": "true, oui, vrai, ja, waar, Y, T, O, J, V, X, 1, 1.0, -1",
    "no": "false, non, faux, nee, neen, onwaar, N, F, 0, 0.0",
}


def word_key(text: str) -> str:
    if not any(map(str.isalpha, text)):
        return text.replace(",", ".")
    word = squeeze(text)
    return word.removesuffix("s") if len(word) > 3 else word


def meanings_of(choices: Sequence[str]) -> dict[str, str]:
    """The choice that each `word_key` stands for. A choice's own name comes before a synonym."""
    synonyms = {
        word_key(spelling): choice
        for choice in choices
        for spelling in SPELLINGS.get(choice, choice).split(", ")
    }
    return synonyms | {word_key(choice): choice for choice in choices}


def to_words(text: pa.Array, column: Column) -> Converted:
    is_yes_no = column.kind is Kind.YES_NO
    choices = ("yes", "no") if is_yes_no else column.choices
    meanings = meanings_of(choices)
    distinct = Distinct(text)
    words = {value: meanings.get(word_key(value)) for value in distinct.values}
    if is_yes_no:
        result = Converted(distinct.spread([word == "yes" for word in words.values()], pa.bool_()))
    else:
        result = Converted(distinct.spread(list(words.values()), pa.string()))
    result.refuse(
        distinct.rows(lambda value: words[value] is None),
        "is not " + " or ".join(f'"{choice}"' for choice in choices),
        "Write one of those, in English, French or Dutch, or translate the code in "
        "inputs/recodes.csv."
        + " Other categories go in categories under [inputs] in tariff.toml."
        * (column.name == "category"),
    )
    return result
