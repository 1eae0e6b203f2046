"""A table of plain text that copies into a spreadsheet."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication, QSizePolicy, QTableView

from engine.exports.bundle import as_text
from gui.widgets.controls import described
from gui.widgets.keys import in_own_keys
from gui.widgets.theme import theme

Index = QModelIndex | QPersistentModelIndex
Rows = Sequence[Sequence[str]]
ROOT = QModelIndex()
_ROWS_ELSEWHERE = 23  # of the window's height, so that large type leaves room for the plots
_MEASURED_ROWS = 60
_UNLIMITED = 2**24 - 1


class _Cells(QAbstractTableModel):
    rows: Rows = ((),)  # the header first

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.rows) - 1

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.rows[0])

    def data(self, index: Index, role: int = 0) -> Any:
        return None if role else self.rows[index.row() + 1][index.column()]

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        return None if role or orientation is Qt.Orientation.Vertical else self.rows[0][section]


class TextTable(QTableView):
    def __init__(self, name: str, tip: str, rows_in_view: int = 6) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setTabKeyNavigation(False)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)  # so that no row is cut in half
        self.setVerticalScrollMode(QTableView.ScrollMode.ScrollPerItem)
        described(self, name, f"{tip} {in_own_keys('Ctrl+C')} copies it for a spreadsheet.")
        self._cells, self._rows_in_view = _Cells(self), rows_in_view
        self._to_copy: Rows = self.rows
        self.setModel(self._cells)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        action = QAction(
            "Copy",
            self,
            shortcut=QKeySequence(QKeySequence.StandardKey.Copy),
            shortcutContext=Qt.ShortcutContext.WidgetShortcut,
        )
        action.triggered.connect(self.copy)
        self.addAction(action)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.horizontalScrollBar().rangeChanged.connect(self.updateGeometry)
        theme.changed.connect(self._fit)

    @property
    def rows(self) -> Rows:
        return self._cells.rows

    def set_rows(self, rows: Rows, to_copy: Rows | None = None) -> None:
        """The header comes first. `to_copy` are the same rows with each number in a cell of its own."""
        self._to_copy = to_copy or rows
        if len(rows) == len(self.rows) and rows[0] == self.rows[0]:
            self._cells.rows = rows
            self.viewport().update()
            self._fit(shrink=False)
        else:
            self._cells.beginResetModel()
            self._cells.rows = rows
            self._cells.endResetModel()
            self._fit()

    def _fit(self, shrink: bool = True) -> None:
        """While values stream in, a column only widens, so that the table holds still."""
        metrics = self.fontMetrics()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(metrics.height() + 5)
        for index, cells in enumerate(zip(*self.rows[:_MEASURED_ROWS], strict=True)):
            width = min(metrics.horizontalAdvance(max(cells, key=len)), 24 * metrics.height()) + metrics.height() + 2
            if shrink or width > self.columnWidth(index):
                self.setColumnWidth(index, width)
        self.setMaximumHeight(_UNLIMITED if len(self.rows) > 1 else 0)
        self.updateGeometry()

    def sizeHint(self) -> QSize:
        header, row = self.horizontalHeader().sizeHint().height(), self.verticalHeader().defaultSectionSize()
        room = self.window().height() // row - _ROWS_ELSEWHERE
        most = max(2, min(self._rows_in_view, room))
        bar = self.horizontalScrollBar()
        height = header + min(len(self.rows) - 1, most) * row + 2 * self.frameWidth()
        return QSize(200, height + bar.sizeHint().height() * (bar.maximum() > 0))

    def minimumSizeHint(self) -> QSize:
        return QSize(100, self.sizeHint().height())

    def copy(self) -> None:
        """Several selected rows, or else all."""
        chosen = sorted(index.row() + 1 for index in self.selectionModel().selectedRows())
        rows = [self._to_copy[place] for place in [0, *chosen]] if len(chosen) > 1 else self._to_copy
        QApplication.clipboard().setText("".join("\t".join(map(_cell, row)) + "\n" for row in rows))


def _cell(text: str) -> str:
    try:
        float(text)
    except ValueError:
        text = as_text(" ".join(text.split()))
    return '"' + text.replace('"', '""') + '"' if text.startswith('"') else text
