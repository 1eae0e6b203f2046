"""The answer in words, the data with the fit, and a plot for each quantity, a page at a time."""

import time
from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSlider, QWidget

from engine.control import Control
from engine.explore.answer import MainLine
from engine.explore.answer import answer as in_words
from engine.explore.ask import Question, answer
from engine.messages.digits import listed
from engine.messages.findings import Ending
from engine.snapshot import Snapshot
from gui.figures import diagnostics
from gui.figures.fit import fitted_curve
from gui.figures.posterior import Histograms, Outline, forest, with_one_legend
from gui.session.lab import Lab
from gui.session.pins import MOST_PINS
from gui.tabs.asking import AskBar
from gui.tabs.base import NO_DRAWS, Page, Tab
from gui.tabs.chips import Chips
from gui.widgets.controls import button, described, holding, label, row, titled
from gui.workers.poller import Poller
from models.language.document import Document
from models.model import Model, Quantity

_PLOT_WIDTH, _PLOT_HEIGHT = 16, 9  # the least, in lines of text
_LINES_AROUND = 29  # the window's height that is not for plots
_MOST_PLOTS = 12
_FEW_ROWS = 8  # of a forest plot that fits among histograms
_LEAD_REST = 0.2  # seconds between updates of the fit and the words while a prior is dragged
_BESIDE_FIT = 0.45  # the share of the width that the fit leaves


class _Cell(NamedTuple):
    title: str
    rows: range
    vector: Quantity | None = None  # for a forest plot


def _cells(model: Model) -> list[_Cell]:
    """Single values first, then each vector as a whole, and then the vectors' elements."""
    singles = [_Cell(name, range(row, row + 1)) for row, name in enumerate(model.names)]
    forests = [
        _Cell(each.name, range(each.rows.start, each.rows.stop), each)
        for each in model.quantities
        if len(each.names) > 1
    ]
    elements = {row for cell in forests for row in cell.rows}
    return (
        [cell for cell in singles if cell.rows[0] not in elements]
        + forests
        + [singles[row] for row in sorted(elements)]
    )


def _paged(cells: list[_Cell], first: int, later: int) -> list[list[_Cell]]:
    """The first page may share its room with the fit. A long forest plot needs a page's whole height."""
    pages: list[list[_Cell]] = []
    for cell in cells:
        is_long, room = len(cell.rows) > _FEW_ROWS, first if len(pages) == 1 else later
        if (
            not pages
            or len(pages[-1]) >= (min(room, 2) if is_long else room)
            or is_long != (len(pages[-1][0].rows) > _FEW_ROWS)
        ):
            pages.append([])
        pages[-1].append(cell)
    return pages


class _MainLines:
    """Finding the main line resolves the model again. A preview has the last run's likelihood, so it need not."""

    def __init__(self) -> None:
        self._last: tuple[Model, MainLine | None] | None = None

    def of(self, snapshot: Snapshot) -> MainLine | None:
        last = self._last
        is_same = last and (
            last[0] is snapshot.model or (snapshot.ending is Ending.PREVIEW and _has_same_rows(last[0], snapshot.model))
        )
        if last is None or not is_same:
            last = self._last = snapshot.model, MainLine.of(snapshot.main)
        return last[1]


def _has_same_rows(old: Model, new: Model) -> bool:
    before, after = Document.of(old.source.text), Document.of(new.source.text)
    return old.names == new.names and all(before[part] == after[part] for part in ("data", "likelihood"))


