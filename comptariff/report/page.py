"""The report's sections in order, set in the page."""

from collections.abc import Callable
from contextlib import suppress

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from comptariff.errors import shortened
from comptariff.quarters import quarter_name
from comptariff.report import (
    adjustments,
    claims,
    conclusion,
    development,
    impact,
    level,
    market,
    monitoring,
    rating,
    validation,
)
from comptariff.report.blocks import Chart, DataTable, ReportPart
from comptariff.report.studio import STUDIO, Drawing, images_of
from comptariff.results import Results

_MOST_NOTES = 40
_LONGEST_NOTE = 700

# The title, the step without which it is skipped, and what writes it. What is being decided comes
# before the evidence for it. A section with nothing to say is left out.
_SECTIONS = (
    ("Rate level", "level_walk", level.level),
    ("Impact", "impact_segments", impact.impact),
    ("Adjustments", None, adjustments.adjustments),
    ("Monitoring", None, monitoring.monitoring),
    ("Relativities", "relativities", rating.relativities),
    ("Zones", "zones", rating.zones),
    ("Experience rating", "experience_rating", rating.experience),
    ("Validation", "validation", validation.validation),
    ("Brokers", "broker_scores", market.brokers),
    ("Data quality", "known_inputs", claims.data_quality),
    ("Reserves", "best_estimates", claims.reserves),
    ("Large claims", "capped_claims", claims.large_claims),
    ("Development", "link_ratios", development.development),
    ("Solvency margins", "solvency_margins", market.solvency),
    ("Competitors' quotes", "quote_comparison", market.quotes),
)
_READY_AFTER = {"Large claims": "large_claim_loading", "Monitoring": "monitoring"}


def draw_ahead(
    step: str, results_so_far: Callable[[], Results], first: str | None = None
) -> dict[str, Drawing]:
    """Order the charts of the sections on a step that has just ended, while the run goes on.

    The one titled `first` is wanted at once. Gives them all by title.
    """
    studio, drawings = STUDIO.get(), dict[str, Drawing]()
    for title, own, write in _SECTIONS:
        if (studio or first) and _READY_AFTER.get(title, own) == step:
            # A section that needs the figures of a later step is drawn with the page.
            with suppress(LookupError):
                blocks = write(results_so_far())
                drawings |= {one.title: one.drawing for one in blocks if isinstance(one, Chart)}
    if studio:
        studio.order(drawings[title] for title in sorted(drawings, key=lambda one: one != first))
    return drawings


def render_page(results: Results) -> str:
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    environment.tests["grid"] = lambda block: isinstance(block, DataTable)
    environment.filters["note"] = lambda text: shortened(text, _LONGEST_NOTE)
    parts = [
        ReportPart(title, skipped=results.skipped[step])
        if step and step in results.skipped
        else ReportPart(title, list(write(results)))
        for title, step, write in _SECTIONS
    ]
    charts = [block for part in parts for block in part.blocks if isinstance(block, Chart)]
    images = images_of([chart.drawing for chart in charts])
    return environment.get_template("page.html").render(
        title=results.settings["report"]["title"],
        quarter=quarter_name(results.as_of),
        results=results,
        images=dict(zip(charts, map(Markup, images), strict=True)),
        first=conclusion.first_page(results),
        most_notes=_MOST_NOTES,
        parts=[part for part in parts if part.blocks or part.skipped],
    )
