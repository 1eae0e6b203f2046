"""A data file on disk: whether it may be read, its bytes, and its text."""

import os
import re
import stat
from pathlib import Path

from models.encoding import UndecodableError, decode_pieces
from models.tables import errors
from models.tables.errors import MissingFile, TableError
from models.tables.garbled import note_doubtful_encoding
from models.tables.rows import PIECE, Reading

_URL = re.compile(r"(?:^|[/\\])(?:https?|ftps?|s3|file):[/\\]", re.IGNORECASE)
_SAVE_AS = "Open it in a spreadsheet and save it as .xlsx, .ods or CSV."
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": f"is an old Excel workbook (.xls) or is protected by a password. {_SAVE_AS}",
    b"\x1f\x8b": "is compressed. Unpack it and read the file inside.",
    b"%PDF-": "is a PDF document. Copy its table into a spreadsheet and save that as .xlsx or CSV.",
}


def checked_status(path: Path) -> os.stat_result:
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


def read_pieces(path: Path, reading: Reading) -> list[bytes]:
    try:
        with path.open("rb") as file:
            pieces = [file.read(PIECE)]
            while piece := file.read(PIECE):
                reading.checkpoint()
                pieces.append(piece)
    except OSError as error:
        raise _unreadable(path, error) from None
    return pieces


def decoded(raw: list[bytes], encoding: str | None, reading: Reading) -> tuple[list[str], str]:
    """The pieces of the text, and the name of its encoding."""
    for signature, remark in _OTHER_FORMATS.items():
        if raw[0].startswith(signature):
            raise TableError(f"{reading.source} {remark}")
    try:
        pieces, name = decode_pieces(raw, encoding, reading.checkpoint)
    except UndecodableError as error:
        raise TableError(f"{reading.source} cannot be read as a table. {error}") from None
    _refuse_markup(pieces[0][:200], reading.source)
    if encoding is None and not name.startswith("utf"):
        note_doubtful_encoding(pieces, name, reading)
    return pieces, name


def _refuse_markup(head: str, source: str) -> None:
    opening = head.lstrip()[:1]
    if opening == "<" and re.match(r"\s*<(?:!doctype|html|\?xml|table)", head, re.IGNORECASE):
        raise TableError(f"{source} is a web page or an XML file, not a table. {_SAVE_AS}")
    if opening in "[{" and re.match(r'\s*(?:\[\s*)?\{\s*"[^"]*"\s*:', head):
        raise TableError(f"{source} is a JSON file, not a table. Export the data as CSV.")
