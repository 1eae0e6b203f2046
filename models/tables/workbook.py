"""A table from one sheet of an .xlsx or .ods workbook."""

import datetime
import io
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import TypeVar

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from models.tables import errors
from models.tables.archive import Archive
from models.tables.assemble import assemble
from models.tables.cells import EXACT
from models.tables.errors import NoRows, TableError
from models.tables.extent import Extent
from models.tables.options import ReadOptions
from models.tables.rows import Reading, Row
from models.tables.table import Table

T = TypeVar("T")


def table_from_workbook(raw: bytes, options: ReadOptions, reading: Reading) -> Table:
    book = _Book(raw, reading)
    if options.sheet is not None:
        return book.table(_named(options.sheet, book.sheets, reading.source), options)
    wordy: Table | None = None  # a cover sheet, unless nothing better follows
    for sheet in book.visible or book.sheets:
        try:
            table = book.table(sheet, options)
        except NoRows:
            continue
        if any(column.kind != "text" for column in table.columns.values()):
            return _with_sheet_note(table, wordy, reading.source) if wordy else table
        wordy = wordy or table
    if wordy is None:
        raise errors.no_rows(reading.source)
    return wordy


class _Book:
    def __init__(self, raw: bytes, reading: Reading) -> None:
        self._reading = reading
        self._cancelled: BaseException | None = None
        self._archive = self._guarded(lambda: Archive(raw, replace(reading, checkpoint=self._checkpoint)))
        self._book = self._loaded(lambda: CalamineWorkbook.from_filelike(io.BytesIO(raw)))
        found = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = tuple(sheet.name for sheet in found)
        self.visible = tuple(sheet.name for sheet in found if sheet.visible == SheetVisibleEnum.Visible)

    def table(self, sheet: str, options: ReadOptions) -> Table:
        reading = Reading(f'sheet "{sheet}" of {self._reading.source}', self._reading.checkpoint)
        extent = self._guarded(lambda: self._archive.extent(sheet, reading.source))
        if not extent.n_filled:
            raise errors.no_rows(reading.source)
        return assemble(self._rows(sheet, extent), replace(options, sheet=sheet), reading, self.sheets)

    def _rows(self, name: str, extent: Extent) -> Iterator[Row]:
        """Padded from the top left corner of the sheet, so that they line up with the error cells."""
        sheet = self._loaded(lambda: self._book.get_sheet_by_name(name))
        margin = [""] * (sheet.start[1] if sheet.start else 0)
        rows = sheet.iter_rows() if sheet.start else iter(())
        every = max(1, 5000 // extent.n_columns)
        for number in range(1, extent.n_rows + 1):
            if number % every == 0:
                self._reading.checkpoint()
            cells = margin + [_text(value) for value in self._guarded(lambda: next(rows, []))]
            cells += [""] * (extent.n_columns - len(cells))
            for column, error in extent.errors.get(number, {}).items():
                cells[column - 1] = error
            yield number, cells

    def _checkpoint(self) -> None:
        try:
            self._reading.checkpoint()
        except BaseException as error:
            self._cancelled = error
            raise

    def _loaded(self, load: Callable[[], T]) -> T:
        """Calamine cannot be interrupted, so it works on a thread that a cancelled read leaves to finish alone."""
        pool = ThreadPoolExecutor(1, "workbook")
        future = pool.submit(load)
        pool.shutdown(wait=False)
        while not wait([future], 0.02).done:
            self._reading.checkpoint()
        return self._guarded(future.result)

    def _guarded(self, action: Callable[[], T]) -> T:
        """A damaged file fails in many ways: in zipfile, zlib, expat, or as a Rust panic, which is no Exception."""
        try:
            return action()
        except BaseException as error:
            is_failure = isinstance(error, Exception) or type(error).__name__ == "PanicException"
            if isinstance(error, TableError) or error is self._cancelled or not is_failure:
                raise
            raise TableError(
                f"The workbook {self._reading.source} is damaged or protected by a password. "
                "Open it in a spreadsheet and save it again, as .xlsx, .ods or CSV."
            ) from error


def _text(value: object) -> str:
    if isinstance(value, float):
        return EXACT + repr(value).removesuffix(".0")
    if isinstance(value, str):
        return value.replace("\0", "")
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int):
        return f"{EXACT}{value}"
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def _named(wanted: str, sheets: tuple[str, ...], source: str) -> str:
    if wanted in sheets:
        return wanted
    for sheet in sheets:
        if sheet.strip().casefold() == wanted.strip().casefold():
            return sheet
    names = ", ".join(f'"{sheet}"' for sheet in sheets[:20])
    raise TableError(f'{source} has no sheet named "{wanted}". Write one of its sheets after sheet=: {names}.')


def _with_sheet_note(table: Table, skipped: Table, source: str) -> Table:
    note = (
        f'In {source}, sheet "{skipped.options.sheet}" holds no column of numbers, so sheet "{table.options.sheet}" '
        f'was read. Add sheet="{table.options.sheet}" to the read line to confirm this, or name another sheet.'
    )
    return replace(table, notes=(note, *table.notes))
