"""A tab is a row of controls over a page: figures, and perhaps a table and a sentence."""

import math
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple, TypeVar

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QSizePolicy, QWidget

from engine.control import Control
from engine.settings import METHODS
from engine.snapshot import Snapshot
from gui.figures.figure import Figure
from gui.plots.grid import Grid
from gui.plots.plot import Plot
from gui.plots.saving import Sheet
from gui.session.lab import Lab
from gui.session.view import View
from gui.widgets.controls import Choice, Flow, button, column, holding, is_cramped, label, row, say, sentence
from gui.widgets.table import Rows, TextTable
from gui.workers.poller import Poller
from models.errors import Refusal
from models.examples import Example
from models.interrupts import checkpoint

T = TypeVar("T")
_LONG_JOB = 0.5  # seconds
_STRIP_LINES = 3
_LEAST_WIDTH = 14  # of a plot, in lines, where the type is large and the tab scrolls


class Remembered:
    """The last costly result, so that looking at another part of it costs nothing."""

    def __init__(self) -> None:
        self._last: tuple[object, Any] | None = None

    def get(self, key: object, work: Callable[[], T]) -> T:
        last = self._last
        if last is None or last[0] != key:
            last = key, work()
            checkpoint()  # work that was stopped may have returned only a part
            self._last = last
        return last[1]


class Page(NamedTuple):
    figures: Sequence[Figure | None] = ()
    columns: int = 1
    text: str = ""
    table: Rows = ()
    strip: Figure | None = None  # a low plot across the foot
    needs_both: bool = False  # offers to run both methods
    lead: Figure | None = None  # a large plot, left of the others
    answer: str = ""


class Tab(View[Page]):
    title: ClassVar[str]
    tip: ClassVar[str]
    wants_summary = True  # the table under the tabs; some need its room
    least_height = 10  # of a plot, in lines, where the type is large and the tab scrolls
    needs_parameters = True
    leads_with_one = False  # whether a saved figure is of its first plot, unless the user says otherwise
    menu_wanted = Signal(Plot, QPoint)

    def __init__(self, lab: Lab, poller: Poller) -> None:
        super().__init__(lab, poller)
        self.page = Page()
        self.lead, self.grid, self._strip, self.text = Grid(), Grid(), Grid(), label(wrap=True)
        self.answer = label(tone="answer", wrap=True)
        self.table = TextTable(f"{self.title} table", self.tip, 7)
        self._both = button(
            "Run both methods", "Set the method to Both, and run again", lambda: lab.configure(methods=METHODS)
        )
        self._offer = holding(row(self._both, None))
        self.grid.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.text.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.stage = row(self.lead, self.grid)
        self.body = column(self.answer, self.text, self._offer, self.stage, self._strip, self.table, margin=6, grow=3)
        self.setLayout(self.body)
        for grid in self._grids:
            grid.menu_wanted.connect(self.menu_wanted)
        self.present_nothing(None)

    @classmethod
    def applies(cls, lab: Lab) -> bool:
        return True

    def set_up(self, example: Example) -> None:
        """So that an example that opens on this tab makes its point."""

    @property
    def _grids(self) -> tuple[Grid, ...]:
        return self.lead, self.grid, self._strip

    @property
    def plots(self) -> list[Plot]:
        """Those that have room to be seen."""
        return [plot for grid in self._grids for plot in grid.plots if not plot.size().isEmpty()]

    @property
    def figures(self) -> list[Figure]:
        """Of each of `plots`, with what is scrolled out of view."""
        return [figure for plot in self.plots for grid in self._grids if (figure := grid.whole_figure(plot))]

    @property
    def sheet(self) -> Sheet:
        """All but the strip."""
        page = self.page
        return Sheet([page.lead, *page.figures], 2) if page.lead else Sheet(page.figures, page.columns)

    @property
    def is_labouring(self) -> bool:
        """Whether it has been at a long job of its own, such as a repeat study."""
        return self.worker.age > _LONG_JOB and not self.lab.control

    def give_up(self) -> None:
        if self.is_labouring:
            self.worker.cancel()
            self.fail(Refusal("This was stopped. Change a choice, or press Run, to start it again."))

    def add_controls(self, *controls: QWidget, place: int = 0) -> Flow:
        self.body.insertLayout(place, flow := Flow(*controls))
        return flow

    def choice(self, name: str, tip: str, options: Sequence[str] = ()) -> Choice:
        return Choice(name, tip, options, self.refresh)

    def columns_for(self, count: int, narrowest: int, share: float = 1) -> int:
        """So many columns that no plot is under `narrowest` lines wide, and no row is left nearly empty."""
        most = max(1, min(count, int(share * self.width()) // (narrowest * self.fontMetrics().height())))
        return math.ceil(count / math.ceil(count / most)) if count else 1

    def work_for(self, snapshot: Snapshot) -> Callable[[Control], Page]:
        return self.preparation(snapshot) if snapshot.model.size or not self.needs_parameters else lambda _: _EXACT

    def present(self, prepared: Page) -> None:
        self.page = prepared
        say(self.text, prepared.text)
        self._offer.setVisible(prepared.needs_both)
        figures, columns, line = prepared.figures, prepared.columns, self.fontMetrics().height()
        if is_cramped(self) and None not in figures:
            columns = min(columns, self.columns_for(len(figures), _LEAST_WIDTH))
        self.grid.draw(figures, columns)
        self.grid.setMinimumHeight(math.ceil(len(figures) / columns) * self.least_height * line * is_cramped(self))
        say(self.answer, prepared.answer)
        for grid, figure in ((self.lead, prepared.lead), (self._strip, None if is_cramped(self) else prepared.strip)):
            grid.draw([figure] if figure else [], 1)
            grid.setVisible(figure is not None)
        self.stage.setStretch(0, 11)
        self.stage.setStretch(1, 9)
        self._strip.setFixedHeight(_STRIP_LINES * line + 6)
        self.table.set_rows(prepared.table or [()])
        self.table.setVisible(bool(prepared.table))

    def present_nothing(self, problem: Refusal | None) -> None:
        Tab.present(
            self, Page(text=sentence(problem.message) if problem else "Results appear here once the model runs.")
        )


_EXACT = Page(
    text="This model has no parameter, so it has no posterior to show. Checks compares it with the data. To weigh it "
    "against another model, open Models. To estimate something, press Add beside Prior."
)
IN_PREVIEW = Page(text="A preview makes no proposals. Let go of the number to sample afresh.")
NO_DRAWS = Page(text="There is no draw to show: none has been accepted, or has any weight.")
