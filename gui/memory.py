"""Keeps a long sitting from hoarding memory."""

import ctypes
import sys

_M_ARENA_MAX = -8  # from malloc.h


def share_one_heap() -> None:
    """glibc gives each new thread a heap, up to eight for a core, and each heap keeps tens of megabytes once freed.

    Every run and every picture has a new thread. Arrays are allocated under the GIL, so they seldom wait for one heap.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)
