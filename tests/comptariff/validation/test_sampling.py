"""A book too large to validate whole."""

import pytest

from comptariff import run_tariff, simulate_book
from comptariff.validation.sampling import sample_contracts


def test_large_book_is_validated_as_its_sampled_contracts_alone_would_be(monkeypatch):
    inputs = simulate_book(employers=1200, years=3).inputs
    book = {"exposure": inputs["exposure"], "claims": inputs["claims"].assign(legal_reserve=0.0)}
    book["claims"] = book["claims"].drop(columns="annuity")
    settings = {"large_claims": {"threshold": 100_000}, "model": {"factors": ["category"]}}
    half = {name: sample_contracts(rows, 0.5) for name, rows in book.items()}
    assert len(half["exposure"]) / len(book["exposure"]) == pytest.approx(0.5, abs=0.05)
    alone = run_tariff(half, settings=settings)

    monkeypatch.setattr("comptariff.validation.sampling.MOST_ROWS", len(book["exposure"]) / 2)
    whole = run_tariff(book, settings=settings)
    assert whole.figures["validation"] == pytest.approx(alone.figures["validation"])
    assert "validation takes 50% of its contracts" in "".join(whole.warnings)
    assert len(whole.table("tariff")) > 1.8 * len(alone.table("tariff"))
