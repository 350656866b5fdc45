"""A seeded, simulated workers' compensation book that knows its true rates."""

from comptariff.simulator.book import SimulatedBook, simulate_book
from comptariff.simulator.realism import REALISTIC
from comptariff.simulator.scenarios import SCENARIOS, Scenario, apply_scenario
from comptariff.simulator.truth import Truth

__all__ = [
    "REALISTIC",
    "SCENARIOS",
    "Scenario",
    "SimulatedBook",
    "Truth",
    "apply_scenario",
    "simulate_book",
]