class PosteriorTab(Tab):
    title = "Posterior"
    tip = "The answer, the fit, and a histogram of each quantity with its prior"
    leads_with_one = True
    least_height = 7  # so that the first plot shows whole

    def __init__(self, lab: Lab, poller: Poller) -> None:
        super().__init__(lab, poller)
        self._histograms = Histograms()
        self._lines, self._lead_due = _MainLines(), 0.0
        self._pages: list[list[_Cell]] = []
        self._paged: tuple[tuple[str, ...], int] = (), 0
        self.pages = self.choice(
            "Quantities shown", "There are more quantities than fit. A click in the summary table finds one too."
        )
        self.pages.setMaximumWidth(320)
        self._pager = titled("Show", self.pages)
        self.ask = AskBar(lab)
        self.ask.changed.connect(self.refresh)
        self.grid.pressed.connect(self.ask.press)
        self.grid.dragged.connect(self.ask.drag)
        self._learning = self._make_row_slider()
        self.pin = button(
            "Pin",
            f"Keep this run's outline while you change the model. Models compares up to {MOST_PINS} such runs.",
            lab.pin,
            icon="pin",
        )
        asking = button(
            "Ask",
            "The probability of a range. You can also click or drag on a histogram.",
            self.ask.open,
            "Ask a probability",
            "ask",
        )
        flow = self.add_controls(self._pager, holding(row(asking, self.pin)), self._learning, place=1)
        Chips(self, lab, flow).changed.connect(self.refresh)
        lab.judged.connect(self.refresh)
        self.body.insertWidget(self.body.indexOf(self._strip), self.ask)
        self._pager.hide()
        lab.changed.connect(self._follow)
        lab.loaded.connect(self._forget)
        self._follow()

    def _make_row_slider(self) -> QWidget:
        tip = "Watch it learn: the posterior after only the first rows of the data"
        self.rows, self._rows_text = described(QSlider(Qt.Orientation.Horizontal), "Rows of data used", tip), label()
        self.rows.setMinimumWidth(110)
        self.rows.valueChanged.connect(self._use_rows)
        return titled("Rows", self.rows, self._rows_text)

    def _use_rows(self, rows: int) -> None:
        self.lab.use_rows(None if rows == self.rows.maximum() else rows)

    def _forget(self) -> None:
        self._histograms = Histograms()
        self.ask.put_away()
        self.pages.offer([])

    def _follow(self) -> None:
        lab = self.lab
        total = lab.news.model.row_count if lab.news.model else 0
        self._learning.setVisible(total > 1)
        with QSignalBlocker(self.rows):
            self.rows.setRange(0, total)
            self.rows.setPageStep(max(1, total // 10))
            self.rows.setValue(total if lab.rows is None else lab.rows)
        self._rows_text.setText(f"all {total:,}" if lab.rows is None else f"first {lab.rows:,} of {total:,}")
        self.pin.setEnabled(lab.can_pin or lab.is_adjusting)

    def reveal(self, quantity: int) -> None:
        for index, page in enumerate(self._pages):
            if any(cell.rows[0] == quantity and not cell.vector for cell in page):
                self.pages.setCurrentIndex(index)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.refresh()

    def _room(self, share: float) -> int:
        """How many plots fit in this share of the width."""
        line = self.fontMetrics().height()
        down = int((self.window().height() / line - _LINES_AROUND) / _PLOT_HEIGHT)
        return min(_MOST_PLOTS, max(1, down) * max(1, int(share * self.width()) // (_PLOT_WIDTH * line)))

    def _cells_shown(self, model: Model, share: float) -> list[_Cell]:
        room = self._room(share)
        if (model.names, room) != self._paged or not self.pages.count():
            cells, self._paged = _cells(model), (model.names, room)
            self._pages = _paged(cells, room, self._room(1))
            self.pages.offer(
                f"{index} of {len(self._pages)}: {listed([cell.title for cell in page], 3)}"
                for index, page in enumerate(self._pages, 1)
            )
            self._pager.setVisible(len(self._pages) > 1)
        return self._pages[self.pages.currentIndex()]

    def preparation(self, snapshot: Snapshot) -> Callable[[Control], Page]:
        self.ask.quantity.offer(snapshot.model.names)
        has_fit = any(term.predictors and len(term.rows) > 1 for term in snapshot.model.observations)
        cells = self._cells_shown(snapshot.model, _BESIDE_FIT if has_fit else 1)
        has_fit &= not self.pages.currentIndex()
        pins = [Outline(pin.name, pin.colour, pin.snapshot.main) for pin in self.lab.pins if pin.snapshot.main.ess]
        columns = [self.columns_for(len(cells), _PLOT_WIDTH, share) for share in (1, _BESIDE_FIT)]
        question, histograms, lines = self.ask.question, self._histograms, self._lines
        loo = self.lab.judge.known_loo(snapshot)
        last, now = self.page, time.perf_counter()
        if not (keeps_lead := snapshot.ending is Ending.PREVIEW and now < self._lead_due):
            self._lead_due = now + _LEAD_REST

        def work(_: Control) -> Page:
            page = _page(histograms, snapshot, cells, pins, question)
            if not page.figures:
                return page
            if last.lead and keeps_lead:
                return page._replace(columns=last.columns, lead=last.lead, answer=last.answer)
            main, hardest = snapshot.main, loo.hardest_rows if loo else None
            line = MainLine.of(main, hardest) if hardest else lines.of(snapshot)
            curves = line.first.curves(main) if line and has_fit else []
            lead = fitted_curve(curves[0], main.method, hardest) if curves else None
            return page._replace(columns=columns[bool(lead)], lead=lead, answer=in_words(main, line))

        return work

    def present(self, prepared: Page) -> None:
        if prepared.figures and not prepared.strip:  # a preview makes no proposals, so the trace stays
            prepared = prepared._replace(strip=self.page.strip)
        has_answer = bool(prepared.figures and prepared.text)
        self.ask.answer.setText(prepared.text if has_answer else "Type an end, or click a histogram.")
        self.ask.keep.setEnabled(has_answer)
        super().present(prepared._replace(text="") if has_answer else prepared)


def _page(
    histograms: Histograms,
    snapshot: Snapshot,
    cells: list[_Cell],
    pins: list[Outline],
    question: Question | None,
) -> Page:
    main, strip = snapshot.main, None
    if snapshot.ending is not Ending.PREVIEW:
        strip = diagnostics.ess_strip(snapshot)
    if not main.ess:
        return NO_DRAWS._replace(strip=strip)
    results = {str(method): result for method, result in snapshot.results.items()}
    figures = [
        forest(main, cell.vector) if cell.vector else histograms.posterior(results, cell.rows[0], pins, question)
        for cell in cells
    ]
    figures = with_one_legend(figures) if len(figures) > 1 else figures
    text = ""
    if question:
        prior = histograms.overlays(snapshot.model).prior
        text = f"P({question.words(snapshot.model.names[question.row])}) is {answer(main.sample, question)}."
        text += f" Before the data: {answer(prior, question)}." if prior else ""
    return Page(figures, text=text, strip=strip)
