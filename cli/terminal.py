"""Tables, the progress bar and Ctrl+C."""

import json
import shutil
import signal
import sys
import textwrap
import threading
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from engine.control import Control
from engine.records import strict

_BAR = 24


def printable(text: str) -> str:
    """Names come from users' files, and must not steer the terminal."""
    return "".join(" " if unicodedata.category(each) == "Cc" and each != "\n" else each for each in text)


def print_table(rows: Iterable[Sequence[str]]) -> None:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("   ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    print()


def print_text(text: str, bullet: str = "") -> None:
    width = shutil.get_terminal_size().columns - 1 if sys.stdout.isatty() else 10**6
    print(textwrap.fill(printable(text), width, initial_indent=bullet, subsequent_indent=" " * len(bullet)))


def print_json(value: Any) -> None:
    print(json.dumps(strict(value), indent=1, allow_nan=False))


def bar(share: float) -> str:
    return f"[{'#' * int(share * _BAR):<{_BAR}}] {share:4.0%}"


@contextmanager
def status_line(text: Callable[[], str]) -> Iterator[None]:
    """Kept up to date on a terminal. A run that ends at once never shows it."""
    if not sys.stderr.isatty():
        yield
        return
    done, width = threading.Event(), shutil.get_terminal_size().columns - 1

    def refresh() -> None:
        while not done.wait(0.1):
            print(f"\r{text()[:width]:<{width}}", end="", file=sys.stderr, flush=True)
        print(f"\r{'':<{width}}\r", end="", file=sys.stderr, flush=True)

    (thread := threading.Thread(target=refresh, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@contextmanager
def stopped_by_ctrl_c(control: Control) -> Iterator[None]:
    """The first press ends the run with what it has. A second one quits."""

    def pressed(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        control.stop()

    before = signal.signal(signal.SIGINT, pressed)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
