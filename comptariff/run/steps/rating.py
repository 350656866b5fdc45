"""Who pays more than whom."""

import numpy as np

from comptariff.frames.part_years import tariff_payroll
from comptariff.rating import fit_rating_model, fit_zones
from comptariff.rating.layered.layers import HISTORY
from comptariff.run.bundles import RatingData
from comptariff.run.reads import Rows
from comptariff.run.step import Outcome, outcome, skipped, step


@step("rating", writes=["zones"])
def zones(data: RatingData) -> Outcome:
    """Postcodes grouped into zones of equal payroll, by a smooth surface of their losses."""
    if not data.plan.zoned:
        return skipped("The model derives no zones. That takes postcodes with coordinates.")
    risks, _ = data.risks()
    result = fit_zones(
        risks, data.postcodes.read(), data.model, data.plan, layers=data.layers(risks)
    )
    return outcome(result, {"zones": result.postcodes})


@step(
    "rating",
    writes=[
        "relativities",
        "bands",
        "fitted_years",
        "factor_tests",
        "barred_factors",
        "expected_losses",
        "claim_layers",
    ],
)
def relativities(data: RatingData, zones: Rows) -> Outcome:
    """The rating model: ordinary factors, industries weighted by credibility, and crossings."""
    (risks, notes), key = data.risks(also=["excess"]), list(data.exposure.key)
    model = fit_rating_model(
        risks, data.model, data.plan, zones=zones.optional(), layers=data.layers(risks)
    )
    history = dict.fromkeys(HISTORY, np.nan) | model.history
    expected = risks[[*key, "payroll", "losses", "excess"]].assign(
        relativity=model.relativity,
        expected=model.expected,
        tariff_payroll=tariff_payroll(risks, "exposure"),
        **history,
    )
    rows = {
        "relativities": model.relativities,
        "bands": model.bands,
        "fitted_years": model.years,
        "factor_tests": model.factor_tests,
        "barred_factors": model.barred,
        "expected_losses": expected,
        "claim_layers": model.layers,
    }
    return outcome(model, rows, [*data.plan.warnings, *notes])
