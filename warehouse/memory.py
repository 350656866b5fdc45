"""Giving freed memory back to the system. Otherwise one step's leavings add to the next's peak."""

import ctypes
import sys
from contextlib import suppress

import psutil
import pyarrow as pa

# Below this it does not matter, and memory that is given back has to be mapped again.
_WORTH_IT_FROM = 1_200_000_000


def prefer_thrifty_allocator() -> None:
    """Arrow's default keeps what its idle threads have freed. Not every build has this one."""
    with suppress(NotImplementedError):
        pa.set_memory_pool(pa.jemalloc_memory_pool())


def release_memory() -> None:
    if psutil.Process().memory_info().rss > _WORTH_IT_FROM:
        pa.default_memory_pool().release_unused()
        if sys.platform == "linux":
            # The C library of Alpine has no such function.
            with suppress(AttributeError):
                ctypes.CDLL(None).malloc_trim(0)
