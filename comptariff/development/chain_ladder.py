"""A triangle's own link ratios, and Mack's (1993) standard errors."""

from dataclasses import dataclass, replace

import numpy as np

from comptariff.development.settings import DevelopmentSettings
from comptariff.frames.arrays import Bools, Floats, Ints, divide


@dataclass(frozen=True)
class OwnRatios:
    """The link ratios at each age. Matrices have years down and links across."""

    ratios: Floats
    """Each year's link ratio; 1 where its weight is 0."""
    weights: Floats
    """The opening amount, or 1 in a straight average; 0 where the year has no link ratio."""
    average: Floats
    """NaN where the amounts give no positive link ratio."""
    unusable: Bools
    """Whether there were amounts, but no positive link ratio."""
    from_zero: int
    """How many cells moved from an amount of zero or less."""
    before: Floats
    """Each year's opening amount; 0 where it has no closing one."""
    basis: Floats
    """The amounts that the average rests on: its variance is σ² over this."""

    def without(self, links: Bools) -> "OwnRatios":
        """The same, with no average at these links."""
        return replace(self, average=np.where(links, np.nan, self.average))

    @property
    def observations(self) -> Ints:
        return (self.weights > 0).sum(axis=0)

    @property
    def volume(self) -> Floats:
        return self.weights.sum(axis=0)


def own_ratios(
    amounts: Floats, settings: DevelopmentSettings, emphasis: Floats | None = None
) -> OwnRatios:
    """Average the link ratios between neighbouring columns.

    A year that opens at zero has no ratio, but its amounts count in a volume-weighted average:
    leaving them out would lose the claims that are reported late. `emphasis` multiplies each
    year's weight.
    """
    before, after = amounts[:, :-1], amounts[:, 1:]
    paired = np.isfinite(before) & np.isfinite(after)
    if settings.latest is not None:
        paired &= paired[::-1].cumsum(axis=0)[::-1] <= settings.latest
    before, after = np.where(paired, before, 0.0), np.where(paired, after, 0.0)
    ratios = divide(after, before, 1.0)
    extra = np.ones((len(amounts), 1)) if emphasis is None else emphasis[:, None]
    if settings.average == "volume":
        weights = extra * np.maximum(before, 0.0)
        total = (extra * before).sum(axis=0)
        average = divide((extra * after).sum(axis=0), total)
    else:
        weights = extra * (before > 0)
        total = weights.sum(axis=0)
        average = divide((weights * ratios).sum(axis=0), total)
    basis = divide(np.maximum(total, 0.0) ** 2, divide(weights**2, before, 0.0).sum(axis=0), 0.0)
    usable = average > 0
    return OwnRatios(
        ratios,
        weights,
        np.where(usable, average, np.nan),
        unusable=~usable & ((before != 0) | (after != 0)).any(axis=0),
        from_zero=int(((before <= 0) & (after != before)).sum()),
        before=before,
        basis=basis,
    )


def weighted_spread(values: Floats, weights: Floats, centre: Floats) -> Floats:
    """Σ w (x − centre)² / (n − 1) down each column; NaN with fewer than two values."""
    squares = (weights * (values - centre) ** 2).sum(axis=0)
    return divide(squares, (weights > 0).sum(axis=0) - 1.0)


def mack_variances(own: OwnRatios) -> Floats:
    """σ² at each age. One with a single link ratio follows Mack's rule for the last age.

    That is min(σ⁴ₖ₋₁ / σ²ₖ₋₂, σ²ₖ₋₂, σ²ₖ₋₁). With one earlier σ it is that σ, and with none the
    nearest later one.
    """
    measured = weighted_spread(own.ratios, own.weights, own.average)
    variances = measured.copy()
    for link in np.flatnonzero(np.isnan(measured) & np.isfinite(own.average)):
        earlier = variances[:link][np.isfinite(variances[:link])][-2:]
        later = measured[link:][np.isfinite(measured[link:])]
        if len(earlier) == 2 and earlier[0] > 0:
            variances[link] = min(earlier[1] ** 2 / earlier[0], *earlier)
        elif len(earlier):
            variances[link] = earlier.min()
        elif len(later):
            variances[link] = later[0]
    return variances


def mack_errors(
    ultimates: Floats,
    ahead: Floats,
    relative_variances: Floats,
    volume: Floats,
    to_ultimate: Floats | None,
) -> tuple[Floats, float]:
    """The standard error of each year's ultimate, and of their total.

    `ahead` is the part of each link, 0 to 1, that each year has still to pass, and
    `relative_variances` is σ² / f². `to_ultimate` is None for straight averages, where a link
    ratio's variance does not depend on volume.
    """
    size = np.abs(ultimates)[:, None]
    process = ahead * (size**2 if to_ultimate is None else size * to_ultimate)
    exposed = ahead * ultimates[:, None]
    per_volume = divide(np.ones_like(volume), volume, 0.0)

    def error(variance_shares: Floats) -> Floats:
        # An unknown σ spoils only the years that have to pass it.
        terms = np.where(variance_shares > 0, variance_shares * relative_variances, 0.0)
        return np.sqrt(terms.sum(axis=-1))

    # The years share their estimated link ratios, so that part adds up before it is squared.
    total = error(process.sum(axis=0) + exposed.sum(axis=0) ** 2 * per_volume)
    return error(process + exposed**2 * per_volume), float(total)
