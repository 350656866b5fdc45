"""How much of a contract's actual over expected lasts from one year to another, in each layer."""

from dataclasses import dataclass

import numpy as np

from comptariff.frames.arrays import Floats, Ints, divide

FADE = 0.8
"""The share of a contract's drift that is left a year later."""
# So many standard errors must show drift, or more chance than the claims' sizes explain.
_EVIDENCE = 2.0


@dataclass(frozen=True)
class Persistence:
    """The covariances of actual over expected, as matrices of layers by layers.

    One year's is `between` + `within` / volume. Two years' is `between` × `link`.
    """

    within: Floats
    between: Floats
    lasting: float = 1.0
    """The share of `between` that never fades."""

    def link(self, years_apart: Floats) -> Floats:
        return self.lasting + (1 - self.lasting) * FADE ** np.abs(years_apart)


@dataclass(frozen=True)
class Panel:
    """Arrays whose last two axes are years and contracts, with 0 where there is no history."""

    years: Floats
    volume: Floats
    surprise: Floats
    """By layer: actual over expected, less 1."""

    @classmethod
    def of(
        cls, owner: Ints, year: Floats, volume: Floats, layers: list[tuple[Floats, Floats]]
    ) -> "Panel":
        """From one value for each contract-year; `owner` numbers the contracts without gaps.

        `layers` holds each layer's actual and expected amounts.
        """
        first = year.min()
        place = (year - first).astype(np.int64)
        occurs = np.bincount(place) > 0
        contracts = int(owner.max()) + 1
        spot = (np.cumsum(occurs) - 1)[place] * contracts + owner
        dense = np.zeros((1 + len(layers), occurs.sum() * contracts))
        dense[0, spot] = volume
        for row, (actual, expected) in zip(dense[1:], layers, strict=True):
            row[spot] = actual / expected - 1
        dense = dense.reshape(len(dense), -1, contracts)
        return cls(first + np.flatnonzero(occurs), dense[0], dense[1:])

    @property
    def apart(self) -> Floats:
        return np.abs(self.years[:, None] - self.years)


def _pairs(weights: Floats, values: Floats) -> Floats:
    """Each contract's Σ weight × value × value, over its pairs of different years."""
    return np.asarray(np.einsum("tc,tc->c", np.triu(weights, 1) @ values, values))


def _shown(scores: Floats) -> bool:
    return bool(scores.sum() > _EVIDENCE * np.linalg.norm(scores))


def lasting_share(panel: Panel, trust: Floats, layer: int) -> float:
    """1, unless a contract's near years agree better than its distant ones, beyond chance.

    `trust` weighs each contract-year. Drift that is assumed and absent throws away old years.
    """
    fade, values = FADE**panel.apart, trust * panel.surprise[layer]
    weight, near, nearer = (_pairs(fade**power, trust) for power in range(3))
    products, near_products = _pairs(fade**0, values), _pairs(fade, values)
    scores = near_products - divide(near, weight, 0.0) * products
    telling = np.count_nonzero(trust, axis=0) > 2
    # A few wild contracts would drown the rest. Their scatter is blind to the order of the years.
    mean = divide(values.sum(axis=0), trust.sum(axis=0), 0.0)
    scale = ((values - trust * mean) ** 2).sum(axis=0)[telling]
    if not scale.any() or not _shown(divide(scores[telling], scale + np.quantile(scale, 0.9), 0.0)):
        return 1.0
    # The slope is measured within each contract, so that lasting differences cannot tilt it.
    fading = scores.sum() / (nearer - divide(near**2, weight, 0.0)).sum()
    lasting = (products.sum() - fading * near.sum()) / weight.sum()
    return float(np.clip(lasting / (lasting + fading), 0, 1)) if fading > max(-lasting, 0) else 1.0


def between_contracts(panel: Panel, trust: Floats, link: Floats, primary: int = 0) -> Floats:
    """From the products of different years, which hold no square for one claim to upset.

    Each other layer is taken as a step from its neighbour, and a step's covariances count only as
    far as they are beyond chance. Noise in them would give grave claims far too much weight.
    """
    steps = np.eye(len(panel.surprise))
    for layer in range(len(steps)):
        steps[layer, layer + np.sign(primary - layer)] -= layer != primary
    values = np.tensordot(steps, panel.surprise, 1)
    values *= trust
    pairs, covariances = _pairs(link**2, trust), np.zeros_like(steps)
    if not pairs.any():
        return covariances
    for first, own in enumerate(values):
        linked = (link - np.eye(len(link))) @ own / 2
        for second in range(first + 1):
            products = np.einsum("tc,tc->c", linked, values[second])
            found = products.sum() / pairs.sum()
            error = np.linalg.norm(products - found * pairs) / pairs.sum()
            if found and not first == second == primary:
                found *= max(1 - (_EVIDENCE * error / found) ** 2, 0)
            covariances[first, second] = covariances[second, first] = found
    back = np.linalg.inv(steps)
    between = back @ covariances @ back.T
    strengths, directions = np.linalg.eigh(between)
    return np.asarray((directions * np.maximum(strengths, 0)) @ directions.T)


def overdispersion(panel: Panel, trust: Floats, model: Persistence, layer: int) -> float:
    """How many times more a year scatters than independent claims would; 1 unless that is shown.

    It does where one accident is filed as several claims.
    """
    chance = (trust * divide(trust, panel.volume, 0.0)).sum(axis=0) * model.within[layer, layer]
    squares = trust**2 * (panel.surprise[layer] ** 2 - model.between[layer, layer])
    scores = squares.sum(axis=0) - chance
    return 1 + float(scores.sum() / chance.sum()) if _shown(scores) else 1.0
