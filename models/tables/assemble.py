"""From numbered rows to a table."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from models.tables import errors
from models.tables.body import Body
from models.tables.cells import EXACT
from models.tables.convert import convert
from models.tables.errors import TableError
from models.tables.header import Start, find_start
from models.tables.options import ReadOptions
from models.tables.rows import Reading, Row, filled, is_aside, is_blank, is_rule, starts_with_hash
from models.tables.table import Table
from models.tables.texts import GLUE, Texts

_SAMPLE_ROWS = 100
_SAMPLE_COMMENTS = 5000
_SAMPLE_CELLS = 100_000
_INVISIBLE = dict.fromkeys(map(ord, f"{EXACT}\ufeff\u200b\u200e\u200f"))
_SEPARATORS = {",": "commas", ";": "semicolons", "tab": "tabs", "spaces": "spaces"}


def assemble(rows: Iterator[Row], options: ReadOptions, reading: Reading, sheets: tuple[str, ...] = ()) -> Table:
    sample = _sample(rows, options.header, reading)
    start = find_start(sample, options.header, reading)
    if start is None:
        raise errors.no_rows(reading.source)
    data = [row for row in sample if row[0] >= start.first_row]
    names = _names(start, [cells for _, cells in data if not is_aside(cells)], reading)
    body = Body(len(names), _is_single(names, data), start.first_row, reading)
    row_numbers = body.read(chain(data, rows))
    row_numbers.flags.writeable = False
    named = _named(names, body.columns, start.header is not None, reading)
    columns, decimal = convert(named, row_numbers, options.decimal, reading)
    used = replace(options, decimal=decimal, header=start.header[0] if start.header else 0)
    description = _description(used, len(columns))
    return Table(columns, len(row_numbers), row_numbers, used, sheets, description, tuple(reading.notes))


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


def _names(start: Start, data: list[list[str]], reading: Reading) -> list[str]:
    """One for each column, empty where the file gives none."""
    if start.header is None:
        return [""] * max(Counter(map(len, data)).most_common(1) or [(1, 0)])[0]
    names = [_clean(cell) for cell in start.header[1]]
    if _has_row_names(names, data, reading):
        return ["", *names]
    # A separator at the end of the header alone does not make every row short.
    longest = max(map(len, data), default=0)
    while len(names) > max(longest, 1) and not names[-1]:
        names.pop()
    return names


def _has_row_names(names: list[str], data: list[list[str]], reading: Reading) -> bool:
    """R's write.table gives each row one cell more than the header."""
    if not data or any(len(cells) != len(names) + 1 for cells in data) or not names[-1]:
        return False
    if len({cells[0] for cells in data}) < len(data) or 2 * sum(bool(cells[-1].strip()) for cells in data) <= len(data):
        return False
    if reading.separator == "," and all(any(_is_cut_number(cells, i) for i in range(len(names))) for cells in data):
        return False
    if [cells[0].strip() for cells in data] != [str(i + 1) for i in range(len(data))]:
        reading.notes.append(
            f"In {reading.source}, each row has one cell more than there are column names, so the first was taken "
            "for the row's name, as R writes it. If that is wrong, give every column a name in the file."
        )
    return True


def _is_cut_number(cells: list[str], i: int) -> bool:
    return bool(re.fullmatch(r"-?\d+,\d+", f"{cells[i]},{cells[i + 1]}"))


def _clean(name: str) -> str:
    # A name wrapped over two lines, or holding a non-breaking space, could not be typed in a model.
    return unicodedata.normalize("NFC", re.sub(r"\s*[^\S ]\s*", " ", name[:1000].translate(_INVISIBLE))).strip()


def _named(names: list[str], columns: list[Texts], has_header: bool, reading: Reading) -> list[tuple[str, Texts]]:
    kept = [(name, texts) for name, texts in zip(names, columns, strict=True) if name or not _is_empty(texts, reading)]
    taken = set(names)
    result = []
    for i, (name, texts) in enumerate(kept, 1):
        if not name:
            name = "row" if has_header and i == 1 and "row" not in taken else f"column{i}"
            while name in taken:
                name += "_"
        result.append((name, texts))
    return result


def _is_empty(texts: Texts, reading: Reading) -> bool:
    reading.checkpoint()
    return not any(block.replace(GLUE, "").strip() for block in texts.blocks)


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
