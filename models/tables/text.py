"""A table from text."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from models.tables import errors, separator
from models.tables.assemble import assemble
from models.tables.delimited import character, lines
from models.tables.options import ReadOptions
from models.tables.rows import Reading
from models.tables.table import Table

_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 30_000
_PIECE = 1 << 20
# What Cyrillic, Central European, East Asian and broken UTF-8 look like when they are taken for Western European.
_GARBLED = re.compile(
    r"[¡-ÿ]{4}|[A-Za-z][³¹¿¼¾£¥¯\x80-\x9f][A-Za-z]|[ÃÂ][\xa0-\xbf]|[a-z][‚„†‡‰”][a-z]"
    r"|[ƒ‚ˆ˜¤¦¨¬¯¸][^\0-\x7f]|[^\0-\x7f][ƒ‚ˆ˜¤¦¨¬¯¸]|ƒ.ƒ"
)


def table_from_text(text: str, options: ReadOptions, reading: Reading) -> Table:
    declared = separator.declared(text)
    sample = _sample(islice(_lines(text, declared, reading), min(max((options.header or 1) - 1, 0), len(text)), None))
    reading.separator = options.separator or declared or separator.detect(sample, options.decimal, reading)
    _refuse_too_many_cells(text, sample, reading.separator, reading)
    rows = separator.split(_lines(text, declared, reading), reading.separator, sample, reading.source)
    return assemble(rows, replace(options, separator=reading.separator), reading)


def note_doubtful_encoding(text: str, encoding: str, reading: Reading) -> None:
    """A code page cannot be told from the bytes, but a wrong guess usually shows."""
    match = None if encoding.startswith("utf") else _GARBLED.search(text, 0, 50_000)
    if match:
        reading.notes.append(
            f"In {reading.source}, letters such as {errors.quoted(match[0])} may be wrong: the file does not say its "
            f"encoding and was read as {encoding}. Save it as UTF-8, or add its encoding to the read line, such as "
            'encoding="cp1250" (Central European), "cp1251" (Cyrillic), "gbk" (Chinese), "cp932" (Japanese) '
            'or "cp949" (Korean).'
        )


def _lines(text: str, declared: str | None, reading: Reading) -> Iterator[str]:
    """A sep= line is blanked, not removed, so that rows keep their numbers."""
    return chain([""], islice(lines(text, reading), 1, None)) if declared else lines(text, reading)


def _sample(source_lines: Iterator[str]) -> list[str]:
    sample: list[str] = []
    comments: list[str] = []
    size = 0
    for line in islice(filter(str.strip, source_lines), 25 * _SAMPLE_LINES):
        if line.startswith("#"):
            comments.append(line)
            continue
        sample.append(line)
        size += len(line)
        if len(sample) == _SAMPLE_LINES or (size > _SAMPLE_CHARACTERS and len(sample) > 5):
            break
    return sample if len(sample) > 1 else sample + comments[:_SAMPLE_LINES]


def _refuse_too_many_cells(text: str, sample: list[str], between: str, reading: Reading) -> None:
    """An estimate, since counting is far quicker than reading. The exact count is kept while rows are stored."""
    if len(text) <= errors.MAX_CELLS:
        return
    widths = [len(cells) for _, cells in islice(separator.split(sample, between, sample, reading.source), 3)]
    n_lines = n_marks = 0
    for start in range(0, len(text), _PIECE):
        reading.checkpoint()
        n_lines += text.count("\n", start, start + _PIECE)
        n_marks += text.count(" " if between == "spaces" else character(between), start, start + _PIECE)
    if min((n_lines - 100) * min(widths, default=1), n_lines + n_marks) > errors.MAX_CELLS:
        raise errors.too_many_cells(reading.source)
