"""One column, to be used as numbers or as labels."""

import re
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from models.interrupts import checkpoint
from models.tables.cells import MISSING_TEXT, is_missing, typeable
from models.tables.errors import TableError
from models.tables.texts import GLUE, Texts

Kind = Literal["number", "logical", "text"]
Labels = tuple[NDArray[np.intp], tuple[str, ...]]
_WHOLE = {mark: re.compile(rf"(-?\d+)[{mark}]0+") for mark in ".,"}


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    kind: Kind
    n_missing: int
    problem: str | None  # why it cannot be used as it stands; raised only when it is used
    _texts: Texts = field(repr=False)
    _numbers: NDArray[np.float64] | str = field(repr=False)  # or why there are none
    _decimal: str = "."
    _shares_name: bool = False
    # Not a cached_property, whose lock in Python 3.11 would let one paused thread block every other column.
    _labels: list[Labels] = field(default_factory=list, init=False, repr=False)

    def numbers(self) -> NDArray[np.float64]:
        """Read-only, with NaN where a value is missing and 1 for TRUE or yes."""
        if self.problem:
            raise TableError(self.problem)
        if isinstance(self._numbers, str):
            raise TableError(self._numbers)
        return self._numbers

    def labels(self) -> Labels:
        """Each row's code, -1 where it is missing, and the distinct texts in order of first appearance."""
        if self._shares_name:
            raise TableError(self.problem)
        if not self._labels:
            self._labels.append(self._find_labels())
        return self._labels[0]

    def text(self, i: int) -> str:
        """The cell as it was written, without padding."""
        return self._texts[i]

    def _find_labels(self) -> Labels:
        codes = np.empty(len(self._texts), np.intp)
        known: dict[str, int] = {}
        levels: list[str] = []
        for rows, block in self._texts.spans():
            checkpoint()
            cells = block.split(GLUE)
            code = {cell: self._code(cell.strip(), known, levels) for cell in dict.fromkeys(cells)}
            codes[rows] = [code[cell] for cell in cells]
        codes.flags.writeable = False
        return codes, tuple(levels)

    def _code(self, cell: str, known: dict[str, int], levels: list[str]) -> int:
        if cell in MISSING_TEXT if self.kind == "text" else is_missing(cell):
            return -1
        whole = _WHOLE[self._decimal].fullmatch(cell)
        label = whole[1] if whole else typeable(cell)
        code = known.setdefault(label.lower() if self.kind == "logical" else label, len(known))  # Yes is yes
        if code == len(levels):
            levels.append(label)
        return code
