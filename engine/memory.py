"""Settings for glibc's allocator, whose defaults double the time of a large likelihood.

By default it hands each large temporary back to the system, to be faulted in again page by page. It also gives each
new thread a heap, which keeps tens of megabytes once freed. One heap for all would lose most of the second core, as
buffers pass between the caches, so there is one for each core and two to spare.
"""

import ctypes
import sys

import numpy as np

from engine.settings import core_count

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # from malloc.h
_WORKING_BYTES = 32 * 2**20  # the most that glibc allows for the second


def reuse_freed_memory() -> None:
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_ARENA_MAX, 2 + core_count())
        mallopt(_MMAP_THRESHOLD, _WORKING_BYTES)
        mallopt(_TRIM_THRESHOLD, _WORKING_BYTES)
        np.empty(_WORKING_BYTES - 2**20, np.uint8)  # NumPy asks for huge pages for this, and the heap keeps them
