"""Jewell's hierarchical credibility model."""

from comptariff.credibility.jewell import JewellFit, fit_jewell

__all__ = ["JewellFit", "fit_jewell"]
