import pytest

from benchmarks.tweedie_book import FACTORS, HIERARCHY, simulate
from comptariff.glmm import fit_glmm


@pytest.fixture(scope="session")
def fit():
    """`fit_glmm` with the simulated book's factors, hierarchy and power unless told otherwise."""
    usual = {"factors": FACTORS, "hierarchy": HIERARCHY, "power": 1.6}
    return lambda frame, **options: fit_glmm(frame, **(usual | options))


@pytest.fixture(scope="session")
def book():
    """A simulated book with text columns. Tests change copies of it."""
    frame = simulate(4000, classes=10, groups=40, claims_per_row=2).frame
    return frame.astype(dict.fromkeys([*FACTORS, *HIERARCHY], "str"))


@pytest.fixture(scope="session")
def fitted(fit, book):
    return fit(book)
