import pytest

from comptariff.simulator import simulate_book


@pytest.fixture(scope="session")
def demo():
    return simulate_book()


@pytest.fixture(scope="session")
def small():
    return simulate_book(employers=400, seed=1)
