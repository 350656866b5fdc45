"""How headers, words and the column names in settings are compared."""

import re
import unicodedata


def fold_name(text: str) -> str:
    """Lower case without accents, and underscores between words: "Année d'âge" is annee_d_age."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    plain = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return "_".join(re.findall(r"[^\W_]+", plain))


def squeeze(text: str) -> str:
    """The folded name without its underscores, so that "AccidentYear" matches too."""
    return fold_name(text).replace("_", "")
