"""Why a run failed, from its events."""

from collections.abc import Iterable

import dagster as dg

from assets.failures import EXIT_STATUS
from comptariff.errors import ComptariffError, InputError
from warehouse.ledger import Finding

_INTERRUPTS = ("KeyboardInterrupt", "DagsterExecutionInterruptedError")


class FailedCheckError(ComptariffError):
    """A blocking check stopped the run."""


def first_failure(events: Iterable[dg.DagsterEvent], run_id: str) -> BaseException | None:
    """The first failure among a run's events, as the error to show for it."""
    for event in events:
        if event.event_type_value == "ASSET_CHECK_EVALUATION":
            check = event.asset_check_evaluation_data
            if not check.passed and check.severity == dg.AssetCheckSeverity.ERROR:
                finding = Finding(check.check_name, True, False, str(check.description))
                return FailedCheckError(finding.failure(check.asset_key.to_user_string()))
        elif event.is_step_failure or event.is_run_failure:
            return _from_event(event, run_id)
    return None


def _from_event(event: dg.DagsterEvent, run_id: str) -> BaseException:
    failure = getattr(event.event_specific_data, "user_failure_data", None)
    if failure is not None and EXIT_STATUS in failure.metadata:
        bad_input = failure.metadata[EXIT_STATUS].value == InputError.exit_status
        return (InputError if bad_input else ComptariffError)(failure.description)
    error = getattr(event.event_specific_data, "error", None)
    while error is not None and error.cause is not None and error.cls_name not in _our_errors():
        error = error.cause
    if error is not None and error.cls_name in _INTERRUPTS:
        return KeyboardInterrupt()
    if error is not None and error.cls_name in _our_errors():
        # Raised by the executor, outside any step. Dagster puts the class before the message.
        return _our_errors()[error.cls_name](error.message.partition(": ")[2].strip())
    return ComptariffError(
        f"{event.step_key or 'The run'} failed, so nothing is published: "
        f"{(error.message if error else event.message or '').strip()}\n"
        f"`comptariff ui` shows the details, under run {run_id[:8]}."
    )


def _our_errors() -> dict[str, type[ComptariffError]]:
    kinds: list[type[ComptariffError]] = [ComptariffError, *ComptariffError.__subclasses__()]
    return {kind.__name__: kind for kind in kinds}
