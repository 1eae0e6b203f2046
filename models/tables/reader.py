"""The two ways in: a file, and pasted text."""

import os
import re
import stat
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from models.encoding import UndecodableError, decode, with_plain_line_ends
from models.tables import errors
from models.tables.errors import MissingFile, TableError
from models.tables.options import ReadOptions, checked
from models.tables.rows import Reading
from models.tables.table import Table
from models.tables.text import note_doubtful_encoding, table_from_text

_DETECT = ReadOptions()
_TURN_SECONDS = 0.01
_URL = re.compile(r"(?:^|[/\\])(?:https?|ftps?|s3|file):[/\\]", re.IGNORECASE)
_SAVE_AS = "Open it in a spreadsheet and save it as .xlsx, .ods or CSV."
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": f"is an old Excel workbook (.xls) or is protected by a password. {_SAVE_AS}",
    b"\x1f\x8b": "is compressed. Unpack it and read the file inside.",
    b"%PDF-": "is a PDF document. Copy its table into a spreadsheet and save that as .xlsx or CSV.",
}

# The window compiles the model again on each edit.
_CACHED = 2
_cache: dict[tuple[Path, int, int, int, ReadOptions], Table] = {}
_lock = threading.Lock()


def read_table(path: Path, options: ReadOptions = _DETECT, checkpoint: Callable[[], None] = lambda: None) -> Table:
    """`checkpoint` is called often, and may raise to cancel."""
    options = checked(options)
    status = _status(path)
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
    text = with_plain_line_ends(text.lstrip("\ufeff").rstrip("\0"))
    if "\0" in text:
        raise TableError("What was pasted is not plain text. Copy the cells of the table and paste again.")
    return table_from_text(text, options, Reading("the pasted text", _giving_way(checkpoint)))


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


def _status(path: Path) -> os.stat_result:
    if _URL.search(str(path)):
        raise TableError("The read line names a web address. Download the file, and read it from this computer.")
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        raise MissingFile(path) from None
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if not stat.S_ISREG(status.st_mode):
        what = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
        raise TableError(f'"{path}" is {what}, not an ordinary file. Name a CSV, text, .xlsx or .ods file.')
    if status.st_size > errors.MAX_BYTES:
        raise TableError(
            f'"{path.name}" is larger than {errors.MAX_BYTES / 1e9:g} GB, which is the limit. '
            "Save a copy with only the rows and columns that the model needs."
        )
    return status


def _unreadable(path: Path, error: Exception) -> TableError:
    reason = getattr(error, "strerror", None) or error
    return TableError(
        f'"{path.name}" cannot be opened ({reason}). Check its name, that you may read it, '
        "and that no other program has locked it."
    )


def _read(path: Path, options: ReadOptions, reading: Reading) -> Table:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise _unreadable(path, error) from None
    if raw.startswith(b"PK\x03\x04"):  # the contents decide, because extensions are often wrong
        from models.tables.workbook import table_from_workbook

        return table_from_workbook(raw, replace(options, encoding=None, separator=None), reading)
    text, encoding = _decoded(raw, options.encoding, reading)
    del raw
    if options.encoding is None:
        note_doubtful_encoding(text, encoding, reading)
    return table_from_text(text, replace(options, sheet=None, encoding=encoding), reading)


def _decoded(raw: bytes, encoding: str | None, reading: Reading) -> tuple[str, str]:
    for signature, remark in _OTHER_FORMATS.items():
        if raw.startswith(signature):
            raise TableError(f"{reading.source} {remark}")
    try:
        text, name = decode(raw, encoding, reading.checkpoint)
    except UndecodableError as error:
        raise TableError(f"{reading.source} cannot be read as a table. {error}") from None
    if re.match(r"\s*<(?:!doctype|html|\?xml|table)", text[:200], re.IGNORECASE):
        raise TableError(f"{reading.source} is a web page or an XML file, not a table. {_SAVE_AS}")
    if re.match(r'\s*(?:\[\s*)?\{\s*"[^"]*"\s*:', text[:200]):
        raise TableError(f"{reading.source} is a JSON file, not a table. Export the data as CSV.")
    return text, name
