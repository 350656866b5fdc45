"""Running one step against the warehouse, so that no result rests on a stale or failed one."""

from assets.step import Outcome, Step
from comptariff.errors import ComptariffError, InputError
from resources.project.live_warehouse import transaction
from resources.quarter import Quarter
from warehouse.ledger import Finding, finished_steps, record_step, withdraw_step
from warehouse.rows import delete_rows, insert_rows, valued_at


def run_step(step: Step, quarter: Quarter) -> tuple[Outcome, list[Finding]]:
    """Compute outside the warehouse's lock; then write, check and record in one transaction."""
    basis = _begin(step, quarter)
    result = step.compute(quarter)
    as_of = quarter.as_of
    with transaction(quarter.project) as connection:
        if quarter.basis(connection) != basis:
            raise ComptariffError(f"The inputs were reloaded while {step.name} ran. Run again.")
        for table in step.tables:
            delete_rows(connection, table, valued_at(as_of))
            if (rows := result.rows.get(table)) is not None:
                insert_rows(connection, table, rows, as_of)
        findings = [check.judge(connection, as_of) for check in step.checks if not result.skipped]
        record_step(
            connection,
            as_of,
            step.name,
            basis=basis,
            run_id=quarter.run_id,
            skipped=result.skipped,
            figures=result.figures,
            warnings=result.warnings,
            findings=findings,
        )
    return result, findings


def _begin(step: Step, quarter: Quarter) -> str:
    """Dagster does not check that upstream partitions exist or are current, so each step does."""
    with transaction(quarter.project) as connection:
        basis = quarter.basis(connection)
        finished = finished_steps(connection, quarter.as_of, basis)
        # From here the step counts as unfinished, however it comes to fail.
        withdraw_step(connection, quarter.as_of, step.name)
    if waiting := sorted(
        earlier.name for earlier in _upstream(step) if earlier.name not in finished
    ):
        raise InputError(
            f"{step.name} needs {', '.join(waiting)} for {quarter.as_of}, on the present data and "
            "settings. They have not run, or have failed, or the data or the settings have changed "
            "since. Run the whole quarter."
        )
    return basis


def _upstream(step: Step) -> set[Step]:
    return set(step.after).union(*map(_upstream, step.after))
