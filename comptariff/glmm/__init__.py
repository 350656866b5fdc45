"""The Tweedie GLMM: ordinary rating factors with nested random effects."""

from comptariff.glmm.fit import fit_glmm
from comptariff.glmm.result import GlmmFit
from comptariff.glmm.tweedie import tweedie_deviance

__all__ = ["GlmmFit", "fit_glmm", "tweedie_deviance"]
