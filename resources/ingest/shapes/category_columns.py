"""Headers that name a category, such as payroll_worker and "Loon bedienden"."""

from collections.abc import Mapping, Sequence

from comptariff.names import fold_name, squeeze
from resources.readers.findings import Findings, shown
from resources.readers.formats.any_file import Source
from resources.readers.values.words import meanings_of, word_key

_SHORTEST_WORD = 3


def _split(header: str, categories: Sequence[str]) -> tuple[str, str] | None:
    """The rest of a header, and the category that it begins or ends with."""
    meanings, words = meanings_of(categories), fold_name(header[:200]).split("_")
    words = [word for word in words if word not in ("eur", "euro", "euros")]
    cuts = range(1, len(words))
    # The longest ending first, and then the longest beginning: "blue collar worker".
    splits = [(words[:at], words[at:]) for at in cuts] + [
        (words[at:], words[:at]) for at in cuts[::-1]
    ]
    for rest, named in splits:
        word = "".join(named)
        if len(word) >= _SHORTEST_WORD and word_key(word) in meanings:
            return "".join(rest), meanings[word_key(word)]
    return None


def by_category(header: Sequence[str], amount: str, categories: Sequence[str]) -> dict[str, str]:
    """Each category's column of an amount. Empty unless every header of it names a category."""
    stem, found = squeeze(amount), {}
    alike = [name for name in header if stem in squeeze(name) and "%" not in name]
    for name in alike:
        if (split := _split(name, categories)) and split[0] == stem:
            found[split[1]] = name
    return found if len(found) == len(alike) > 1 else {}


def refuse_half_read(
    header: Sequence[str],
    mapping: Mapping[str, str],
    categories: Sequence[str],
    source: Source,
    findings: Findings,
) -> None:
    """Refuse a payroll that is mapped to one category's column, beside another category's."""
    mapped = mapping.get("payroll", "")
    if (own := _split(mapped, categories)) is None or squeeze(mapped) not in map(squeeze, header):
        return
    ignored = set(map(squeeze, source.file_format.ignore_columns or ()))
    columns = {
        split[1]: name
        for name in header
        if (split := _split(name, categories))
        and split[0] == own[0]
        and squeeze(name) not in ignored
    }
    if len(columns) > 1:
        table = ", ".join(f"{category} = {shown(name)}" for category, name in columns.items())
        findings.problems.append(
            f"{source.where}: payroll is read from {shown(mapped)} alone, which leaves out the "
            f"other categories' payroll and raises every rate. Write payroll = {{ {table} }} under "
            "[columns.exposure] in tariff.toml. If the others are not insured, list their columns "
            f"in {source.setting('ignore_columns')}."
        )
