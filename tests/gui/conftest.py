"""A real window with no screen, and a user to work it. A test fails if the window raises, or leaks."""

import gc
import os
import sys
import threading
import traceback
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog

from engine.messages.findings import Ending
from gui.session.question import Role
from gui.widgets import dialogs
from gui.widgets.theme import colour, theme
from gui.window.window import Window
from gui.workers import worker
from models.examples import examples

PATIENCE = 60_000  # milliseconds, which only a hang uses up


@pytest.fixture(scope="session")
def qapp_args():
    if sys.platform == "win32":  # with no screen, Qt finds no font there
        import matplotlib

        os.environ.setdefault("QT_QPA_FONTDIR", str(Path(matplotlib.get_data_path(), "fonts", "ttf")))
    return ["tests", "-platform", "offscreen"]


@pytest.fixture(scope="session")
def styled(qapp):
    theme.apply("light", 1.0)


@pytest.fixture(scope="module")
def collecting_here():
    """As in the application, garbage is collected on the GUI thread only."""
    gc.collect()
    gc.disable()
    gc.freeze()
    yield
    gc.unfreeze()
    gc.enable()


def _flush():
    QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()


def _widgets():
    """The tooltip is Qt's own, and hides in its own time."""
    return [each for each in QApplication.allWidgets() if each.metaObject().className() != "QTipLabel"]


