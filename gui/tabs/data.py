"""The table, with a small picture of each column and what the reader made of the file."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QFont, QPainter
from PySide6.QtWidgets import QHeaderView, QTableView, QWidget

from gui.session.columns import Overview
from gui.session.lab import Lab
from gui.tabs.base import Tab
from gui.widgets.controls import button, described, holding, label, plain_tip, row, say
from gui.widgets.table import ROOT, Index
from gui.widgets.theme import colour, scaled_font, theme
from gui.workers.poller import Poller
from models.errors import Refusal

_MEASURED_ROWS = 40
_INVITATION = (
    "What do you want to know? On the left, choose an Outcome for its mean or share. Add a Predictor for a difference "
    "between groups, or a relation. Or write a model of your own."
)


class _Cells(QAbstractTableModel):
    def __init__(self, parent: QWidget, overview: Overview) -> None:
        super().__init__(parent)
        self.columns, self._rows = overview.columns, overview.dataset.n_rows
        self.hardest: list[int] = []
        self._numbered = next((each.series for each in self.columns if each.series), None)

    def rowCount(self, parent: Index = ROOT) -> int:
        return self._rows

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.columns)

    def data(self, index: Index, role: int = 0) -> Any:
        series = self.columns[index.column()].series
        if role in (Qt.ItemDataRole.BackgroundRole, Qt.ItemDataRole.ToolTipRole) and index.row() in self.hardest:
            is_tip = role == Qt.ItemDataRole.ToolTipRole
            return "One of the rows that are hardest to predict" if is_tip else colour("asked", 0.25)
        if series and role == Qt.ItemDataRole.ForegroundRole and series.value.missing is not None:
            return colour("faint") if series.missing[index.row()] else None
        return None if role or not series else series.text(index.row())

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation is Qt.Orientation.Vertical:
            return None if role else str(self._numbered.row_number(section) if self._numbered else section + 1)
        each = self.columns[section]
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tip(each.problem or f"{each.name}: {each.about}")
        return None if role else each.name


class _Headings(QHeaderView):
    def sizeHint(self) -> QSize:
        return QSize(100, round(4.3 * self.fontMetrics().height()))

    def paintSection(self, painter: QPainter, rect: QRect, section: int) -> None:
        cells, line, inside = self.model(), self.fontMetrics().height(), rect.adjusted(4, 2, -8, -4)
        assert isinstance(cells, _Cells)
        each, bold = cells.columns[section], QFont(self.font())
        bold.setBold(True)
        painter.save()
        painter.fillRect(rect, colour("paper"))
        painter.fillRect(rect.adjusted(0, rect.height() - 1, 0, 0), colour("line"))
        texts = (each.name, bold, "bad" if each.problem else "ink"), (each.about, scaled_font(0.85), "muted")
        for place, (text, font, shade) in enumerate(texts):
            painter.setFont(font)
            painter.setPen(colour(shade))
            text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, inside.width())
            painter.drawText(inside.adjusted(0, place * line, 0, 0), Qt.AlignmentFlag.AlignTop, text)
        width, tallest = min(inside.width() / max(len(each.bars), 1), 1.2 * line), inside.height() - 2 * line
        for place, height in enumerate(each.bars):
            height = max(1, height * tallest) * (height > 0)
            bar = QRectF(inside.left() + place * width, inside.bottom() - height, width - 1 - each.is_text, height)
            painter.fillRect(bar, colour("likelihood" if each.is_text else "importance", 0.6))
        painter.restore()


class DataTab(Tab):
    title = "Data"
    tip = "The table, as it was read"
    wants_summary = False
    follows_run = False

    @classmethod
    def applies(cls, lab: Lab) -> bool:
        return lab.overview is not None

    def __init__(self, lab: Lab, poller: Poller) -> None:
        super().__init__(lab, poller)
        self.invitation, self.decisions = label(_INVITATION, "answer", wrap=True), label(tone="muted", wrap=True)
        self.problems, self.doubts = label(tone="error", wrap=True), label(wrap=True)
        self.review = button(
            "Review…", "See which rows were left out, and change that", lab.table_wanted.emit, icon="table"
        )
        self._doubts = holding(row(self.doubts, self.review, grow=0))
        self.hardest = label(wrap=True)
        self.show_hardest = button("Show", "Go to the next of them", self._show_hardest, "Show the hardest rows")
        self._hardest = holding(row(self.hardest, self.show_hardest, grow=0))
        self.view = described(QTableView(wordWrap=False), "Data table", "The cells as they are written")
        self.view.setTabKeyNavigation(False)
        self.view.setHorizontalHeader(_Headings(Qt.Orientation.Horizontal, self.view))
        self.view.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.grid.hide()
        self.body.setStretchFactor(self.stage, 0)
        parts = self.invitation, self._doubts, self._hardest, self.view, self.decisions, self.problems
        for place, widget in enumerate(parts):
            self.body.insertWidget(place, widget, int(widget is self.view))
        for signal in (lab.overview_changed, theme.changed):
            signal.connect(self._take_table)
        lab.edited.connect(self._invite)
        for signal in (lab.judged, lab.changed):
            signal.connect(self._mark)
        self._take_table()

    def present_nothing(self, problem: Refusal | None) -> None:
        Tab.present(self, self.page)

    def _invite(self) -> None:
        self.invitation.setVisible(not self.lab.document["prior"].strip())

    def _mark(self) -> None:
        """The rows that cross-validation found hardest, if they are rows of this table."""
        lab, cells = self.lab, self.view.model()
        loo = None if lab.is_stale else lab.judge.known_loo(lab.snapshot)
        rows = []
        if loo and isinstance(cells, _Cells):
            tables = [table for table in loo.rows.tables if table.terms[0].length == cells.rowCount()]
            rows = [int(x.rows[at - x.start]) for at in loo.hardest for x in tables if 0 <= at - x.start < len(x.rows)]
            self.hardest.setText(f"Shaded: {loo.about_hardest}")
        if isinstance(cells, _Cells) and cells.hardest != rows:
            cells.hardest = rows
            self.view.viewport().update()
        self._hardest.setVisible(bool(rows))

    def _show_hardest(self) -> None:
        cells, now = self.view.model(), self.view.currentIndex().row()
        if isinstance(cells, _Cells) and (rows := cells.hardest):
            index = cells.index(rows[(rows.index(now) + 1) % len(rows) if now in rows else 0], 0)
            self.view.setCurrentIndex(index)
            self.view.scrollTo(index, QTableView.ScrollHint.PositionAtCenter)

    def _take_table(self) -> None:
        overview, old, metrics = self.lab.overview, self.view.model(), self.fontMetrics()
        self.view.setModel(_Cells(self, overview) if overview else None)
        if old:
            old.deleteLater()
        self._invite()
        self._mark()
        if overview:
            self.view.verticalHeader().setMinimumSectionSize(1)
            self.view.verticalHeader().setDefaultSectionSize(metrics.height() + 5)
            for place, each in enumerate(overview.columns):
                first = (
                    map(each.series.text, range(min(overview.dataset.n_rows, _MEASURED_ROWS))) if each.series else ()
                )
                texts = (1.15, each.name), (0.87, each.about), (1, max(first, key=len, default="")[:100])
                wanted = max(scale * metrics.horizontalAdvance(text) for scale, text in texts)
                self.view.setColumnWidth(
                    place, round(min(max(wanted, 4 * metrics.height()), 12 * metrics.height())) + 14
                )
            say(self.decisions, f"{overview.title}. {overview.description}".strip())
            self.doubts.setText("\n".join(f"⚠ {each}" for each in overview.decisions[:4]))
            self._doubts.setVisible(bool(overview.decisions))
            say(self.problems, "\n".join([each.problem for each in overview.columns if each.problem][:3]))
