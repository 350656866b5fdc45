"""The sex that a header, a title or the name of a file or sheet speaks of."""

import re

from comptariff.names import fold_name

BOTH = "both"

_SEX_WORDS = {
    "male": "males?|m[ae]n|hommes?|masculins?|mannen|mannelijk|manner|mannlich|mltper|mltcoh",
    "female": "females?|wom[ae]n|femmes?|feminins?|vrouw(en)?|vrouwelijk|frauen|weiblich"
    "|fltper|fltcoh",
    BOTH: "both|unisexe?|total|totaal|all|persons|ensemble|bltper|bltcoh",
}
_SEX_LETTERS = {"male": "m|h", "female": "f|v|w", BOTH: "t|u"}


def sex_in(text: str, *, letters: bool = False) -> str | None:
    """The sex that a header or title names; `BOTH` if it names the two."""
    folded = fold_name(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:300]))
    named = [
        sex
        for sex, words in _SEX_WORDS.items()
        if re.search(f"(^|_)({words})(_|$)", folded)
        or (letters and re.search(rf"(^|_|^[qlp]x)({_SEX_LETTERS[sex]})(_\d+)?$", folded))
    ]
    sexes = [sex for sex in named if sex != BOTH]
    return sexes[0] if len(sexes) == 1 else BOTH if named else None
