"""A look through a sheet's XML before calamine loads it.

Calamine fills the whole rectangle around a sheet's cells, and ends the process if that does not fit in memory, so the
size must be known first. It also returns #DIV/0! as an empty cell, which would pass for a missing value.
"""

import re

from models.tables import errors
from models.tables.errors import TableError

Attributes = dict[str, str]
_SMALL = 2_000_000  # cells; a rectangle of this size is loaded however empty it is
_MAX_TEXT = 500_000_000  # characters, once repeated cells are written out
_ADDRESS = re.compile(r"\$?([A-Za-z]{1,7})\$?([0-9]{1,12})")
UNCALCULATED = "#UNCALCULATED!"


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


class XlsxScan:
    """Handlers for the XML of one sheet."""

    def __init__(self, source: str) -> None:
        self.extent = Extent(source)
        self._row = self._column = 0
        self._type = ""
        self._has_formula = False
        self._value = ""
        self._in_value = False
        self._is_filled = False

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = local(tag)
        if tag == "c":
            self._begin_cell(attributes)
        elif tag in ("v", "is"):
            self._is_filled = self._in_value = True
        elif tag == "f":
            self._has_formula = True
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0

    def text(self, text: str) -> None:
        if self._in_value and not self._value:
            self._value = text

    def end(self, tag: str) -> None:
        if not (self._is_filled or self._has_formula) or local(tag) != "c":
            return
        self.extent.reach(self._row, self._column)
        if self._type == "e":
            self.extent.errors.setdefault(self._row, {})[self._column] = self._value or "#ERROR!"
        elif self._has_formula and not self._value and self._type != "str":
            self.extent.errors.setdefault(self._row, {})[self._column] = UNCALCULATED
        self._is_filled = self._has_formula = self._in_value = False

    def _begin_cell(self, attributes: Attributes) -> None:
        self._type, self._value = attributes.get("t", ""), ""
        if "r" not in attributes:
            self._column += 1
            return
        match = _ADDRESS.fullmatch(attributes["r"])
        if not match:
            raise ValueError("not a cell address")
        self._row, self._column = int(match[2]), 0
        for letter in match[1].upper():
            self._column = 26 * self._column + ord(letter) - 64


class OdsScan:
    """Handlers for the XML of all sheets, which calamine loads together."""

    def __init__(self, source: str) -> None:
        self.sheets: dict[str, Extent] = {}
        self._source = source
        self._extent = Extent(source)
        self._earlier_cells = self._characters = 0
        self._row = self._column = 1
        self._row_repeats = self._column_repeats = 1
        self._is_filled = False
        self._error: str | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = local(tag)
        if tag in ("table-cell", "covered-table-cell"):
            self._column_repeats = _count(attributes, "table:number-columns-repeated")
            self._is_filled = any("value" in key or "formula" in key for key in attributes)
            self._error = "" if attributes.get("calcext:value-type") == "error" else None
            self._add_characters(len(attributes.get("office:string-value", "") + attributes.get("table:formula", "")))
        elif tag == "table-row":
            self._row_repeats, self._column = _count(attributes, "table:number-rows-repeated"), 1
        elif tag == "s":
            self._add_characters(_count(attributes, "text:c"))
        elif tag == "table":
            self._earlier_cells += self._extent.n_rows * self._extent.n_columns
            name = attributes.get("table:name", "")
            self._extent = self.sheets[name] = Extent(f'sheet "{name}" of {self._source}')
            self._row = 1

    def text(self, text: str) -> None:
        if self._is_filled:
            self._add_characters(len(text))
            if self._error == "":
                self._error = text.strip()

    def end(self, tag: str) -> None:
        tag = local(tag)
        if tag in ("table-cell", "covered-table-cell"):
            if self._is_filled:
                self._count_cell()
            self._column += self._column_repeats
            self._is_filled = False
        elif tag == "table-row":
            self._row += self._row_repeats
        elif tag == "table":
            self._extent.finish()

    def _count_cell(self) -> None:
        extent = self._extent
        rows = range(self._row, self._row + self._row_repeats)
        columns = range(self._column, self._column + self._column_repeats)
        extent.reach(rows[-1], columns[-1], self._row_repeats * self._column_repeats)
        if self._earlier_cells + extent.n_rows * extent.n_columns > errors.MAX_CELLS:
            raise errors.too_many_cells(self._source)
        if self._error is not None:
            self._add_characters(100)  # about what each copy costs to remember
            for row in rows:
                extent.errors.setdefault(row, {}).update(dict.fromkeys(columns, self._error or "#ERROR!"))

    def _add_characters(self, count: int) -> None:
        self._characters += count * self._row_repeats * self._column_repeats
        if self._characters > _MAX_TEXT:
            raise errors.too_large_unzipped(self._source)


def local(tag: str) -> str:
    """A name without its namespace prefix."""
    return tag[tag.index(":") + 1 :] if ":" in tag else tag


def _count(attributes: Attributes, key: str) -> int:
    count = int(attributes.get(key, 1))
    if count < 1:
        raise ValueError("not a count")
    return count
