"""One simulated book, written in the shapes in which insurers keep theirs.

Each shape takes a book and gives it in another form, with the settings that declare that form.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

_AMOUNTS = ["payroll", "premium"]
_DECIMALS = dict.fromkeys(_AMOUNTS, 6)
_BALANCES = ["case_reserve", "legal_reserve"]


@dataclass(frozen=True)
class ShapedBook:
    inputs: Mapping[str, pd.DataFrame]
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def exposure(self) -> pd.DataFrame:
        return self.inputs["exposure"]

    @property
    def claims(self) -> pd.DataFrame:
        return self.inputs["claims"]

    def with_inputs(self, **inputs: pd.DataFrame) -> Self:
        return replace(self, inputs={**self.inputs, **inputs})

    def declaring(self, **settings: Mapping[str, Any]) -> Self:
        return replace(self, settings=_merged(self.settings, settings))

    def undeclared(self) -> Self:
        settings = {k: v for k, v in self.settings.items() if k not in ("inputs", "columns")}
        return replace(self, settings=settings)

    def recoding(
        self, column: str, pairs: Mapping[str, str], until_year: int | None = None
    ) -> Self:
        rows = pd.DataFrame({"column": column, "from": list(pairs), "to": list(pairs.values())})
        rows["until_year"] = pd.array([until_year] * len(rows), dtype="Int64")
        return self.with_inputs(recodes=pd.concat([self.inputs.get("recodes"), rows]))


def _merged(one: Mapping[str, Any], other: Mapping[str, Any]) -> dict[str, Any]:
    both = {k: _merged(one[k], v) for k, v in other.items() if k in one and isinstance(v, dict)}
    return {**one, **other, **both}


def _in_periods(exposure: pd.DataFrame, months: int) -> pd.DataFrame:
    """Each year's amounts spread evenly over its days."""
    parts = []
    first = (exposure["accident_year"].to_numpy() - 1970).astype("datetime64[Y]")
    days = (first + 1).astype("datetime64[D]") - first.astype("datetime64[D]")
    for month in range(0, 12, months):
        start, end = (
            (first.astype("datetime64[M]") + at).astype("datetime64[D]")
            for at in (month, month + months)
        )
        shares = [(day - first.astype("datetime64[D]")) / days for day in (start, end)]
        amounts = {
            name: (exposure[name] * shares[1]).round(6) - (exposure[name] * shares[0]).round(6)
            for name in _AMOUNTS
        }
        parts.append(exposure.assign(period_start=start, period_end=end - 1, **amounts))
    return pd.concat(parts, ignore_index=True).round(_DECIMALS).drop(columns="accident_year")


def declarations(book: ShapedBook, months: int = 3, until: str | None = None) -> ShapedBook:
    """Monthly or quarterly declarations. One in twenty is too high, and has a correction."""
    rows = _in_periods(book.exposure, months)
    rows = rows[rows["period_end"] <= until] if until else rows
    wrong = rows.iloc[::20]
    corrections = wrong.assign(payroll=-1000.0, premium=-10.0)
    rows.loc[wrong.index, _AMOUNTS] += [1000.0, 10.0]
    return book.with_inputs(
        exposure=pd.concat([rows, corrections], ignore_index=True).round(_DECIMALS)
    )


def policy_years(book: ShapedBook) -> ShapedBook:
    """Policies from July to June. The book begins in July of its first year."""
    halves = _in_periods(book.exposure, 6)
    start = halves["period_start"]
    halves["policy_year"] = start.dt.year - (start.dt.month < 7)
    first = halves["policy_year"].min() + 1
    halves = halves[halves["policy_year"] >= first].sort_values("period_start", kind="stable")
    totals = dict.fromkeys(halves.columns, "last") | dict.fromkeys(_AMOUNTS, "sum")
    key = ["contract_id", "category", "policy_year"]
    rows = halves.groupby(key, observed=True).agg(totals | {"period_start": "first"})
    claims = book.claims[book.claims["accident_date"] >= f"{first}-07-01"]
    return book.with_inputs(exposure=rows.reset_index(drop=True).round(_DECIMALS), claims=claims)


def ledger(book: ShapedBook, *, balances_once: bool = False) -> ShapedBook:
    """Payments as movements. Every third is made as two equal payments on one day."""
    claims = book.claims.sort_values("valuation_date", kind="stable", ignore_index=True)
    before = claims.groupby("claim_id", observed=True)[["paid", *_BALANCES]].shift()
    claims["paid"] = (claims["paid"] - before["paid"].fillna(0)).round(2)
    if balances_once:
        claims[_BALANCES] = claims[_BALANCES].mask(claims[_BALANCES] == before[_BALANCES])
    claims.loc[::3, "paid"] /= 2
    again = claims.iloc[::3]
    again = again.assign(**dict.fromkeys(_BALANCES, np.nan)) if balances_once else again
    rows = pd.concat([claims, again]).sort_index(kind="stable").reset_index(drop=True)
    return book.with_inputs(claims=rows).declaring(inputs={"claims": {"movements": ["paid"]}})


