"""A table from text, which comes in pieces so that no single step holds the GIL for long."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from models.tables import errors, separator
from models.tables.assemble import assemble, table_of
from models.tables.bare import bare_columns
from models.tables.delimited import character
from models.tables.errors import TableError
from models.tables.options import ReadOptions
from models.tables.rows import Reading
from models.tables.table import Table

_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 30_000


def table_from_text(pieces: list[str], options: ReadOptions, reading: Reading) -> Table:
    is_left_to_us = (options.separator, options.decimal, options.header) == (None, None, None)
    if is_left_to_us and (columns := bare_columns(_whole_lines(pieces, reading), reading)):
        used = replace(options, separator="," if len(columns) > 1 else "tab", decimal=".", header=1)
        return table_of(columns, np.arange(2, 2 + len(columns[0].numbers()), dtype=np.int64), used, reading)
    declared = separator.declared(pieces[0])
    size = sum(map(len, pieces))
    above_header = min(max((options.header or 1) - 1, 0), size)
    sample = _sample(islice(_lines(pieces, declared, reading), above_header, None))
    reading.separator = options.separator or declared or separator.detect(sample, options.decimal, reading)
    if size > errors.MAX_CELLS:
        _refuse_too_many_cells(pieces, sample, reading.separator, reading)
    rows = separator.split(_lines(pieces, declared, reading), reading.separator, sample, reading.source)
    return assemble(rows, replace(options, separator=reading.separator), reading)


def _lines(pieces: list[str], declared: str | None, reading: Reading) -> Iterator[str]:
    """A sep= line is blanked, not removed, so that rows keep their numbers."""
    every = chain.from_iterable(_whole_lines(pieces, reading))
    return chain([""], islice(every, 1, None)) if declared else every


def _whole_lines(pieces: list[str], reading: Reading) -> Iterator[list[str]]:
    unfinished = ""
    for piece in pieces:
        reading.checkpoint()
        *whole, unfinished = (unfinished + piece).split("\n")
        if len(whole[0] if whole else unfinished) > errors.MAX_LINE:
            raise TableError(
                f"A line of {reading.source} is longer than {errors.MAX_LINE:,} characters, so it does not look like "
                "a table. Save the data with one row on each line."
            )
        yield whole
    yield [unfinished]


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


def _refuse_too_many_cells(pieces: list[str], sample: list[str], between: str, reading: Reading) -> None:
    """An estimate, since counting is far quicker than reading. The exact count is kept while rows are stored."""
    widths = [len(cells) for _, cells in islice(separator.split(sample, between, sample, reading.source), 3)]
    n_lines = n_marks = 0
    for piece in pieces:
        reading.checkpoint()
        n_lines += piece.count("\n")
        n_marks += piece.count(" " if between == "spaces" else character(between))
    if min((n_lines - 100) * min(widths, default=1), n_lines + n_marks) > errors.MAX_CELLS:
        raise errors.too_many_cells(reading.source)
