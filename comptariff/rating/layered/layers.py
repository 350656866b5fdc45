"""Each row's losses in layers: one grave claim outweighs a hundred small ones, but says less."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from comptariff.errors import counted, joined
from comptariff.frames.arrays import Floats, Ints, total_by
from comptariff.frames.columns import (
    finite_column,
    has_values,
    optional_numbers,
    refuse,
    require_columns,
)
from comptariff.frames.levels import combine, renumber
from comptariff.rating.losses import loss_experience
from comptariff.rating.plan import YEAR
from comptariff.results import Summary

COUNT, PRIMARY, MIDDLE, LOSSES = LAYERS = ("count", "primary", "middle", "losses")
MOMENTS = [f"moment_{name}" for name in LAYERS]
_QUANTILES = {PRIMARY: 0.8, MIDDLE: 0.96}
# A layer is left out if the others explain all but this share of its squares.
_LEAST_NEW = 0.02
_FEWEST_ABOVE = 20
_FEWEST_CONTRACTS_FOR_MIDDLE = 100
# With more of the losses in rows that give no count, the counts are not used.
_MOST_UNCOUNTED = 0.05
_WORDS = {COUNT: "the number of claims", PRIMARY: "the primary layer", MIDDLE: "the middle layer"}


@dataclass(frozen=True, eq=False)
class ClaimLayers:
    rows: pd.DataFrame
    """For each exposure row, in order, its total in each layer that is used, and its `losses`."""
    layers: pd.DataFrame
    """Table claim_layers."""
    summary: Summary
    warnings: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        return list(self.layers["layer"])

    @property
    def primary(self) -> str:
        """The layer that the factors, the zones and the crossings are fitted on."""
        return next(name for name in (PRIMARY, COUNT, LOSSES) if name in self.names)

    @property
    def has_claims(self) -> bool:
        """Whether anything is known of the number of claims."""
        return bool(self.layers["mean"].notna().all())


def actual_column(layer: str) -> str:
    return LOSSES if layer == LOSSES else f"layer_{layer}"


def typical_column(layer: str) -> str:
    return f"typical_{layer}"


HISTORY = [*map(actual_column, LAYERS[:-1]), *map(typical_column, LAYERS)]
"""The columns of table expected_losses that only the modifiers read."""


def claim_layers(
    exposure: pd.DataFrame, capped_claims: pd.DataFrame | None = None, *, also: Sequence[str] = ()
) -> ClaimLayers:
    """Measure each exposure row in as many layers as the data can tell apart.

    Args:
        exposure: As for `loss_experience`. Without claims it needs `losses`, which are one layer;
            a `claim_count` beside them is a second.
        capped_claims: As from `cap_claims`. Each claim above zero gives four amounts: 1, itself up
            to the claims' 80th percentile, itself up to the 96th, and itself. One contract's
            claims with the same `event` count as one claim.
        also: Further amounts of the claims, to be totalled by row beside the layers.
    """
    if capped_claims is None:
        return _annual_layers(exposure)
    require_columns(capped_claims, ["contract_id"], "capped claims")
    if not (finite_column(capped_claims, "capped", "capped claims") > 0).any():
        rows = loss_experience(exposure, capped_claims, also=also).rows
        return replace(_annual_layers(rows), rows=rows[[LOSSES, *also]])
    found = _layers_by_claim(capped_claims)
    claims = pd.concat([capped_claims.reset_index(drop=True), found.rows], axis="columns")
    rows = loss_experience(exposure, claims, also=[*found.rows, *also]).rows
    rows = rows.rename(columns={actual_column(name): name for name in found.names})
    return replace(found, rows=rows[[*found.names, *also]])


def _layers_by_claim(claims: pd.DataFrame) -> ClaimLayers:
    """Its `rows` are the claims, with their amounts in the layers below the losses."""
    capped, year = (finite_column(claims, name, "capped claims") for name in ("capped", YEAR))
    paying = np.flatnonzero(capped > 0)
    accident, example = _accidents(claims, paying)
    size = total_by(accident, capped[paying])
    points = np.quantile(size, [0.5, *_QUANTILES.values()])
    limits = {name: float(f"{x:.2g}") for name, x in zip(_QUANTILES, points[1:], strict=True)}
    amounts = {
        COUNT: np.ones(len(size)),
        **{name: np.minimum(size, limit) for name, limit in limits.items()},
        LOSSES: size,
    }
    moments = _moments(amounts, year[paying[example]])
    left_out = _left_out(moments, size, limits, claims["contract_id"].nunique())
    names = [name for name in LAYERS if name not in left_out]

    parts = np.zeros((len(names) - 1, len(capped)))
    for name, part in zip(names, parts, strict=False):
        part[paying] = capped[paying] * (amounts[name] / size)[accident]
    rows = pd.DataFrame(parts.T, columns=list(map(actual_column, names[:-1])), copy=False)
    table = _table(names, {name: amounts[name].mean() for name in names})
    table["limit"] = table["layer"].map(limits | {LOSSES: capped.max()})
    table[MOMENTS] = moments.loc[names, names].reindex(columns=list(LAYERS)).to_numpy()
    summary: Summary = {"layers": ", ".join(names), "median_claim": float(points[0])}
    warnings = [*_fewer_layers(names, left_out), *_zero_claims(capped, year)]
    return ClaimLayers(rows, table, summary, tuple(warnings))


def _accidents(claims: pd.DataFrame, paying: Ints) -> tuple[Ints, Ints]:
    """Number the independent accidents, and give one claim of each."""
    own = np.arange(len(paying))
    if not has_values(claims, "event"):
        return own, own
    shared = np.flatnonzero(claims["event"].notna().to_numpy()[paying])
    event, contract = (
        pd.factorize(claims[name].iloc[paying[shared]])[0] for name in ("event", "contract_id")
    )
    accident, first = combine(event, contract + 1)
    own[shared] = shared[first][accident]
    return renumber(own, len(own))


def _moments(amounts: dict[str, Floats], year: Floats) -> pd.DataFrame:
    """E[x y] / (E[x] E[y]) for each pair of layers, with each claim against its own year's mean."""
    place = pd.factorize(year)[0]
    relative = np.array(
        [x / (total_by(place, x) / np.bincount(place))[place] for x in amounts.values()]
    )
    return pd.DataFrame(relative @ relative.T / len(year), list(amounts), list(amounts))


