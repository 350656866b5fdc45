"""Restricted maximum likelihood for y = company + year + error.

Companies are fixed effects, years are random with variance θ₂, and the error has variance
θ₁ / weight. Taking each company's weighted mean out of y leaves a problem the size of the number
of years. In the eigenvectors of its information matrix, with eigenvalues d and year totals u,

    −2 log L = (rows − companies) · log Q(λ) + Σ log(1 + λd),   λ = θ₂ / θ₁,
    Q(λ) = Q(∞) + Σ u² / (d · (1 + λd)),                        θ₁ = Q(λ) / (rows − companies).

So the fit is a search in one number, however many companies there are.
"""

from dataclasses import dataclass

import numpy as np

from comptariff.frames.arrays import Floats, Ints

# An unbalanced panel's likelihood can have two peaks, so all this range of λ·max(d) is searched.
_GRID = np.concatenate([[0.0], np.logspace(-8, 28, 361)])
# A residual sum of squares below this share of the whole is rounding noise.
_EXACT = 1e-14


@dataclass(frozen=True)
class MixedFit:
    company_effects: Floats
    year_effects: Floats
    residual_variance: float
    year_variance: float
    separable: bool
    """Whether enough companies share years to tell the year variance from the residual one."""


def fit_mixed_model(y: Floats, weight: Floats, company: Ints, year: Ints) -> MixedFit:
    """Codes count from 0 with no gaps, no pair repeats, and some company has two rows."""
    panel = np.zeros((company.max() + 1, year.max() + 1))
    panel[company, year] = weight
    volume = panel.sum(axis=1)
    shares = panel / volume[:, None]
    means = np.bincount(company, weight * y) / volume
    centred = y - means[company]
    freedom = len(y) - len(volume)

    # Rows sum to zero, so the diagonal comes from the rest, with no subtraction to lose digits in.
    overlap = panel.T @ shares
    np.fill_diagonal(overlap, 0)
    d, vectors = np.linalg.eigh(np.diag(overlap.sum(axis=1)) - overlap)
    informative = d > 1e-13 * d.max()
    d, vectors = d[informative], vectors[:, informative]
    u = vectors.T @ np.bincount(year, weight * centred)

    as_if_fixed = vectors @ (u / d)
    residuals = centred - as_if_fixed[year] + (shares @ as_if_fixed)[company]
    profile = _Profile(d, u**2 / d, float((weight * residuals**2).sum()), freedom)

    separable = freedom > len(d)
    if np.abs(centred).max() < 1e-12:
        return MixedFit(means, np.zeros(panel.shape[1]), 0.0, 0.0, separable)
    if separable and profile.unexplained <= _EXACT * profile.squares(0):
        # The companies move exactly together: λ is infinite, and the year effects are observed.
        year_variance = float((as_if_fixed**2).sum() / len(d))
        return MixedFit(means - shares @ as_if_fixed, as_if_fixed, 0.0, year_variance, separable)
    ratio = profile.best_ratio() if separable else 0.0
    year_effects = vectors @ (ratio * u / (1 + ratio * d))
    residual = profile.squares(ratio) / freedom
    return MixedFit(
        means - shares @ year_effects, year_effects, residual, ratio * residual, separable
    )


@dataclass(frozen=True)
class _Profile:
    """The restricted likelihood as a function of λ alone."""

    d: Floats
    explained: Floats
    unexplained: float
    freedom: int

    def squares(self, ratio: float) -> float:
        return self.unexplained + float((self.explained / (1 + ratio * self.d)).sum())

    def deviance(self, ratio: float) -> float:
        return self.freedom * np.log(self.squares(ratio)) + np.log1p(ratio * self.d).sum()

    def slope(self, ratio: float) -> float:
        shrunk = self.d / (1 + ratio * self.d)
        fall = (self.explained * shrunk**2 / self.d).sum()
        return shrunk.sum() - self.freedom * fall / self.squares(ratio)

    def best_ratio(self) -> float:
        from scipy.optimize import brentq

        grid = _GRID / self.d.max()
        rising = np.array([self.slope(ratio) >= 0 for ratio in grid])
        troughs = [
            brentq(self.slope, grid[i], grid[i + 1], xtol=grid[i + 1] * 1e-15)
            for i in np.flatnonzero(~rising[:-1] & rising[1:])
        ]
        return float(min([0.0, *troughs], key=self.deviance))
