"""Rows from text whose cells are parted by one character."""

import csv
from collections.abc import Iterable, Iterator
from itertools import chain

from models.tables.errors import TableError
from models.tables.rows import Row

_END = "\ud800end"  # a line that no decoded text contains; a quote that is never closed swallows it


def character(separator: str) -> str:
    return "\t" if separator == "tab" else separator


def delimited_rows(source_lines: Iterable[str], separator: str, source: str) -> Iterator[Row]:
    """Each row has the number of the line on which it begins."""
    ended = (line + "\n" for line in chain(source_lines, [_END]))
    reader = csv.reader(ended, delimiter=character(separator), skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells and _END in cells[-1]:
                if cells[-1] == _END:
                    return
                break
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:  # a cell of more than 131,072 characters
        pass
    raise TableError(
        f'In {source}, row {number} has a quotation mark (") that is never closed, or a cell that is far too long. '
        "Close or remove the quotation mark, or shorten the cell."
    )
