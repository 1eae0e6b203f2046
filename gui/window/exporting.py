"""Exports draws, reports and plots from the window."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, QPoint, Signal
from PySide6.QtWidgets import QApplication, QDialog, QFormLayout, QMenu, QWidget

from engine import exports
from engine.control import Control
from engine.exports.bundle import Options
from engine.exports.netcdf import most_draws_by_row
from engine.messages.findings import Ending
from engine.settings import METHOD_NAMES, Method
from engine.snapshot import Result, Snapshot
from gui.plots import saving
from gui.plots.plot import Plot
from gui.session.lab import Lab
from gui.session.rivals import Judge, contenders
from gui.tabs.base import Tab
from gui.widgets import dialogs
from gui.widgets.controls import Choice, column, label, sentence
from gui.window.figure_dialog import FigureDialog, sheets_for
from gui.window.filing import Filing
from gui.window.summary import Judgement
from gui.workers.poller import Poller
from models.errors import Refusal
from models.examples import FOLDER

_EQUAL, _WEIGHTED, _FEW = "Equal-weight draws", "Draws with their weights", "Few enough to hold each row's values"
_CHAINS = 1, 2, 4


class ExportDialog(QDialog):
    def __init__(self, parent: QWidget, snapshot: Snapshot, caution: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self._methods = list(snapshot.results)[::-1]
        self.format = Choice(
            "Format",
            "The kind of file",
            [f"{each.title} ({ending})" for ending, each in exports.FORMATS.items()],
            self._follow,
        )
        self.draws = Choice("Draws", "Most programs expect equal weights", picked=self._follow)
        self.methods = Choice(
            "Method", "Whose draws to write", [METHOD_NAMES[each] for each in self._methods], self._follow
        )
        self.chains = Choice("Chains", "Some of ArviZ's checks need several", map(str, _CHAINS))
        self._few = most if (most := most_draws_by_row(snapshot.model)) < snapshot.main.ess else 0
        self.note, self._form = label(tone="muted", wrap=True), QFormLayout()
        for choice in (self.format, self.methods, self.draws, self.chains):
            self._form.addRow(choice.accessibleName(), choice)
        self._form.setRowVisible(self.methods, len(self._methods) > 1)
        self.caution = label(caution, "error", wrap=True)
        buttons = dialogs.accept_or_cancel(self, "Export…", "Choose where to write the file")[0]
        self.setLayout(column(self._form, self.note, self.caution, None, buttons, margin=12))
        self.setMinimumSize(26 * self.fontMetrics().height(), 14 * self.fontMetrics().height())
        self._follow()

    @property
    def ending(self) -> str:
        return list(exports.FORMATS)[self.format.currentIndex()]

    @property
    def method(self) -> Method:
        return self._methods[self.methods.currentIndex()]

    @property
    def weighted(self) -> bool:
        return self.draws.currentText() == _WEIGHTED

    @property
    def options(self) -> Options:
        chains = _CHAINS[self.chains.currentIndex()] if self.ending == ".nc" else 1
        return Options(chains, self._few if self.draws.currentText() == _FEW else None)

    def _follow(self) -> None:
        kinds, is_for_arviz = exports.FORMATS[self.ending].weighted, self.ending == ".nc"
        self.draws.offer([_WEIGHTED if kind else _EQUAL for kind in kinds] + [_FEW] * bool(is_for_arviz and self._few))
        self.draws.setEnabled(self.draws.count() > 1)
        self._form.setRowVisible(self.chains, is_for_arviz)
        self._form.setRowVisible(self.draws, bool(kinds))
        if not kinds:
            self.note.setText(
                "One web page with the answer, the data, the model, the plots, both verdicts and the methods."
            )
        elif is_for_arviz and self._few:
            self.note.setText(
                f"Each row's log likelihood and predictions fit in only with {self._few:,} draws or fewer."
            )
        elif self.method == "rejection":
            self.note.setText("The accepted draws, which are exact and independent.")
        elif self.weighted:
            self.note.setText("The draws as they were made. Any summary of them must use the weights.")
        else:
            self.note.setText(
                "Resampled by weight and shuffled, no more of them than the ESS supports. Some draws repeat."
            )


class Exporting(QObject):
    said = Signal(str)

    def __init__(self, window: QWidget, lab: Lab, poller: Poller, filing: Filing) -> None:
        super().__init__(window)
        self._window, self._lab, self._filing, self.worker = window, lab, filing, poller.worker()
        self._folder: Path | None = None

    def _suggest(self, name: str) -> Path:
        beside_data = self._data and self._data.parent != FOLDER and not self._filing.path and self._data.parent
        return (self._folder or beside_data or self._filing.start_folder) / name

    @property
    def _data(self) -> Path | None:
        return next((file.path for file in self._lab.news.model.files), None) if self._lab.news.model else None

    @property
    def _stem(self) -> str:
        return path.stem if (path := self._filing.path or self._data) else "posterior"

    @property
    def _protected(self) -> list[Path]:
        files = self._lab.news.model.files if self._lab.news.model else ()
        return [*(file.path for file in files), *filter(None, [self._filing.path])]

    def export(self, judgement: Judgement | None) -> None:
        if not (snapshot := self._lab.snapshot) or not self._lab.is_whole:
            return
        is_flagged = judgement and judgement.snapshot is snapshot and not judgement.reliable
        cautions = {
            "The run has not ended, so this is what it has so far.": not snapshot.ending,
            "This result is unreliable. See the verdict before you use it.": is_flagged,
            "This result is out of date: it belongs to the model as it was.": self._lab.is_stale,
        }
        dialog = ExportDialog(self._window, snapshot, " ".join(text for text, applies in cautions.items() if applies))
        dialog.accepted.connect(
            lambda: self._choose(snapshot, dialog.ending, dialog.method, dialog.weighted, dialog.options)
        )
        dialogs.show_once(dialog)

    def _choose(self, snapshot: Snapshot, ending: str, method: Method, weighted: bool, options: Options) -> None:
        name = f"{self._stem}-{'report' if ending == '.html' else 'draws'}{ending}"
        path = dialogs.choose_file(
            self._window, "Export", self._suggest(name), [f"{exports.FORMATS[ending].title} (*{ending})"], saving=True
        )
        if path and self._may_replace_companions(path):
            self._folder = path.parent
            self.said.emit(f'Writing "{path.name}". Stop cancels it.')
            judge, rivals, protected = self._lab.judge, contenders(self._lab.pins, snapshot), self._protected
            whole = snapshot if snapshot.ending else replace(snapshot, ending=Ending.STOPPED)

            def write(control: Control) -> str:
                found = _with_comparison(judge, rivals, snapshot, control) if ending == ".html" else options
                return exports.export(whole, method, path, weighted, protected, found)

            self.worker.call(write, self.said.emit, self._refuse)

    def _may_replace_companions(self, path: Path) -> bool:
        """The file dialog has asked only about the file that was named."""
        if path.exists() or path.suffix.lower() not in exports.FORMATS:
            return True
        others = " and ".join(each.name for each in exports.files_of(path)[1:] if each.exists())
        return (
            not others or dialogs.ask(self._window, f"This also replaces {others}.", ["Replace", "Cancel"]) == "Replace"
        )

    def cancel(self) -> None:
        if self.worker.busy:
            self.worker.cancel()
            self.said.emit("The export was cancelled.")

    def _refuse(self, problem: Refusal) -> None:
        self.said.emit("")
        dialogs.tell(self._window, sentence(problem.message))

    def save_report(self) -> None:
        if (snapshot := self._lab.snapshot) and self._lab.is_whole:
            self._choose(snapshot, ".html", snapshot.main.method, False, Options())

    def save_summary(self) -> None:
        if not (snapshot := self._lab.snapshot) or not self._lab.is_whole:
            return
        start, protected = self._suggest(f"{self._stem}-summary.csv"), self._protected
        if path := dialogs.choose_file(self._window, "Save the summary", start, ["CSV (*.csv)"], saving=True):
            self._folder = path.parent
            self.worker.call(
                lambda _: exports.export_summary(snapshot.main, path, protected), self.said.emit, self._refuse
            )

    def plot_menu(self, tab: Tab, plot: Plot, place: QPoint) -> None:
        menu = QMenu(self._window)
        menu.addAction("Copy this plot", lambda: self.copy_plots(tab, plot))
        menu.addAction("Save this plot…", lambda: self.save_figure(tab, plot))
        menu.exec(place)
        menu.deleteLater()

    def copy_plots(self, tab: Tab, plot: Plot | None = None) -> None:
        if sheets := list(sheets_for(tab.figures, tab.sheet).values()):
            QApplication.clipboard().setImage(saving.image(sheets[tab.plots.index(plot) if plot else -1]))
        self.said.emit("The picture is on the clipboard." if sheets else "This tab has no plot.")

    def save_figure(self, tab: Tab, plot: Plot | None = None) -> None:
        if not (sheets := sheets_for(tab.figures, tab.sheet)):
            self.said.emit("This tab has no plot.")
            return
        first = tab.plots.index(plot) if plot else 0 if tab.leads_with_one else len(sheets) - 1
        dialog = FigureDialog(self._window, sheets, first)
        dialog.accepted.connect(lambda: self._save_sheet(dialog.sheet))
        dialogs.show_once(dialog)

    def _save_sheet(self, sheet: saving.Sheet) -> None:
        start = self._suggest(f"{self._stem}-figure")
        if path := dialogs.choose_file(self._window, "Save the figure", start, saving.KINDS, saving=True):
            try:
                exports.check_not_protected([path], self._protected)
                saving.save(sheet, path)
            except Refusal as refusal:
                self._refuse(refusal)
            else:
                self._folder = path.parent
                self.said.emit(f'Wrote "{path.name}".')


def _with_comparison(judge: Judge, rivals: dict[str, Result], snapshot: Snapshot, control: Control) -> Options:
    """Models that cannot be compared do not hold up the report."""
    standings = None
    with suppress(Refusal):
        standings = judge.standings(rivals, control) if len(rivals) > 1 else None
    return Options(loo=judge.known_loo(snapshot), standings=standings)
