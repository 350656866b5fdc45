"""Competitors' quotes with different excesses, put on one footing (Richman)."""

from comptariff.quotes.comparison import QuoteComparison, compare_quotes
from comptariff.quotes.settings import QuoteSettings

__all__ = ["QuoteComparison", "QuoteSettings", "compare_quotes"]
