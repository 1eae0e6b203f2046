"""A short cut for the commonest file: a row of names over bare numbers and commas, which leaves nothing to judge."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from models.arrays import Floats
from models.tables import errors
from models.tables.cells import is_missing, is_value
from models.tables.column import Column
from models.tables.rows import Reading
from models.tables.texts import Texts

_NAME = re.compile(r'("?)([A-Za-z][A-Za-z0-9_.]{0,99})\1')
_WITHOUT_NUMBERS = str.maketrans("", "", "0123456789.eE+-")


def bare_columns(blocks: Iterable[list[str]], reading: Reading) -> list[Column] | None:
    """From the lines of a text, in blocks. None for anything else, be it one empty cell."""
    names: list[str] = []
    texts: list[Texts] = []
    parts: list[Floats] = []
    has_ended = False
    for lines in filter(None, blocks):
        if not names:
            if not (names := _names(lines[0])):
                return None
            texts, lines = [Texts() for _ in names], lines[1:]
        if not lines:
            continue
        if has_ended:
            return None
        if has_ended := lines == [""]:
            continue
        reading.checkpoint()
        if (part := _numbers(lines, texts)) is None or len(texts[0]) * len(names) > errors.MAX_CELLS:
            return None
        parts.append(part)
    if not parts:
        return None
    return [_column(name, texts[i], [part[:, i] for part in parts], reading) for i, name in enumerate(names)]


def _names(line: str) -> list[str]:
    """Empty unless every cell is surely a name, and no two are the same."""
    cells = line.split(",", errors.MAX_COLUMNS - 1)
    names = [match[2] for match in map(_NAME.fullmatch, cells) if match]
    return names if len(set(names)) == len(cells) and not any(is_value(n) or is_missing(n) for n in names) else []


def _numbers(lines: list[str], texts: list[Texts]) -> Floats | None:
    """A row for each line. The cells as written are added to `texts`."""
    width, text = len(texts), "\n".join(lines)
    if text.translate(_WITHOUT_NUMBERS) != "\n".join(["," * (width - 1)] * len(lines)):
        return None
    cells = text.replace("\n", ",").split(",")
    try:
        values = np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return None
    for i, column in enumerate(texts):
        column.append(cells[i::width])
    return values.reshape(-1, width) if values.max() < 2**53 else None  # a longer identifier needs a warning


def _column(name: str, texts: Texts, parts: Sequence[Floats], reading: Reading) -> Column:
    reading.checkpoint()
    values = np.concatenate(parts)
    values.flags.writeable = False
    return Column(name, "number", 0, None, texts, values)
