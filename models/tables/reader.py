"""The two ways in: a file, and pasted text."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from models.encoding import with_plain_line_ends
from models.tables import file
from models.tables.errors import TableError
from models.tables.options import ReadOptions, checked
from models.tables.rows import PIECE, Reading
from models.tables.table import Table
from models.tables.text import table_from_text

_DETECT = ReadOptions()
_TURN_SECONDS = 0.01

# The window compiles the model again on each edit.
_CACHED = 2
_cache: dict[tuple[Path, int, int, int, ReadOptions], Table] = {}
_lock = threading.Lock()


def read_table(path: Path, options: ReadOptions = _DETECT, checkpoint: Callable[[], None] = lambda: None) -> Table:
    """`checkpoint` is called often, and may raise to cancel."""
    options = checked(options)
    status = file.checked_status(path)
    key = (path.resolve(), status.st_mtime_ns, status.st_ctime_ns, status.st_size, options)
    table = _cache.get(key) or _read(path, options, Reading(f'"{path.name}"', _giving_way(checkpoint)))
    with _lock:
        _cache.pop(key, None)
        _cache[key] = table
        while len(_cache) > _CACHED:
            del _cache[next(iter(_cache))]
    return table


def parse_table(text: str, options: ReadOptions = _DETECT, checkpoint: Callable[[], None] = lambda: None) -> Table:
    options = replace(checked(options), sheet=None, encoding=None)
    text = text.lstrip("\ufeff").rstrip("\0")
    if "\0" in text:
        raise TableError("What was pasted is not plain text. Copy the cells of the table and paste again.")
    reading = Reading("the pasted text", _giving_way(checkpoint))
    pieces = []
    for piece in with_plain_line_ends(text[start : start + PIECE] for start in range(0, len(text), PIECE)):
        reading.checkpoint()
        pieces.append(piece)
    return table_from_text(pieces, options, reading)


def _giving_way(checkpoint: Callable[[], None]) -> Callable[[], None]:
    """NumPy drops and retakes the GIL so quickly that a waiting thread neither gets it nor times out and demands it."""
    due = time.monotonic() + _TURN_SECONDS

    def give_way() -> None:
        nonlocal due
        checkpoint()
        if time.monotonic() > due:
            time.sleep(1e-4)
            due = time.monotonic() + _TURN_SECONDS

    return give_way


def _read(path: Path, options: ReadOptions, reading: Reading) -> Table:
    raw = file.read_pieces(path, reading)
    if raw[0].startswith(b"PK\x03\x04"):  # the contents decide, because extensions are often wrong
        from models.tables.workbook import table_from_workbook

        return table_from_workbook(b"".join(raw), replace(options, encoding=None, separator=None), reading)
    pieces, encoding = file.decoded(raw, options.encoding, reading)
    del raw
    return table_from_text(pieces, replace(options, sheet=None, encoding=encoding), reading)
