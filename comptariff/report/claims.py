"""The sections on the data, the reserves and the large claims."""

from collections.abc import Iterator
from functools import partial

from comptariff import charts
from comptariff.report import numbers as n
from comptariff.report.blocks import Block, Chart, grid, words
from comptariff.report.naming import LevelNames, factor_words
from comptariff.results import Results
from comptariff.run.book import book_lines
from comptariff.run.findings import ACCEPTED

_SOURCES = {
    "settings": "as set",
    "quantile": "a high quantile of the claims",
    "suggested": "as suggested by the fit of the tail",
    "retention": "the reinsurance retention",
    "none": "for want of claims",
}


def data_quality(results: Results) -> Iterator[Block]:
    checks, inputs = results.table("checks"), results.table("known_inputs")
    yield (
        f"The losses are those known at {results.figures['known_inputs']['losses_valued_at']}. "
        f"All {checks['blocking'].sum()} blocking checks passed: the book was tested against its "
        "own history, and the money reconciles from step to step, to the cent."
    )
    yield from _as_understood(results)
    yield grid(
        "What the run used",
        inputs.sort_values("rows", ascending=False, kind="stable"),
        {
            "input": ("Input", str),
            "rows": ("Rows used", n.count),
            "later_rows": ("Dated later, not used", n.count),
            "first_year": ("First accident year", n.year),
            "last_year": ("Last", n.year),
        },
    )
    order = {step: position for position, step in enumerate(results.figures)}
    checks = checks.sort_values("step", key=lambda steps: steps.map(order), kind="stable")
    yield grid(
        "Checks",
        checks.assign(passed=checks["passed"].map({True: "passed", False: "warning"})),
        {"check": ("Check", words), "passed": ("Result", str), "finding": ("Finding", str)},
    )
    unmatched = results.table("unmatched_claims")
    if len(unmatched):
        unmatched["incurred"] = unmatched["capped"] + unmatched["excess"]
        yield grid(
            "Claims without exposure, largest first",
            unmatched.sort_values("incurred", ascending=False, kind="stable"),
            {
                "claim_id": ("Claim", str),
                "contract_id": ("Contract", str),
                "accident_year": ("Year", n.year),
                "incurred": ("Incurred", n.money),
                "reason": ("Reason", str),
            },
            source="unmatched_claims",
            most=10,
        )


def _as_understood(results: Results) -> Iterator[Block]:
    yield from results.table("book_notes")["note"]
    if len(years := results.table("book_years")):
        lines = book_lines(years)
        columns = {name: (name.capitalize(), "{}".format) for name in lines.columns}
        yield grid("The book as it was understood", lines, columns, most=len(lines))
    findings = results.table("findings")
    for row in findings[findings["outcome"] == ACCEPTED].itertuples():
        yield f"The finding {row.finding} is accepted in the settings. {row.evidence}"


def reserves(results: Results) -> Iterator[Block]:
    figures, segments = results.figures["best_estimates"], results.table("reserve_segments")
    legal, best = figures["legal_reserve"], figures["best_estimate_reserve"]
    if not (legal or best):
        yield "No claim has an annuity reserve, so each costs what is paid plus its case reserve."
        return
    methods = ", ".join(
        f"{n.count(claims)} {words(name.removeprefix('method_'))}"
        for name, claims in figures.items()
        if name.startswith("method_") and name != "method_none" and claims
    )
    curve = f", on the curve of {figures['curve_date']}" if figures["curve_date"] else ""
    yield (
        f"Legal annuity reserves of {n.round_money(legal)} are worth {n.round_money(best)} at best "
        f"estimate{curve}. Claims by method: {methods}."
    )
    yield Chart(
        "From legal reserves to best estimates",
        "On the left, what each method adds to the legal reserve; on the right, both by year.",
        partial(charts.reserves.reserve_chart, segments),
    )
    amounts = ["claims", "legal_reserve", "best_estimate_reserve"]
    totals = segments.fillna({"cover": "all", "category": "all"}).groupby(["cover", "category"])
    rows = totals[amounts].sum().reset_index()
    rows["factor"] = rows[amounts[2]] / rows[amounts[1]].where(rows[amounts[1]] > 0)
    yield grid(
        "Annuity reserves by cover and category",
        rows,
        {
            "cover": ("Cover", str),
            "category": ("Category", str),
            "claims": ("Claims", n.count),
            "legal_reserve": ("Legal", n.money),
            "best_estimate_reserve": ("Best estimate", n.money),
            "factor": ("Factor", n.factor),
        },
    )


def large_claims(results: Results) -> Iterator[Block]:
    capping, loading = results.figures["capped_claims"], results.figures["large_claim_loading"]
    yield (
        f"Claims are capped at {n.money(capping['threshold'])}, "
        f"{_SOURCES[capping['threshold_source']]}. {n.count(capping['large_claims'])} of "
        f"{n.count(capping['claims'])} claims exceed it, by {n.round_money(capping['excess'])} in "
        f"all. The loading that puts this back is {n.factor(loading['loading'])}."
    )
    if events := capping.get("large_shared_events"):
        yield f"An event's claims share the cap. Events above it with several claims: {events}."
    if (p_value := loading.get("flat_loading_p_value")) is not None:
        yield (
            "A test of whether one loading suits every risk level gives a p-value of "
            f"{n.p_value(p_value)}. Below 0.01, large claims differ by more than chance."
        )
    if loading["pareto_loading"] is not None:
        ratio, pareto = (
            n.factor(loading[f"{method}_loading"])
            + ("" if error is None else f" (standard error {n.factor(error)})")
            for method in ("ratio", "pareto")
            for error in [loading[f"{method}_standard_error"]]
        )
        yield (
            f"Total over capped losses gives {ratio}. A generalised Pareto tail, of shape "
            f"{n.factor(loading['shape'])}, gives {pareto}."
        )
    diagnostics = results.table("threshold_diagnostics")
    if len(diagnostics) > 1:
        yield Chart(
            "Where the tail begins",
            "A Pareto tail begins where the mean excess turns into a straight line, the index "
            "levels off and the discrepancy is least. That can be far below a sensible cap, which "
            "should touch few claims. Gerstengarbe's crossing is a picture only.",
            partial(
                charts.tail.diagnostics_chart,
                diagnostics,
                capping["threshold"],
                capping["suggested_threshold"],
            ),
        )
    if len(diagnostics) > 1 and loading["shape"] is not None:
        yield Chart(
            "The large claims against the fitted tail",
            "Where the claims follow the fitted line, the Pareto loading can be trusted.",
            partial(charts.tail.fit_chart, diagnostics, loading),
        )
    if len(levels := results.table("loading_levels")):
        yield grid(
            f"The loading by {factor_words(loading['vary_by'])}",
            LevelNames(results).in_rows(levels),
            {
                "level": ("Level", str),
                "excess": ("Excess", n.money),
                "credibility": ("Credibility", n.share),
                "loading": ("Loading", n.factor),
            },
            source="loading_levels",
        )
