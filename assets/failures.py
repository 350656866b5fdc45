"""Our errors as Dagster failures, which the UI and the command line show without a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from comptariff.errors import ComptariffError, from_os_error

EXIT_STATUS = "exit_status"


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except (ComptariffError, OSError) as cause:
        error = from_os_error(cause) if isinstance(cause, OSError) else cause
        metadata = {EXIT_STATUS: error.exit_status}
        raise dg.Failure(str(error), metadata=metadata, allow_retries=False) from None
