"""The rows of data, gathered into columns a block at a time."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from models.errors import counted
from models.tables import errors, footer
from models.tables.cells import is_value
from models.tables.delimited import character
from models.tables.errors import TableError
from models.tables.rows import Reading, Row, cited, is_blank, is_rule, starts_with_hash
from models.tables.texts import Texts

_BLOCK_CELLS = 8000
_BLOCK_ROWS = (32, 2000)  # each block of each column has a fixed cost, so even a wide table needs several rows
_TOO_NARROW = re.compile("###+")  # what a spreadsheet shows, and copies, for a number that does not fit its column


class Body:
    def __init__(self, width: int, single: bool, first_row: int, reading: Reading) -> None:
        self.columns = [Texts() for _ in range(width)]
        self._width = width
        self._single = single  # in a table of one column, an empty line is a missing value
        self._reading = reading
        self._next_row = first_row
        self._block = min(max(_BLOCK_CELLS // width, _BLOCK_ROWS[0]), _BLOCK_ROWS[1])
        self._numbers: list[NDArray[np.int64]] = []
        self._n_rows = 0
        self._not_gaps: set[int] = set()
        self._noted: set[str] = set()

    def read(self, rows: Iterable[Row]) -> NDArray[np.int64]:
        """Fills the columns and returns the number of each row."""
        pending: list[Row] = []
        for row in rows:
            text = "".join(row[1]).strip()
            if not text or (text[0] == "#" and self._is_comment(row)):
                continue
            if (text[-1] in "-=+:|" or text[0] == "`") and is_rule(row[1]):
                self._not_gaps.add(row[0])
                continue
            if "\n" in text:
                self._check_line_breaks(row)
            pending.append(row)
            if len(pending) == self._block + footer.LONGEST:
                self._store(pending[: self._block])
                del pending[: self._block]
        self._store(pending[: -footer.LONGEST] + footer.without_footer(pending[-footer.LONGEST :], self._reading))
        if not self._n_rows:
            raise errors.no_rows(self._reading.source)
        return np.concatenate(self._numbers)

    def _is_comment(self, row: Row) -> bool:
        number, cells = row
        if not starts_with_hash(cells) or (len(cells) == self._width and _TOO_NARROW.fullmatch(cells[0].strip())):
            return False
        spaced = cells[0].lstrip()[1:2] in (" ", "#") or (cells[0] == "#" and self._reading.separator == "spaces")
        is_label = " " not in cells[0].strip() and cells[0].strip() != "#"
        like_data = len(cells) == self._width and (self._single or is_label or not is_blank(cells[1:]))
        if like_data and not spaced:  # "#3" and "#ff0000" are labels
            return False
        if like_data and any(map(is_value, cells)):
            self._note(
                "comment", row, "begins with # and was left out, like any other such row. Remove the # to use it"
            )
        self._not_gaps.add(number)
        return True

    def _check_line_breaks(self, row: Row) -> None:
        number, cells = row
        if self._reading.separator is None:
            return
        if self._single:
            self._not_gaps.update(range(number + 1, number + 1 + sum(cell.count("\n") for cell in cells)))
            return
        mark = character(self._reading.separator)
        if any(self._holds_rows(cell, mark) for cell in cells if "\n" in cell):
            self._note("quote", row, "has a quoted cell that seems to hold other rows. Check its quotation marks")

    def _holds_rows(self, cell: str, mark: str) -> bool:
        n_breaks, n_rows = cell.count("\n"), cell.count(mark) // (self._width - 1)
        # One comma and one line break are just as likely a remark, unless they set off a value.
        return n_rows >= n_breaks and (n_rows > 1 or any(map(is_value, cell.replace("\n", mark).split(mark))))

    def _store(self, rows: list[Row]) -> None:
        remaining = self._with_gaps(rows) if self._single else iter(rows)
        while block := list(islice(remaining, self._block)):
            self._store_block(block)

    def _with_gaps(self, rows: list[Row]) -> Iterator[Row]:
        for row in rows:
            if row[0] > self._next_row:
                gap = [""] * self._width
                yield from ((n, gap) for n in range(self._next_row, row[0]) if n not in self._not_gaps)
            yield row
            self._next_row = row[0] + 1

    def _store_block(self, rows: list[Row]) -> None:
        self._reading.checkpoint()
        self._n_rows += len(rows)
        if self._n_rows * self._width > errors.MAX_CELLS:
            raise errors.too_many_cells(self._reading.source)
        self._numbers.append(np.array([row[0] for row in rows], np.int64))
        even = [row[1] if len(row[1]) == self._width else self._fitted(row) for row in rows]
        for column, cells in zip(self.columns, zip(*even, strict=True), strict=True):
            column.append(cells)

    def _fitted(self, row: Row) -> list[str]:
        cells = row[1]
        if len(cells) > self._width and is_blank(cells[self._width :]):
            return cells[: self._width]
        count = f"has {counted(len(cells), 'cell')} where the table has {self._width}"
        if len(cells) > self._width or self._reading.separator == "spaces":
            raise TableError(
                f"In {self._reading.source}, {cited(row)} {count}. Correct the row: put "
                "quotation marks around a cell that contains the separator, and write NA for a missing value. If the "
                "file was misjudged, add separator= or header= to the read line."
            )
        self._note("short", row, f"{count}. The last cells of such rows count as missing; check that none is shifted")
        return cells + [""] * (self._width - len(cells))

    def _note(self, kind: str, row: Row, remark: str) -> None:
        if kind not in self._noted:
            self._noted.add(kind)
            self._reading.note(f"{cited(row)} {remark}.")