def _left_out(
    moments: pd.DataFrame, size: Floats, limits: dict[str, float], contracts: int
) -> dict[str, str]:
    """The layers that would add nothing or could not be weighed, each with the reason."""
    if moments.loc[LOSSES, LOSSES] - 1 < _LEAST_NEW:
        return dict.fromkeys(_WORDS, "the claims are all of about one size")
    kept, reasons = [LOSSES, COUNT], {}
    for name, limit in limits.items():
        shared, own = moments.loc[kept, name], moments.loc[name, name]
        if own - shared @ np.linalg.solve(moments.loc[kept, kept], shared) < _LEAST_NEW * own:
            reasons[name] = "too few claims are small, or large, for it to differ from the others"
        elif (above := np.count_nonzero(size > limit)) < _FEWEST_ABOVE:
            reasons[name] = f"its limit of {limit:,.0f} cuts only {counted(int(above), 'claim')}"
        elif name == MIDDLE and contracts < _FEWEST_CONTRACTS_FOR_MIDDLE:
            reasons[name] = f"there are claims from only {counted(contracts, 'contract')}"
        else:
            kept.append(name)
    return reasons


def _fewer_layers(names: list[str], left_out: dict[str, str]) -> list[str]:
    causes = [
        f"{' and '.join(_WORDS[n] for n in left_out if left_out[n] == reason)}, since {reason}"
        for reason in dict.fromkeys(left_out.values())
    ]
    opening = f"The layered model uses {counted(len(names), 'layer')} instead of {len(LAYERS)}."
    return [f"{opening} It leaves out {'; and '.join(causes)}."] if causes else []


def _zero_claims(capped: Floats, year: Floats) -> list[str]:
    place, years = pd.factorize(year, sort=True)
    zeros, claims = total_by(place, 1.0 * (capped == 0)), np.bincount(place)
    recorded = zeros > 0
    usual = zeros.sum() / max(claims[recorded].sum(), 1)
    # So many would not be absent by chance.
    if usual * claims[~recorded].sum() < 10:
        return []
    return [
        f"Claims of zero are recorded in {joined(years[recorded].astype(int))} only. No layer "
        "counts them in any year, so they move no relativity and no modifier."
    ]


def _annual_layers(exposure: pd.DataFrame) -> ClaimLayers:
    losses = finite_column(exposure, LOSSES, "exposure")
    count = optional_numbers(exposure, "claim_count", "exposure")
    refuse(exposure, count < 0, "claim_count", "exposure", "is negative. Correct it.")
    rows, means, warnings = pd.DataFrame({LOSSES: losses}), {LOSSES: np.nan}, []
    paying = losses > 0
    if paying.any() and not np.isnan(count).all():
        uncounted = losses[paying & ~(count > 0)].sum() / losses[paying].sum()
        count = np.where(paying & ~(count > 0), 1.0, np.nan_to_num(count))
        if uncounted > _MOST_UNCOUNTED:
            warnings = [
                f"The layered model uses 1 layer, the losses, since {uncounted:.0%} of them are "
                'in rows whose "claim_count" is blank or 0. Fill it in for every row with losses.'
            ]
        else:
            means = {LOSSES: losses[paying].sum() / count.sum()}
            year = finite_column(exposure, YEAR, "exposure")[paying]
            spread = _moments({LOSSES: losses[paying] / count[paying]}, year).iloc[0, 0] - 1
            if spread < 1e-6:
                warnings = _fewer_layers([LOSSES], {COUNT: "the claims are all of one size"})
            else:
                rows, means = rows.assign(**{COUNT: count}), {COUNT: 1.0} | means
    summary: Summary = {"layers": ", ".join(means), "median_claim": None}
    return ClaimLayers(rows, _table(list(means), means), summary, tuple(warnings))


def _table(names: list[str], means: dict[str, float]) -> pd.DataFrame:
    columns = {"position": np.arange(1, len(names) + 1), "layer": pd.array(names, dtype="str")}
    blanks = dict.fromkeys(MOMENTS, np.nan)
    return pd.DataFrame({**columns, "limit": np.nan, "mean": [means[n] for n in names], **blanks})


def no_layers() -> pd.DataFrame:
    """Table claim_layers under another method."""
    return _table([], {})
