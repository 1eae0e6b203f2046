"""Lays the workspace out, with its menus and bars."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QResizeEvent
from PySide6.QtWidgets import QSplitter, QToolButton

from gui.session.stored import Preferences, Recovery
from gui.tabs.posterior import PosteriorTab
from gui.widgets import dialogs
from gui.widgets.controls import button_for, column, holding, is_cramped, label, row, say
from gui.widgets.icons import fit_buttons
from gui.widgets.theme import theme
from gui.window.menus import Menus
from gui.window.run_bar import RunBar
from gui.window.status import StatusBar
from gui.window.workspace import Workspace

_SIZE = QSize(1280, 800)
_PANEL_WIDTH = 400
_MESSAGE_TIME = 12_000  # milliseconds


class Window(Workspace):
    def __init__(self, home: Path, recovery: Recovery | None = None) -> None:
        preferences = Preferences.load(home)
        super().__init__(home, recovery or Recovery.new(home), preferences)
        self.menus = Menus(self)
        actions = self.menus.actions
        self.run_bar = RunBar(
            self.lab, [actions[name] for name in ("Run", "Pause", "Stop")], [actions["Slow motion"], actions["Export"]]
        )
        self.status = StatusBar(self.lab, self.poller, self.summary, self.book, actions["Keep going"])
        self.book.setCornerWidget(
            holding(row(*(button_for(actions[name]) for name in ("Save a figure", "Save the report"))))
        )
        self.message = label(tone="strong", wrap=True)
        self._fading = QTimer(self, singleShot=True, interval=_MESSAGE_TIME)
        self._lay_out(preferences)
        self._connect()
        self.setAcceptDrops(True)

    def _lay_out(self, preferences: Preferences) -> None:
        self._splitter = QSplitter(childrenCollapsible=False)
        self._splitter.addWidget(self.panel)
        self._splitter.addWidget(holding(column(self.book, self.summary, self.status, self.message, grow=0)))
        self._splitter.setStretchFactor(1, 1)
        self.setCentralWidget(holding(column(self.run_bar, self._splitter, margin=8, grow=1)))
        self.message.hide()
        if not self.restoreGeometry(QByteArray.fromBase64(preferences.geometry.encode(errors="replace"))):
            room = self.screen().availableSize()
            self.resize(room.boundedTo(_SIZE))
            if room.height() < _SIZE.height() + 50:  # its frame would not fit
                self.setWindowState(Qt.WindowState.WindowMaximized)
        if not self._splitter.restoreState(QByteArray.fromBase64(preferences.splitter.encode(errors="replace"))):
            panel = min(_PANEL_WIDTH, self.width() // 3)
            self._splitter.setSizes([panel, self.width() - panel])
        self.panel.editor("prior").setFocus()

    def _connect(self) -> None:
        self.poller.polled.connect(self.menus.follow)
        self.filing.changed.connect(self._retitle)
        for source in (self.filing, self.exporting):
            source.said.connect(self.say)
        self._fading.timeout.connect(self.message.hide)
        self.book.menu_wanted.connect(lambda plot, place: self.exporting.plot_menu(self.book.current, plot, place))
        self.status.level_picked.connect(self.set_level)
        theme.changed.connect(self._fit)
        self.book.currentChanged.connect(self._fit)
        self.summary.picked.connect(self._reveal)
        self.status.locate.connect(self.entering.locate)
        self.lab.loaded.connect(self.message.hide)

    def say(self, text: str) -> None:
        say(self.message, text)
        self._fading.start()

    def _retitle(self) -> None:
        self.setWindowTitle(
            f"{self.filing.name.replace('[*]', '')}{' •' * self.filing.is_modified} – {dialogs.APP_NAME}"
        )

    def _make_room(self) -> None:
        tab = self.book.current
        self.summary.table.setVisible(isinstance(tab, PosteriorTab) if is_cramped(self) else tab.wants_summary)

    def _reveal(self, quantity: int) -> None:
        if isinstance(tab := self.book.current, PosteriorTab):
            tab.reveal(quantity)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        fit_buttons(self.findChildren(QToolButton), is_cramped(self))
        self.run_bar.fit()
        self._make_room()
        for each in (self.summary.table, self.panel.builder.roles):
            each.updateGeometry()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        for path in [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()][:1]:
            opener = self.open if path.suffix.lower() == ".bayes" else self.entering.open_data
            QTimer.singleShot(0, self, partial(opener, path))  # a dialog now would hold up the program that dragged it

    def _may_drop_export(self) -> bool:
        question = "An export is still being written."
        return not self.exporting.worker.busy or dialogs.ask(self, question, ["Quit anyway", "Wait"]) != "Wait"

    def closeEvent(self, event: QCloseEvent) -> None:
        if not (self._may_drop_export() and self.filing.may_discard()):
            event.ignore()
            return
        geometry, splitter = (
            bytes(state.toBase64().data()).decode() for state in (self.saveGeometry(), self._splitter.saveState())
        )
        Preferences.update(self.home, geometry=geometry, splitter=splitter)
        self.lab.close()
        self.poller.close()
        self.filing.close()
        event.accept()
