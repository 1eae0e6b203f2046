"""Bytes to text, for data files and model files alike."""

import codecs
import re
from collections.abc import Callable, Iterator

_PIECE = 1 << 19  # bytes decoded at a time, so that no single call holds the GIL for long
_MARKS = (  # UTF-32 comes first because its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_NOT_FOR_FILES = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined", "charmap"}
_CONTROL = re.compile("[\x01-\x08\x0e-\x19\x1b]")
_BINARY = "This is not a text file. Save it as plain text in UTF-8 and try again."


class UndecodableError(ValueError):
    """Its text is a sentence for the user."""


def decode(raw: bytes, encoding: str | None = None, checkpoint: Callable[[], None] = lambda: None) -> tuple[str, str]:
    """The text, without a byte-order mark and with "\\n" line ends, and the name of its encoding."""
    candidates = _candidates(raw) if encoding is None else [_with_byte_order(raw, canonical_name(encoding))]
    for name in candidates:
        try:
            return "".join(_pieces(raw, name, checkpoint)), name
        except UnicodeError:
            continue
    raise UndecodableError(
        f"This file is not valid {candidates[0]} text. Save it again as UTF-8, or name its real encoding."
    )


def canonical_name(encoding: str) -> str:
    """Python's name for a text encoding; a ValueError if there is no such encoding."""
    try:
        name = codecs.lookup(encoding).name
        "a".encode(name)  # refuses codecs such as "zip" and "hex", which do not give text
    except (LookupError, ValueError):
        name = "undefined"
    if name in _NOT_FOR_FILES:
        raise UndecodableError(
            f'No encoding is named "{encoding}". Use one such as "utf-8", "utf-16", "cp1252" or "cp1250".'
        )
    return name


def with_plain_line_ends(text: str) -> str:
    # "\r\r\n" is what Windows makes of a "\r\n" written in text mode: one line end, not two.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _with_byte_order(raw: bytes, name: str) -> str:
    if name not in ("utf-16", "utf-32"):
        return name
    seen = _candidates(raw)[0]
    return seen if seen.startswith(name) else f"{name}-le"


def _candidates(raw: bytes) -> list[str]:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return [name]
    head = raw[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 10, 4 * min(even, odd)):
        return ["utf-16-le" if odd > even else "utf-16-be"]
    if b"\r" in head and b"\n" not in head:  # Excel's "CSV (Macintosh)"
        return ["utf-8", "mac-roman"]
    return ["utf-8", "cp1252", "cp1250", "latin-1"]


def _pieces(raw: bytes, name: str, checkpoint: Callable[[], None]) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(name)()
    held = ""
    for start in range(0, len(raw), _PIECE):
        checkpoint()
        last = start + _PIECE >= len(raw)
        text = held + decoder.decode(raw[start : start + _PIECE], last)
        if last:
            text = text.rstrip("\0")  # data loggers pad their files
        if "\0" in text or (start == 0 and _looks_binary(text[:4096])):
            raise UndecodableError(_BINARY)
        if start == 0:
            text = text.lstrip("\ufeff")
        if last:
            text = text.removesuffix("\x1a")  # the DOS end-of-file mark
        # A line end may straddle two pieces.
        cut = len(text) if last else max(len(text.rstrip("\r")), len(text) - 2)
        held = text[cut:]
        yield with_plain_line_ends(text[:cut])


def _looks_binary(head: str) -> bool:
    return len(_CONTROL.findall(head)) > len(head) / 50