@pytest.fixture
def desk(qtbot, styled, collecting_here, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    made, threads, widgets = Desk(qtbot, tmp_path, monkeypatch), set(threading.enumerate()), len(_widgets())
    yield made
    made.clear()
    _flush()
    assert not made.faults
    assert not made.answers, "a question was expected, and not asked"
    assert set(threading.enumerate()) <= threads
    assert len(_widgets()) <= widgets, _widgets()


@pytest.fixture
def user(desk):
    return desk.sit()


@pytest.fixture
def coin(user):
    """Beta(2, 2) and 14 heads in 20, so the posterior is Beta(16, 8)."""
    user.example("coin")
    return user


class Desk:
    """Holds the windows, and answers their questions and file dialogs from `answers`."""

    def __init__(self, qtbot, folder: Path, monkeypatch):
        self.qtbot, self.folder, self.home = qtbot, folder, folder / "settings"
        self.windows, self.answers, self.questions, self.faults = [], [], [], []
        self._as_refusal = worker.as_refusal
        monkeypatch.setattr("gui.session.lab._TYPING_PAUSE", 30)
        monkeypatch.setattr(dialogs, "ask", self._ask)
        monkeypatch.setattr(dialogs, "choose_file", lambda *_, **__: self.answers.pop(0))
        monkeypatch.setattr(worker, "as_refusal", self._note_fault)

    def _ask(self, parent, text, answers):
        self.questions.append(text)
        answer = self.answers.pop(0) if len(answers) > 1 else answers[0]
        assert answer in answers
        return answer

    def _note_fault(self, error):
        if isinstance(refusal := self._as_refusal(error), worker.Unexpected):
            self.faults.append("".join(traceback.format_exception(error)))
        return refusal

    def sit(self, window=None):
        self.windows.append(window := window or Window(self.home))
        window.lab.seed = 1
        window.showNormal()
        window.resize(1280, 720)
        window.activateWindow()
        self.qtbot.waitUntil(window.isActiveWindow, timeout=PATIENCE)
        return User(self, window)

    def clear(self):
        for window in self.windows:
            window.filing.may_discard = lambda: True
            window.exporting.worker.cancel()
            window.close()
            window.deleteLater()
        self.windows.clear()
        if (theme.scheme, theme.zoom) != ("light", 1.0):
            _flush()
            theme.apply("light", 1.0)


class User:
    def __init__(self, desk: Desk, window: Window):
        self.desk, self.window, self.lab, self.folder = desk, window, window.lab, desk.folder

    def wait(self, condition):
        self.desk.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def polled(self):
        with self.desk.qtbot.waitSignal(self.window.poller.polled, timeout=PATIENCE):
            pass

    def _is_at_rest(self):
        views = self.window.summary, self.tab
        is_shown = self.lab.snapshot is None or all(view.is_current for view in views)
        return is_shown and self.window.poller.is_idle and not self.lab.is_waiting and not self.lab.is_adjusting

    def settle(self):
        self.wait(self._is_at_rest)
        self.wait(lambda: self.polled() or (self._is_at_rest() and self.status.progress is None))

    @property
    def tab(self):
        return self.window.book.current

    @property
    def status(self):
        return self.window.status.status

    @property
    def dialog(self):
        (found,) = [each for each in self.window.findChildren(QDialog) if each.isVisible()]
        return found

    def mean(self, name):
        return next(each for each in self.lab.snapshot.main.summaries if each.name == name)

    def is_near(self, name, exact):
        return abs(self.mean(name).mean - exact) < 4 * self.mean(name).mcse

    def example(self, name):
        self.window.open_example(examples()[name])
        self.settle()

    def model(self, text, name="model.bayes"):
        (path := self.folder / name).write_text(text, encoding="utf-8")
        self.window.open(path)
        self.settle()
        return path

    def open_tab(self, title):
        self.window.book.open(title)
        self.settle()
        return self.tab

    def command(self, name, *answers):
        self.desk.answers += answers
        self.wait(self.window.menus.actions[name].isEnabled)
        self.window.menus.actions[name].trigger()

    def press(self, name, within=None):
        buttons = (within or self.window).findChildren(QAbstractButton)
        (found,) = [each for each in buttons if each.isVisible() and name in (each.accessibleName(), each.text())]
        self.wait(found.isEnabled)
        QTest.mouseClick(found, Qt.MouseButton.LeftButton)

    def type(self, widget, text):
        """In place of what it holds."""
        widget.setFocus()
        QTest.keyClick(widget, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        QTest.keyClick(widget, Qt.Key.Key_Delete)
        for place, line in enumerate(text.split("\n")):
            if place:
                QTest.keyClick(widget, Qt.Key.Key_Return)
            QTest.keyClicks(widget, line)

    def write(self, section, text):
        self.window.panel.sections[section].unfold()
        self.type(self.window.panel.editor(section), text)

    def add(self, section, name, family, *arguments, values=""):
        self.press(f"Add a {section}")
        form = self.dialog
        self.type(form.name, name)
        if values:
            self.type(form.values, values)
        form.family.setCurrentIndex(form.family.findText(f"{family} ", Qt.MatchFlag.MatchStartsWith))
        for box, text in zip(form.arguments, arguments, strict=False):
            self.type(box, text)
        self.accept_form()

    def accept_form(self):
        before = self.lab.document
        self.press("Add", self.dialog)
        self.wait(lambda: self.lab.document is not before)
        self.settle()

    def open_table(self, name, **columns):
        rows = zip(*([head, *cells] for head, cells in columns.items()), strict=True)
        (path := self.folder / name).write_text(
            "".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8"
        )
        self.command("Open data", path)
        self.settle()

    def choose(self, column, role):
        """With one click."""
        table = self.window.panel.builder.roles
        table.scrollTo(cell := table.cell(column, Role[role.upper()]))
        QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualRect(cell).center())
        self.settle()

    def export(self, name):
        self.command("Export", path := self.folder / name)
        self.dialog.format.setCurrentIndex(self.dialog.format.findText(path.suffix, Qt.MatchFlag.MatchContains))
        self.press("Export…", self.dialog)
        self.wait(lambda: not self.window.exporting.worker.busy)
        return path

    def keep_going(self):
        before = self.lab.snapshot.tally.proposed
        self.command("Keep going")
        self.wait(lambda: self.lab.snapshot.tally.proposed > before and self.status.word == "Sampling")

    def stop(self):
        self.command("Stop")
        self.settle()
        assert self.lab.snapshot.ending is Ending.STOPPED

    def place(self, plot, x):
        """The pixel of a value along a plot."""
        left, right = plot.x_at(QPointF(0, 0)), plot.x_at(QPointF(plot.width(), 0))
        return QPointF(plot.width() * (x - left) / (right - left), plot.height() / 2).toPoint()

    def drawn(self, label, plot=0):
        """The points that pyqtgraph holds for a line, or for the outline of the bars with this label."""
        plot = self.tab.plots[plot]
        place = [layer.label for layer in plot.figure.layers].index(label)
        return next(item for item in plot.drawn[place:] if hasattr(item, "getData")).getData()

    def histogram_mean(self, label="posterior", plot=0):
        x, y = self.drawn(label, plot)
        return np.trapezoid(x * y, x) / np.trapezoid(y, x)

    def ink(self, plot, name=None):
        """The share of a plot's pixels, away from its legend and axes, that are not paper, or have a colour's hue."""
        image = plot.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
        pixels = np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(float)
        paper = np.array(colour("paper").getRgb()[:3])
        inside = pixels[image.height() // 4 : -40, 70:-15] - paper
        size = np.linalg.norm(inside, axis=-1)
        hue = np.array(colour(name).getRgb()[:3]) - paper if name else None
        return np.mean((size > 10) & (hue is None or inside @ hue > 0.99 * size * np.linalg.norm(hue)))
