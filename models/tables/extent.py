"""A look through a sheet's XML before calamine loads it.

Calamine fills the whole rectangle around a sheet's cells, and ends the process if that does not fit in memory, so the
size must be known first. It also returns #DIV/0! as an empty cell, which would pass for a missing value.
"""

from models.tables import errors
from models.tables.errors import TableError

Attributes = dict[str, str]
_SMALL = 2_000_000  # cells; a rectangle of this size is loaded however empty it is


class Extent:
    def __init__(self, source: str) -> None:
        self.source = source
        self.n_rows = self.n_columns = self.n_filled = 0
        self.errors: dict[int, dict[int, str]] = {}  # by row and column, counted from 1

    def reach(self, row: int, column: int, n_cells: int = 1) -> None:
        self.n_filled += n_cells
        if row > self.n_rows:
            self.n_rows = row
        if column > self.n_columns:
            self.n_columns = column
        if self.n_rows * self.n_columns > errors.MAX_CELLS:
            raise self._stray() if self._is_sparse() else errors.too_many_cells(self.source)

    def mark_error(self, row: int, column: int, text: str) -> None:
        self.errors.setdefault(row, {})[column] = text or "#ERROR!"

    def finish(self) -> None:
        if self._is_sparse():
            raise self._stray()

    def _is_sparse(self) -> bool:
        return self.n_rows * self.n_columns > max(_SMALL, 100 * self.n_filled)

    def _stray(self) -> TableError:
        return TableError(
            f"The cells of {self.source} reach row {self.n_rows:,} and column {self.n_columns:,}, but nearly all are "
            "empty, and that is too many cells to load. Delete the stray cells far from the table, or copy the table "
            "to a new workbook."
        )


def local(tag: str) -> str:
    """A name without its namespace prefix."""
    return tag[tag.index(":") + 1 :] if ":" in tag else tag
