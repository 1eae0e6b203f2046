"""Whether the window keeps up. It needs a display."""

import os
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from statistics import median
from unittest import mock

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication, QDialog

from benchmarks.speed.measuring import Figure, model_file, printed_by, sample
from gui import application
from gui.widgets import dialogs
from gui.window.window import Window

_HEAVY_ROWS = 5000


def _frame_gaps(until: Callable[[], object], seconds: float = 120) -> list[float]:
    """Runs the event loop, and returns the milliseconds between the ticks of a timer set to 60 a second."""
    loop, ticks = QEventLoop(), [time.perf_counter()]
    timer = QTimer(interval=16, timerType=Qt.TimerType.PreciseTimer)

    def tick() -> None:
        ticks.append(time.perf_counter())
        if until() or ticks[-1] - ticks[0] > seconds:
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    return [1000 * (after - before) for before, after in pairwise(ticks)]


def _settle(window: Window) -> list[float]:
    return _frame_gaps(lambda: window.poller.is_idle and not window.lab.is_waiting and window.book.current.is_current)


def _open(window: Window, path: Path) -> None:
    """From a copy, since the window notices when its data are removed."""
    path = Path(shutil.copytree(path.parent, window.home / path.parent.name)) / path.name
    with mock.patch.object(dialogs, "ask", return_value="Don't save"):
        window.open(path)


def _rate(window: Window, problem: str, rows: int | None, draws: int) -> tuple[Figure, list[float]]:
    with model_file(problem, rows) as path:
        _open(window, path)
        _settle(window)
        window.lab.configure(draws=draws)
        _settle(window)
        gaps, shares = [], []
        for _ in range(5):  # in pairs, since the machine's own speed drifts
            alone = sample(path, "--draws", draws)["seconds"]
            window.lab.run()
            gaps += _settle(window)
            assert window.lab.snapshot and window.lab.snapshot.tally.proposed == draws
            shares.append(alone / window.lab.snapshot.seconds)
    return Figure(
        f"Rate with the window open, against the command line: {problem}",
        100 * median(shares),
        "%",
        80,
        at_least=True,
    ), gaps


def _exporting(window: Window, folder: Path) -> list[float]:
    with mock.patch.object(dialogs, "choose_file", return_value=folder / "draws.csv"):
        window.menus.actions["Export"].trigger()
        next(each for each in window.findChildren(QDialog) if each.isVisible()).accept()
    return _settle(window)


def _fitting(window: Window) -> list[float]:
    with model_file("mixture", 20_000) as path:
        _open(window, path)
        return _frame_gaps(lambda: window.lab.snapshot)


def _time_to_end(window: Window, interrupt: Callable[[], None], after: float) -> float:
    window.lab.run()
    _frame_gaps(lambda: False, after)
    assert window.lab.control, "the run had already ended"
    workers = [each for each in threading.enumerate() if each is not threading.current_thread()]
    assert workers, "the run has a thread"
    began = time.perf_counter()
    interrupt()
    for worker in workers:
        worker.join()
    return 1000 * (time.perf_counter() - began)


def _stopping(window: Window) -> Iterator[Figure]:
    lab = window.lab
    with model_file("logistic", 1_000_000) as path:
        _open(window, path)
        yield Figure(
            "Gap between frames while reading 1,000,000 rows, 99th percentile",
            _worst(_frame_gaps(lambda: lab.snapshot)),
            " ms",
            50,
        )
        for name, interrupt in (
            ("Stop", lab.stop),
            ("An edit", lambda: lab.edit("notes", lab.document["notes"] + "#")),
        ):
            slowest = max(_time_to_end(window, interrupt, after) for after in (1.0, 1.5, 2.5, 4.0, 6.0))
            yield Figure(f"{name}, to the end of a run on 1,000,000 rows, slowest of five", slowest, " ms", 100)
        lab.stop()


def _dragging(window: Window, problem: str, number: str) -> Figure:
    with model_file(problem) as path:
        _open(window, path)
        _settle(window)
        window.panel.prior.find(number)
        window.panel.prior.offer_slider()
        slider, seconds, shown = window.panel.prior.bar.slider, 3, set()
        slider.setSliderDown(True)

        def move() -> None:
            slider.setValue(round(60 * np.sin(4 * time.perf_counter())))
            shown.add(window.book.current.shown)

        _frame_gaps(move, seconds)
        slider.setSliderDown(False)
        _settle(window)
    return Figure(
        f"Posteriors drawn while a prior is dragged: {problem}, {len(window.book.current.plots)} plots",
        len(shown) / seconds,
        " a second",
        30,
        at_least=True,
    )


def _worst(gaps: list[float]) -> float:
    return float(np.percentile(gaps, 99))


def _launch(home: str) -> Figure:
    def seconds(what: str) -> float:
        began = time.time()
        return printed_by("-m", "benchmarks.speed.launch", what) - began

    with mock.patch.dict(os.environ, XDG_CONFIG_HOME=home):
        ours, least = np.median([(seconds("window"), seconds("empty")) for _ in range(7)], axis=0)
    return Figure(f"Launch to the first histogram ({ours:.2f} s), against an empty plot", ours / least, "×", 1.3)


def responsiveness() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as home:
        yield _launch(home)
        app = QApplication([])
        application.prepare(app, Path(home))
        (window := Window(Path(home))).show()
        heavy, heavy_gaps = _rate(window, "logistic", _HEAVY_ROWS, 500_000)
        light, light_gaps = _rate(window, "regression", None, 10_000_000)
        yield from (heavy, light)
        gaps = {
            "sampling": heavy_gaps + light_gaps,
            "exporting": _exporting(window, Path(home)),
            "fitting": _fitting(window),
        }
        for doing, each in gaps.items():
            yield Figure(f"Gap between frames while {doing}, 99th percentile", _worst(each), " ms", 50)
        yield _dragging(window, "coin", "2")
        yield _dragging(window, "regression", "2.5")
        yield _dragging(window, "five numbers", "5")
        yield from _stopping(window)
        with mock.patch.object(dialogs, "ask", return_value="Don't save"):
            window.close()
