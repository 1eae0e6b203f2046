"""Several plots side by side, each with its caption."""

from collections.abc import Sequence

from PySide6.QtCore import QPoint, Signal
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from gui.figures.figure import Figure
from gui.plots.plot import Plot
from gui.widgets import column, label, say


class _Cell(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plot, self.caption = Plot(), label(tone="caption", wrap=True)
        self.caption.setContentsMargins(6, 0, 6, 0)
        self.setLayout(layout := column(self.plot, self.caption, grow=0))
        layout.setSpacing(0)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def hasHeightForWidth(self) -> bool:
        return False  # a caption takes its room from its own plot


class Grid(QWidget):
    pressed = Signal(Plot, float)
    dragged = Signal(Plot, float)
    menu_wanted = Signal(Plot, QPoint)

    def __init__(self) -> None:
        super().__init__()
        self._cells: list[_Cell] = []
        self._shape: tuple[int, list[bool]] = 0, []
        self._layout = QGridLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(4)

    @property
    def plots(self) -> list[Plot]:
        return [cell.plot for cell in self._cells[: sum(self._shape[1])]]

    def draw(self, figures: Sequence[Figure | None], columns: int) -> None:
        """None leaves a place empty."""
        if (shape := (columns, [figure is not None for figure in figures])) != self._shape:
            self._shape = shape
            self._arrange(figures, columns)
        for cell, figure in zip(self._cells, filter(None, figures), strict=False):
            cell.plot.draw(figure)
            say(cell.caption, figure.caption)

    def _arrange(self, figures: Sequence[Figure | None], columns: int) -> None:
        places = [divmod(index, columns) for index, figure in enumerate(figures) if figure]
        self._cells += [self._new_cell() for _ in range(len(places) - len(self._cells))]
        for index, cell in enumerate(self._cells):
            self._layout.removeWidget(cell)
            if index < len(places):
                self._layout.addWidget(cell, *places[index])
            cell.setVisible(index < len(places))
        rows, is_corner = -(-len(figures) // columns), None in figures
        for index in range(self._layout.rowCount()):  # in a corner plot, the outer cells also hold the axes
            self._layout.setRowStretch(index, (index < rows) * (10 + is_corner * rows * (index == rows - 1)))
        for index in range(self._layout.columnCount()):
            self._layout.setColumnStretch(
                index, (index < columns) * (10 + is_corner * (columns // 2 + 1) * (index == 0))
            )

    def _new_cell(self) -> _Cell:
        cell = _Cell()
        plot = cell.plot
        plot.pressed.connect(lambda x: self.pressed.emit(plot, x))
        plot.dragged.connect(lambda x: self.dragged.emit(plot, x))
        plot.menu_wanted.connect(lambda place: self.menu_wanted.emit(plot, place))
        return cell
