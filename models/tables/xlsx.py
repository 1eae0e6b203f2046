"""The extent of one sheet of an .xlsx workbook."""

import re
from collections.abc import Iterable, Iterator

from models.tables.extent import Attributes, Extent, local

_ADDRESS = re.compile(r"\$?([A-Za-z]{1,7})\$?([0-9]{1,12})")
_UNCALCULATED = "#UNCALCULATED!"

# Whole rows as spreadsheets write them, with no error and no formula that lacks its value.
_ORDINARY_ROWS = re.compile(
    rb"""(?:<row\ r="\d{1,7}"(?:\ (?!r=)[\w:]++="[^"<>]*+")*+>
        (?:<c\ r="[A-Z]{1,3}\d{1,7}"(?:\ s="\d++"|\ t="(?:[nsb]|str|inlineStr)")*+
            (?:\ ?/>|>(?:(?:<f[^<>]*+>(?:[^<]*+</f>)?)?<v>[^<]++</v>|<is><t[^<>]*+>[^<]*+</t></is>)?</c>)
        )*+
    </row>)++""",
    re.VERBOSE,
)
_FILLED_CELL = re.compile(rb'<c r="([A-Z]++)(\d++)"[^>/]*+><[^/]')
_ROW_NUMBER = re.compile(rb'<row r="(\d+)')
_ROW_END = b"</row>"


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

    def skim(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        """Measures runs of ordinary rows several times faster than the handlers can, and yields the rest for them."""
        for piece in pieces:
            start = piece.find(_ROW_END) + len(_ROW_END)
            run = _ORDINARY_ROWS.match(piece, start) if start >= len(_ROW_END) else None
            if run:
                yield piece[:start]
                self._measure(run[0])
            yield piece[run.end() :] if run else piece

    def _measure(self, rows: bytes) -> None:
        self._row, self._column = int(_ROW_NUMBER.findall(rows)[-1]), 0
        if cells := _FILLED_CELL.findall(rows):
            letters, numbers = map(set, zip(*cells, strict=True))
            last_column = max(_column_number(each.decode()) for each in letters)
            self.extent.reach(max(map(int, numbers)), last_column, len(cells))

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
            self.extent.mark_error(self._row, self._column, self._value)
        elif self._has_formula and not self._value and self._type != "str":
            self.extent.mark_error(self._row, self._column, _UNCALCULATED)
        self._is_filled = self._has_formula = self._in_value = False

    def _begin_cell(self, attributes: Attributes) -> None:
        self._type, self._value = attributes.get("t", ""), ""
        if "r" not in attributes:
            self._column += 1
            return
        match = _ADDRESS.fullmatch(attributes["r"])
        if not match:
            raise ValueError("not a cell address")
        self._row, self._column = int(match[2]), _column_number(match[1])


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - 64
    return number
