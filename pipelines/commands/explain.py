"""`comptariff explain`."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from comptariff.errors import MOST_NAMES_TO_SEARCH, InputError, counted, did_you_mean
from pipelines.commands.options import HERE, DraftOption, Folder, PublishedAsOf, VersionNumber
from pipelines.commands.terminal import out, print_table, printable

if TYPE_CHECKING:
    from comptariff.explanation import Explanation
    from comptariff.units import RateUnit
    from resources.publishing.versions import PublishedTariff


def explain(
    contract: Annotated[str, typer.Argument(help="A contract_id of the tariff.")],
    project: Folder = HERE,
    as_of: PublishedAsOf = None,
    version: VersionNumber = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every digit, as JSON.")] = False,
    draft: DraftOption = None,
) -> None:
    """Show one contract's premium, factor by factor, and the claims behind its modifier."""
    from comptariff.explanation import explain_contract
    from comptariff.pricing import rating_tables
    from comptariff.rating.layered.account import account_for_modifier
    from pipelines.commands.choosing import tariff_to_read
    from pipelines.commands.explain_modifier import account_document, print_account
    from warehouse.known import in_force_at
    from warehouse.rows import equal

    chosen = tariff_to_read(project, as_of, version, draft)
    own = equal("contract_id", contract.strip())
    with chosen.open() as published:
        rows = published.read("tariff", where=own)
        if rows.empty:
            raise InputError(_why_not(published, contract.strip()))
        results = published.results()
        account = account_for_modifier(
            published.read("experience_rating", where=own).iloc[0],
            published.read("expected_losses", where=own),
            results,
        )
        explanations = explain_contract(
            rows,
            published.read("exposure", where=own & in_force_at(chosen.as_of)),
            rating_tables(published.read),
            results.base_rate,
            published.read("adjustments"),
        )
    if as_json:
        summary = {
            "contract_id": contract.strip(),
            "version": str(chosen),
            "commercial_premium": float(rows["commercial_premium"].sum()),
        }
        steps = [step for one in explanations for step in _records(one)]
        chosen_here = {row["position"]: row for one in explanations for row in _adjustments(one)}
        document = {"summary": summary, "rows": steps, "adjustments": list(chosen_here.values())}
        print(json.dumps(document | {"modifier": account_document(account)}, indent=2))
        return
    for one in explanations:
        _print(one, str(chosen), results.unit)
    if len(rows) > 1:
        out.print(f"Premium of the whole contract: {rows['commercial_premium'].sum():,.2f}\n")
    print_account(account)


def _why_not(published: "PublishedTariff", contract: str) -> str:
    from warehouse.rows import equal

    years = published.read("exposure", ["accident_year"], equal("contract_id", contract))
    missing = f'Contract "{contract}" is not in the tariff of {published.version}.'
    if len(years):
        return f"{missing} Its exposure ends in {years['accident_year'].max()}."
    names = published.read("tariff", ["contract_id"])["contract_id"].head(MOST_NAMES_TO_SEARCH)
    return missing + (did_you_mean(contract, names) or " `comptariff export tariff` lists them.")


def _labels(one: "Explanation") -> dict[str, str | None]:
    """Which row of the contract this is. A book without lines has no `line_key`."""
    category, line = (one.row[name] for name in ("category", "line_key"))
    labels = {"category": category if isinstance(category, str) else None}
    return labels | {"line_key": line} if isinstance(line, str) else labels


def _records(one: "Explanation") -> list[dict[str, object]]:
    return [{**_labels(one), **step} for step in one.steps.to_dict("records")]


def _adjustments(one: "Explanation") -> list[dict[str, Any]]:
    return [] if one.adjustments is None else one.adjustments.to_dict("records")


def _print(one: "Explanation", version: str, unit: "RateUnit") -> None:
    row = one.row
    parts = [f"Contract {row['contract_id']}", *_labels(one).values(), version]
    title = ", ".join(filter(None, parts))
    out.print(printable(title), style="bold")
    lines = []
    for stage, steps in one.steps.groupby("stage", sort=False):
        for step in steps.itertuples():
            if step.Index == 0:
                lines.append([step.step, "", "", unit.rate(step.rate, 6)])
            elif stage != "commercial" or abs(step.multiplier - 1) > 1e-12:
                lines.append(
                    [step.step, step.level, f"× {step.multiplier:.6f}", unit.rate(step.rate, 6)]
                )
        lines.append([f"= {stage} rate", "", "", unit.rate(steps["rate"].iloc[-1], 6)])
    print_table(["step", "level", "multiplier", "rate"], lines, numeric=["multiplier", "rate"])
    volume = unit.volume(f"{row['payroll']:,.2f}")
    out.print(
        f"Premium: {volume} × {row['commercial_rate']:.10g} = {row['commercial_premium']:,.2f}"
    )
    if row["current_rate"] > 0:
        current = unit.rate(row["current_rate"], 6)
        out.print(f"Current rate: {current}; change {row['rate_change']:+.2%}")
    for entry in _adjustments(one):
        cost = entry["premium_change"]
        out.print(
            printable(
                f'Adjustment of {entry["factor"]} "{entry["level"]}": '
                f"fitted {entry['fitted']:.4f}, chosen {entry['chosen']:.4f}. "
                f"It {'costs' if cost < 0 else 'gains'} "
                f"{abs(cost):,.2f} of premium over {counted(entry['contracts'], 'contract')}. "
                f"Reason: {entry['reason']}"
            )
        )
    if one.notes:
        out.print(printable(one.notes))
    out.print()
