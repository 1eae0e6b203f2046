"""A column's cells as they were written, at about a byte per character."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from models.tables.cells import EXACT

GLUE = "\0"  # no text that gets this far contains it


class Texts:
    """Blocks of cells, each glued into one string: a string per cell would cost fifty bytes more for each."""

    def __init__(self) -> None:
        self.blocks: list[str] = []
        self._starts: list[int] = []
        self._length = 0
        self._opened: tuple[int, list[str]] = (-1, [])

    def append(self, cells: Sequence[str]) -> None:
        self.blocks.append(GLUE.join(cells))
        self._starts.append(self._length)
        self._length += len(cells)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, i: int) -> str:
        i = range(self._length)[i]
        block = bisect_right(self._starts, i) - 1
        opened = self._opened  # a table view asks for neighbours; one read keeps this safe across threads
        if opened[0] != block:
            opened = self._opened = (block, self.blocks[block].split(GLUE))
        return opened[1][i - self._starts[block]].strip().removeprefix(EXACT)

    def spans(self) -> Iterator[tuple[slice, str]]:
        """Each block, with the rows that it covers."""
        ends = [*self._starts[1:], self._length]
        return zip(map(slice, self._starts, ends), self.blocks, strict=True)
