"""The rating model's view of each exposure row, which the steps after it work from."""

from warehouse.dictionary import Column, Kind, Table
from warehouse.tables.layers import LAYERS
from warehouse.tables.rating import LOSS_EXPERIENCE

EXPECTED_LOSSES = Table(
    "expected_losses",
    "One row for each exposure row, with the capped losses that the rating model expects of it.",
    (
        *(LOSS_EXPERIENCE[name] for name in (*LOSS_EXPERIENCE.key, "payroll", "losses", "excess")),
        Column(
            "relativity",
            Kind.NUMBER,
            "The product of its relativities.",
            sources=("relativities.relativity",),
        ),
        Column(
            "expected",
            Kind.NUMBER,
            "Payroll × relativity × its year's fitted rate: as mature as its losses.",
            sources=("loss_experience.payroll", "relativities.relativity", "fitted_years.rate"),
        ),
        Column(
            "tariff_payroll",
            Kind.MONEY,
            "The annual payroll on which the tariff prices it; blank for a row of the past.",
            sources=("exposure.payroll", "exposure.annualised_payroll"),
        ),
        *(
            Column(
                f"layer_{name}",
                Kind.NUMBER,
                f'Its claims in layer "{name}"; blank unless the layered model uses that layer.',
                sources=("capped_claims.capped",),
            )
            for name in LAYERS[:-1]
        ),
        *(
            Column(
                f"typical_{name}",
                Kind.NUMBER,
                f'What a typical contract would have in layer "{name}", which its modifier is '
                "measured against. Large accounts count for less in it.",
                sources=("loss_experience.payroll", "relativities.relativity"),
            )
            for name in LAYERS
        ),
    ),
    key=LOSS_EXPERIENCE.key,
)
