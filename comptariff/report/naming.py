"""Names for codes: "Wage class" for wage_class, and "41 Construction" for NACE class 41."""

import re
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from comptariff.credibility.hierarchy import PATH_SEPARATOR
from comptariff.rating import describe_risks
from comptariff.rating.risks import DIGITS
from comptariff.rating.steps import BY
from comptariff.results import Results

_NACE = ("nace_code", *DIGITS)
_OWN = {"broker_id": "broker", "contract_id": "contract"}


def factor_words(name: str) -> str:
    """A factor within a sentence: "wage class", "NACE class"."""
    parts = (_OWN.get(part, part).replace("_", " ") for part in name.split(BY))
    return re.sub(r"\bnace\b", "NACE", BY.join(parts))


def factor_title(name: str) -> str:
    """A factor on its own: "Wage class"."""
    words = factor_words(name)
    return words[:1].upper() + words[1:]


@dataclass(frozen=True)
class LevelNames:
    """The names that column `label` of the nace input gives to codes, groups and classes."""

    results: Results

    @cached_property
    def _labels(self) -> dict[tuple[str, str], str]:
        nace = self.results.table("nace")
        if nace["label"].isna().all():
            return {}
        labelled = nace.dropna(subset="label")
        codes = describe_risks(labelled[["nace_code"]], nace).frame.astype("str")
        in_force = self.results.in_force(["nace_code", "payroll"])
        payroll = in_force.groupby("nace_code")["payroll"].sum()
        codes["payroll"] = codes["nace_code"].map(payroll).fillna(0)
        codes = codes.sort_values("payroll", ascending=False, kind="stable")
        labels = {}
        for factor in _NACE:
            for level, names in codes.groupby(factor)["label"].unique().items():
                labels[factor, level] = names[0] + ", etc." * (len(names) > 1)
            # A class or group that has a row of its own is named by it.
            own = codes[codes[factor] == codes["nace_code"]]
            labels |= {
                (factor, level): name for level, name in zip(own[factor], own["label"], strict=True)
            }
        return labels

    def level(self, factor: str, level: str) -> str:
        # Of a crossing, the last part may be an industry, named by its path.
        label = self._labels.get(
            (factor.split(BY)[-1], re.split(f"{BY}|{PATH_SEPARATOR}", level)[-1])
        )
        return level if label is None else f"{level} {label}"

    def in_rows(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows with their columns `factor` and `level` as a reader should see them."""
        levels = [self.level(*pair) for pair in zip(rows["factor"], rows["level"], strict=True)]
        return rows.assign(factor=rows["factor"].map(factor_title), level=levels)

    def in_sentence(self, text: str) -> str:
        """A message with its factors as words. One in quotes names a column, and stays."""
        return re.sub(
            rf'"[^"]*"|(?<![\w.])({self._factors})(?!\w)(?: "([^"]*)")?', self._as_words, text
        )

    @cached_property
    def _factors(self) -> str:
        names = {*self.results.table("relativities", ["factor"])["factor"], *_NACE, *_OWN}
        return "|".join(re.escape(name) for name in sorted(names, key=len, reverse=True))

    def _as_words(self, found: re.Match[str]) -> str:
        factor, level = found.groups()
        if factor is None:
            return found[0]
        return factor_words(factor) + ("" if level is None else f' "{self.level(factor, level)}"')