def paid_in_parts(book: ShapedBook) -> ShapedBook:
    paid = book.claims["paid"]
    medical = (0.3 * paid).round(2).where(paid > 500)
    parts = {"medical": medical, "lost_wages": (paid - medical.fillna(0)).round(3)}
    claims = book.claims.drop(columns="paid").assign(**parts)
    return book.with_inputs(claims=claims).declaring(columns={"claims": {"paid": list(parts)}})


def column_for_each_category(book: ShapedBook) -> ShapedBook:
    rows = book.exposure
    others = [name for name in rows.columns if name not in (*_AMOUNTS, "category")]
    wide = rows.groupby([*others, "category"], observed=True, dropna=False)[_AMOUNTS].sum()
    wide = wide.unstack().round(6)
    wide.columns = [f"{amount}_{category}" for amount, category in wide.columns]
    return book.with_inputs(exposure=wide.reset_index())


def lines(book: ShapedBook) -> ShapedBook:
    """The activity as a part of the key. Every other claim names it."""
    codes = book.exposure.drop_duplicates("contract_id").set_index("contract_id")["nace_code"]
    named = book.claims["contract_id"].astype("str").map(codes.astype("str").to_dict())
    odd = book.claims["claim_id"].astype("str").str[-1].isin(list("13579"))
    claims = book.claims.assign(nace_code=named.where(odd))
    return book.with_inputs(claims=claims).declaring(inputs={"exposure": {"lines": ["nace_code"]}})


def numbered_sexes(book: ShapedBook) -> ShapedBook:
    codes = {"male": "1", "female": "2"}
    coded = {
        name: book.inputs[name].assign(sex=book.inputs[name]["sex"].astype("str").map(codes))
        for name in ("claims", "mortality")
    }
    return book.with_inputs(**coded).recoding("sex", {new: old for old, new in codes.items()})


def merged_contracts(book: ShapedBook) -> ShapedBook:
    """Up to the third year from the end, some contracts were two, each with half the payroll."""
    last = int(book.exposure["accident_year"].max()) - 2
    exposure, claims = (
        rows.astype({"contract_id": "str"}) for rows in (book.exposure, book.claims)
    )
    chosen = exposure["contract_id"].unique()[::5]
    old = exposure["contract_id"].isin(chosen) & (exposure["accident_year"] <= last)
    half = exposure[old].assign(**{name: exposure[name][old] / 2 for name in _AMOUNTS})
    parts = [half.assign(contract_id=half["contract_id"] + suffix) for suffix in ("/A", "/B")]
    theirs = claims["contract_id"].isin(chosen) & (claims["accident_year"] <= last)
    claims["contract_id"] += np.where(theirs, "/A", "")
    book = book.with_inputs(exposure=pd.concat([exposure[~old], *parts]), claims=claims)
    return book.recoding("contract_id", {c + end: c for c in chosen for end in ("/A", "/B")})


def earlier_nace(book: ShapedBook) -> ShapedBook:
    """Up to the last year but one, each code had the meaning of the next."""
    last = int(book.exposure["accident_year"].max()) - 1
    codes = sorted(book.exposure["nace_code"].astype("str").unique())
    older = dict(zip(codes, [*codes[1:], codes[0]], strict=True))
    changed = {}
    for name in ("exposure", "claims"):
        if "nace_code" in (rows := book.inputs[name]):
            code = rows["nace_code"].astype("str")
            changed[name] = rows.assign(
                nace_code=code.where(rows["accident_year"] > last, code.map(older))
            )
    pairs = {old: new for new, old in older.items()}
    return book.with_inputs(**changed).recoding("nace_code", pairs, last)


def own_categories(book: ShapedBook) -> ShapedBook:
    names = {"worker": "shop floor", "employee": "office"}
    renamed = {
        name: rows.assign(category=rows["category"].astype("str").map(names))
        for name, rows in book.inputs.items()
        if "category" in rows
    }
    return book.with_inputs(**renamed).declaring(inputs={"categories": list(names.values())})


def early_years_in_thousands(book: ShapedBook) -> ShapedBook:
    last, rows = int(book.exposure["accident_year"].min()) + 1, book.exposure
    payroll = rows["payroll"].where(rows["accident_year"] > last, rows["payroll"] / 1000)
    rule = {"columns": ["payroll"], "factor": 1000, "until_year": last}
    book = book.with_inputs(exposure=rows.assign(payroll=payroll))
    return book.declaring(inputs={"exposure": {"rescale": [rule]}})
