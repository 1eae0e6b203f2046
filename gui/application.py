"""The process around the windows: its look, its garbage, and exceptions that nobody caught."""

import gc
import signal
import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, QStandardPaths, Qt, QTimer, Signal
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from engine.runtime.process import tune_process
from gui.session.stored import Preferences, Recovery
from gui.widgets.controls import sentence
from gui.widgets.theme import SCHEMES, ZOOMS, theme
from gui.window.window import Window
from gui.workers.worker import as_refusal
from models.examples import FOLDER, examples


class Application(QApplication):
    """On macOS, a file that is opened from the Finder or dropped on the Dock arrives as an event."""

    file_wanted = Signal(Path)

    def __init__(self) -> None:
        super().__init__(["posteriorlab"])
        self._own_words = set(sys.orig_argv)  # macOS sends these too, once, even the program's own script

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and (name := event.file()):
            if name not in self._own_words:
                self.file_wanted.emit(Path(name))
            self._own_words.discard(name)
        return super().event(event)


def prepare(app: QApplication, home: Path) -> None:
    tune_process()
    preferences = Preferences.load(home)
    app.setWindowIcon(QIcon(str(Path(__file__).with_name("icon.svg"))))
    theme.apply(
        preferences.scheme if preferences.scheme in SCHEMES else None,
        preferences.zoom if preferences.zoom in ZOOMS else None,
    )
    sys.setswitchinterval(0.0002)  # Qt lets go of the GIL at many calls, and would wait 5 ms each time to get it back
    _collect_on_this_thread(app)


def _collect_on_this_thread(app: QApplication) -> None:
    """Python collects garbage on whichever thread is running, but a Qt object must die on the GUI thread."""

    def collect() -> None:
        counts, thresholds = gc.get_count(), gc.get_threshold()
        if counts[0] > thresholds[0]:
            gc.collect(2 if counts[2] > 10 else 1 if counts[1] > 10 else 0)

    gc.disable()
    gc.freeze()  # the modules are no garbage, and looking through them would drop frames
    timer = QTimer(app, interval=200)
    timer.timeout.connect(collect)
    timer.start()


def open_windows(home: Path, path: Path | None) -> list[Window]:
    """One for each text that a crash left unsaved, and one for the model that was asked for."""
    windows = []
    for recovery, unsaved in Recovery.orphans(home):
        windows.append(Window(home, recovery))
        windows[-1].filing.recover(unsaved)
    if path or not windows:
        windows.insert(0, window := Window(home))
        is_example = path is None or path.parent == FOLDER
        if path and not is_example:
            window.show()
            window.open(path)
        if window.filing.path is None and not window.entering.is_reading:
            window.open_example(examples()[path.stem if path and is_example else "coin"])
    for window in windows:
        window.show()
    return windows


def run(path: Path | None) -> int:
    app = Application()
    app.setApplicationName("posteriorlab")
    home = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppConfigLocation))
    prepare(app, home)
    windows = open_windows(home, path)

    def open_file(wanted: Path) -> None:
        shown = [window for window in windows if window.isVisible()]
        for window in sorted(shown, key=lambda each: not each.isActiveWindow())[:1]:
            window.open(wanted)

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        for window in windows if isinstance(error, Exception) else ():
            window.say(sentence(as_refusal(error).message))  # type: ignore[arg-type]

    app.file_wanted.connect(open_file, Qt.ConnectionType.QueuedConnection)
    sys.excepthook = report
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, app.closeAllWindows))
    return app.exec()
