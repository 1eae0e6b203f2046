"""Settings that hold for the whole process. A program's entry point asks for them; no import does."""

import ctypes
import sys
from functools import cache

import numpy as np
from threadpoolctl import threadpool_limits

from engine.settings import core_count

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # from malloc.h
_WORKING_BYTES = 32 * 2**20  # the most that glibc allows for the second


def tune_process() -> None:
    limit_blas_threads()
    _reuse_freed_memory()


@cache
def limit_blas_threads() -> None:
    """Our own threads use the cores, and BLAS's would change the rounding. Every run needs this."""
    threadpool_limits(1)


@cache
def _reuse_freed_memory() -> None:
    """The defaults of glibc's allocator double the time of a large likelihood.

    It hands each large temporary back to the system, to be faulted in again page by page. It also gives each new
    thread a heap, which keeps tens of megabytes once freed. One heap for all would lose most of the second core, as
    buffers pass between the caches, so there is one for each core and two to spare.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_ARENA_MAX, 2 + core_count())
        mallopt(_MMAP_THRESHOLD, _WORKING_BYTES)
        mallopt(_TRIM_THRESHOLD, _WORKING_BYTES)
        np.empty(_WORKING_BYTES - 2**20, np.uint8)  # NumPy asks for huge pages for this, and the heap keeps them


def release_freed_memory() -> None:
    """Unasked, glibc gives back only the top of a heap, so a long session would keep the holes of every run."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
