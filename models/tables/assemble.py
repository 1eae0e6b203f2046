"""From numbered rows to a table."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from models.tables import errors
from models.tables.body import Body
from models.tables.column import Column
from models.tables.convert import convert
from models.tables.errors import TableError
from models.tables.header import find_start
from models.tables.names import by_name, header_names, named
from models.tables.options import ReadOptions
from models.tables.rows import Reading, Row, filled, is_aside, is_blank, is_rule, starts_with_hash
from models.tables.table import Table

_SAMPLE_ROWS = 100
_SAMPLE_COMMENTS = 5000
_SAMPLE_CELLS = 100_000
_SEPARATORS = {",": "commas", ";": "semicolons", "tab": "tabs", "spaces": "spaces"}


def assemble(rows: Iterator[Row], options: ReadOptions, reading: Reading, sheets: tuple[str, ...] = ()) -> Table:
    sample = _sample(rows, options.header, reading)
    start = find_start(sample, options.header, reading)
    if start is None:
        raise errors.no_rows(reading.source)
    data = [row for row in sample if row[0] >= start.first_row]
    names = header_names(start, [cells for _, cells in data if not is_aside(cells)], reading)
    body = Body(len(names), _is_single(names, data), start.first_row, reading)
    row_numbers = body.read(chain(data, rows))
    texts = named(names, body.columns, start.header is not None, reading)
    columns, decimal = convert(texts, row_numbers, options.decimal, reading)
    used = replace(options, decimal=decimal, header=start.header[0] if start.header else 0)
    return table_of(columns, row_numbers, used, reading, sheets)


def table_of(
    columns: list[Column],
    row_numbers: NDArray[np.int64],
    used: ReadOptions,
    reading: Reading,
    sheets: tuple[str, ...] = (),
) -> Table:
    row_numbers.flags.writeable = False
    description = _description(used, len(columns))
    return Table(
        by_name(columns, reading), len(row_numbers), row_numbers, used, sheets, description, tuple(reading.notes)
    )


def _sample(rows: Iterator[Row], header: int | None, reading: Reading) -> list[Row]:
    sample: list[Row] = []
    n_data = n_cells = 0
    for row in rows:
        if len(row[1]) > errors.MAX_COLUMNS:
            raise TableError(
                f"In {reading.source}, row {row[0]} has more than {errors.MAX_COLUMNS:,} cells, which is the limit. "
                "Save the data with one column for each variable and one row for each observation."
            )
        if row[0] >= (header or 0) and not is_blank(row[1]):
            sample.append(row)
            n_data += not starts_with_hash(row[1])
            n_cells += len(row[1])
        if n_data == _SAMPLE_ROWS or len(sample) == _SAMPLE_COMMENTS or (n_cells > _SAMPLE_CELLS and n_data > 10):
            break
    if header and (not sample or sample[0][0] != header):
        raise errors.NoRows(
            f"The read line says header={header}, but row {header} of {reading.source} holds no column names. "
            "Give the number of the row that does, or header=0 if there is none."
        )
    return sample


def _is_single(names: list[str], data: list[Row]) -> bool:
    """Whether only one column holds anything."""
    if len(names) == 1:
        return True
    used = set(filled(names))
    for _, cells in data:
        if len(used) > 1:
            break
        used.update(() if is_rule(cells) else filled(cells))
    return len(used) == 1


def _description(options: ReadOptions, n_columns: int) -> str:
    parts = []
    if options.sheet is not None:
        parts.append(f'sheet "{options.sheet}"')
    if options.encoding:
        parts.append(options.encoding.upper() if options.encoding.startswith("utf") else options.encoding)
    if options.separator:
        name = _SEPARATORS.get(options.separator, f'"{options.separator}"')
        parts.append("one column" if n_columns == 1 else f"separated by {name}")
    if options.decimal == "," or (options.decimal and options.separator):
        parts.append("decimal comma" if options.decimal == "," else "decimal point")
    parts.append(f"names in row {options.header}" if options.header else "no header")
    line = ", ".join(parts)
    return line if options.encoding else line[0].upper() + line[1:]
