"""Long computations call `checkpoint`, so that whoever started them can pause or cancel them there."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_watcher: ContextVar[Callable[[], None] | None] = ContextVar("watcher", default=None)


def checkpoint() -> None:
    if watcher := _watcher.get():
        watcher()


@contextmanager
def watched_by(watcher: Callable[[], None]) -> Iterator[None]:
    """Call `watcher` at each checkpoint within the block. It cancels by raising and pauses by waiting."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
