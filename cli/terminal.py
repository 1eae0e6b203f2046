"""Tables, the progress bar and Ctrl+C."""

import json
import os
import shutil
import signal
import sys
import textwrap
import threading
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from engine.control import Control
from engine.exports.records import strict

_BAR = 24
_REFRESH_SECONDS = 0.1
_IN_ASCII = {"±": "+/-", "–": "-", "−": "-", "×": "x", "≤": "<=", "≥": ">=", "²": "^2", "“": '"', "”": '"', "’": "'"}


def printable(text: str) -> str:
    """Names come from users' files, and must not steer the terminal. A console may also lack ± or θ."""
    text = "".join(" " if unicodedata.category(each) == "Cc" and each != "\n" else each for each in text)
    return text if text.isascii() else "".join(map(_encodable, text))


def _encodable(character: str) -> str:
    try:
        character.encode(sys.stdout.encoding or "utf-8")
    except UnicodeEncodeError:  # not "?", which marks a doubtful number, and would make θ and φ look alike
        return _IN_ASCII.get(character) or character.encode("ascii", "backslashreplace").decode()
    return character


def _width(cell: str) -> int:
    """In columns of a terminal."""
    visible = [each for each in cell if not unicodedata.combining(each)]
    return len(visible) + sum(unicodedata.east_asian_width(each) in "WF" for each in visible)


def _columns(stream: TextIO) -> int:
    """0 unless it is a terminal. On Windows, NUL passes for one but has no size."""
    try:
        return (os.get_terminal_size(stream.fileno()).columns or 80) if stream.isatty() else 0
    except (OSError, ValueError):
        return 0


def discard(stream: TextIO) -> None:
    """After a failed write. Else Python tries it again on the way out, and complains."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def print_table(rows: Iterable[Sequence[str]]) -> None:
    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("   ".join(cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)).rstrip())
    print()


def note(message: str) -> None:
    """For the user, and not for whatever reads the output. A note that cannot be shown stops nothing."""
    try:
        print(printable(message), file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def print_text(text: str, bullet: str = "") -> None:
    width = shutil.get_terminal_size().columns - 1 if _columns(sys.stdout) else 10**6
    indent = " " * len(bullet)
    print(
        textwrap.fill(printable(text), width, initial_indent=bullet, subsequent_indent=indent, break_on_hyphens=False)
    )


def print_json(value: Any) -> None:
    print(json.dumps(strict(value), indent=1, allow_nan=False))


def bar(share: float) -> str:
    return f"[{'#' * int(share * _BAR):<{_BAR}}] {share:4.0%}"


@contextmanager
def status_line(text: Callable[[], str]) -> Iterator[None]:
    """Kept up to date on a terminal. A run that ends at once never shows it."""
    if (width := _columns(sys.stderr) - 1) < 0:
        yield
        return
    done = threading.Event()

    def refresh() -> None:
        shown = False
        while not done.wait(_REFRESH_SECONDS):
            shown = True
            print(f"\r{printable(text())[:width]:<{width}}", end="", file=sys.stderr, flush=True)
        if shown:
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
