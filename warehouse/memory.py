"""Giving freed memory back to the system. Otherwise one step's leavings add to the next's peak."""

import ctypes
import gc
import sys
from contextlib import suppress
from threading import Event

import psutil
import pyarrow as pa

# Below this it does not matter, and memory that is given back has to be mapped again.
_WORTH_IT_FROM = 1_200_000_000
_TIGHT_FROM = 1_600_000_000
_M_MMAP_THRESHOLD, _OWN_PAGES_FROM = -3, 1 << 22

_tight = Event()


def prefer_thrifty_allocator() -> None:
    """Arrow's default keeps what its idle threads have freed. Not every build has this one."""
    with suppress(NotImplementedError):
        pa.set_memory_pool(pa.jemalloc_memory_pool())


def release_memory() -> None:
    if _held() > _WORTH_IT_FROM:
        if is_tight():
            # Solvers leave arrays in cycles. A search of the old objects too takes 0.2 s.
            gc.collect(1)
        pa.default_memory_pool().release_unused()
        _ask_c_library("malloc_trim", 0)


def is_tight() -> bool:
    """Whether this process has a large book. From then on it spends time to save memory."""
    if not _tight.is_set() and _held() > _TIGHT_FROM:
        _tight.set()
        # Each large array then goes back to the system as soon as it is freed.
        _ask_c_library("mallopt", _M_MMAP_THRESHOLD, _OWN_PAGES_FROM)
    return _tight.is_set()


def _held() -> int:
    return psutil.Process().memory_info().rss


def _ask_c_library(function: str, *arguments: int) -> None:
    if sys.platform == "linux":
        # The C library of Alpine has neither function.
        with suppress(AttributeError):
            getattr(ctypes.CDLL(None), function)(*arguments)
