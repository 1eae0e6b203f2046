"""A table as the rest of the program sees it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.tables.column import Column
from models.tables.options import ReadOptions


@dataclass(frozen=True, eq=False)
class Table:
    """Shared through a cache, so its arrays are read-only."""

    columns: dict[str, Column]
    n_rows: int
    row_numbers: NDArray[np.int64]  # each row's number in the file
    options: ReadOptions  # as used: reading with them gives this table again
    sheets: tuple[str, ...]
    description: str
    notes: tuple[str, ...]
