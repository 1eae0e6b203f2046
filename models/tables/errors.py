"""Refusals, and the limits that lead to some of them."""

from pathlib import Path

MAX_CELLS = 50_000_000
MAX_COLUMNS = 20_000
MAX_BYTES = 2_000_000_000
MAX_UNZIPPED_BYTES = 4_000_000_000
MAX_LINE = 1_000_000


class TableError(Exception):
    """Why a table cannot be read, where, and what to do about it."""


class MissingFile(TableError):
    def __init__(self, path: Path) -> None:
        super().__init__(
            f'The data file "{path.name}" was not found in the folder "{path.parent}". '
            "Put it there, or correct the name in the read line."
        )
        self.path = path


class NoRows(TableError):
    """Lets a workbook move on to its next sheet."""


def too_many_cells(source: str) -> TableError:
    return TableError(
        f"There are more than {MAX_CELLS / 1e6:g} million cells in {source}, which is the limit. "
        "Save a copy with only the rows and columns that the model needs."
    )


def no_rows(source: str) -> TableError:
    return NoRows(f"There are no rows of data in {source}. Put at least one row of values under the column names.")


def quoted(cell: str) -> str:
    """A cell as a message shows it: on one line, and cut short if it is long."""
    text = " ".join(cell.replace("\x01", "").split())
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def too_large_unzipped(source: str) -> TableError:
    return TableError(
        f"The workbook {source} is too large once it is unpacked: it holds too many cells or too much text. "
        "Save only the sheet, rows and columns that the model needs as a CSV file."
    )
