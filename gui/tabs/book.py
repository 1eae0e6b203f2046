"""Holds the tabs. Each is built when it is first opened, which keeps the start quick."""

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QFrame, QScrollArea, QSizePolicy, QTabWidget

from gui.plots.plot import Plot
from gui.session.lab import Lab
from gui.tabs import TABS
from gui.tabs.base import Tab
from gui.tabs.posterior import PosteriorTab
from gui.widgets.controls import described
from gui.widgets.keys import in_own_keys
from gui.workers.poller import Poller


def _scroller() -> QScrollArea:
    """It scrolls only where large type leaves the plots too little room."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.viewport().setAutoFillBackground(False)
    return area


class Book(QTabWidget):
    menu_wanted = Signal(Plot, QPoint)

    def __init__(self, lab: Lab, poller: Poller) -> None:
        super().__init__()
        self._lab, self._poller = lab, poller
        self._built: dict[int, Tab] = {}
        described(self.tabBar(), "Results", in_own_keys("Ctrl+1 to Ctrl+9 pick a tab"))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumSize(300, 160)
        for kind in TABS:
            self.setTabToolTip(self.addTab(_scroller(), kind.title), kind.tip)
        self.setCurrentIndex(TABS.index(PosteriorTab))
        self.currentChanged.connect(self._tab)
        lab.changed.connect(self._follow)
        self._tab(self.currentIndex())
        self._follow()

    def hasHeightForWidth(self) -> bool:
        return False

    @property
    def current(self) -> Tab:
        return self._tab(self.currentIndex())

    def open(self, title: str) -> Tab:
        index = [kind.title for kind in TABS].index(title)
        if self.isTabVisible(index):
            self.setCurrentIndex(index)
        return self.current

    def _tab(self, index: int) -> Tab:
        if index not in self._built:
            tab = self._built[index] = TABS[index](self._lab, self._poller)
            tab.menu_wanted.connect(self.menu_wanted)
            self.widget(index).setWidget(tab)  # type: ignore[union-attr]
            tab.setAutoFillBackground(False)
        return self._built[index]

    def _follow(self) -> None:
        for index, kind in enumerate(TABS):
            if self.isTabVisible(index) != (wanted := kind.applies(self._lab)):
                if index == self.currentIndex():
                    self.setCurrentIndex(TABS.index(PosteriorTab))
                self.setTabVisible(index, wanted)
