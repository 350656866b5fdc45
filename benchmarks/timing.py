"""The CPU time of one call."""

import time
from collections.abc import Callable
from typing import Any


def timed(function: Callable[..., Any], *arguments: object, **options: object) -> tuple[float, Any]:
    """The CPU seconds that the call takes, and its result."""
    start = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - start, result
