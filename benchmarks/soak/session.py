"""Lets the user act, and watches for faults and for growth."""

import gc
import mmap
import sys
import threading
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

from PySide6.QtCore import QEvent, QEventLoop
from PySide6.QtWidgets import QApplication, QComboBox, QDialog, QWidget

from benchmarks.soak.user import User
from engine.messages.findings import Ending
from engine.snapshot import Snapshot
from gui.plots.grid import Grid
from gui.plots.plot import Plot
from gui.session.view import View
from gui.tabs import TABS
from gui.widgets import dialogs
from gui.window.window import Window
from gui.workers import worker
from gui.workers.poller import REST
from models.errors import Refusal
from models.examples import examples

HANG = 90  # seconds
_LONGEST_LAG = 1.5  # seconds for which an old result may stay undimmed while the next is on its way
_STEPS_TO_REST, _STEPS_TO_MEASURE = 10, 100
_MOST_GROWTH = 40  # megabytes, over what the allocator keeps after the first third
_MOST_PLOTS = 16  # that a grid keeps for reuse
_SPARE_RUNS = 4  # that a tab may still hold of its last study


class Usage(NamedTuple):
    threads: int
    widgets: int  # but for those that a grid or a combo box makes when it first needs them
    plots: int  # of the largest grid
    snapshots: int
    megabytes: float


def _megabytes() -> float:
    """0 where the system does not say."""
    sizes = Path("/proc/self/statm")
    return int(sizes.read_text().split()[1]) * mmap.PAGESIZE / 1e6 if sizes.exists() else 0.0


class Soak:
    def __init__(self, window: Window, folder: Path, seed: int) -> None:
        self.window, self.lab, self.user = window, window.lab, User(window, folder)
        self._seed, self._threads = seed, threading.active_count()
        self.failures: list[str] = []
        self.done, self.usages = Counter[str](), list[Usage]()
        self.longest_stall = 0.0
        self._polls = 0
        self._wrong_since: dict[int, float] = {}
        window.poller.polled.connect(self._count_poll)

    def _count_poll(self) -> None:
        self._polls += 1

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Answers every question, and notes every exception."""
        as_refusal = worker.as_refusal

        def noted(error: Exception) -> Refusal:
            if isinstance(refusal := as_refusal(error), worker.Unexpected):
                self._crashed(error)
            return refusal

        def answer(parent: QWidget, text: str, answers: list[str]) -> str:
            return next((each for each in answers if each in ("Don't save", "Replace", "Quit anyway")), answers[-1])

        with ExitStack() as stack:
            stack.enter_context(patch.object(worker, "as_refusal", noted))
            stack.enter_context(patch.object(sys, "excepthook", lambda _, error, __: self._crashed(error)))
            stack.enter_context(patch.object(dialogs, "ask", answer))
            stack.enter_context(patch.object(dialogs, "choose_file", self.user.choose_file))
            yield

    def _crashed(self, error: BaseException) -> None:
        self._fail("".join(traceback.format_exception(error)))

    def _fail(self, what: str) -> None:
        self.failures.append(f"Step {self.done.total()}: {what}\n{self.lab.settings}\n{self.lab.source.text}")
        print(self.failures[-1], flush=True)

    def step(self) -> None:
        user = self.user
        user.rng.seed(f"{self._seed} {self.done.total()}")  # so that what one act finds cannot shift the next
        (act,) = user.rng.choices(list(user.acts), list(user.acts.values()))
        self.done[act.__name__] += 1
        act()
        if act == user.slide:
            self._wrong_since.clear()  # a hand that keeps moving is always a little ahead
        for _ in range(user.rng.choice([1, 1, 3, 10, 40])):
            self._poll()
        for dialog in self.window.findChildren(QDialog):
            dialog.reject()
        if self.done.total() % _STEPS_TO_REST == 0:
            self.rest()

    def _poll(self) -> None:
        polls, began = self._polls, time.perf_counter()
        while self._polls == polls:
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        self.longest_stall = max(self.longest_stall, time.perf_counter() - began)
        self._check_dimmed(began)

    @property
    def _views(self) -> tuple[View[Any], ...]:
        return self.window.book.current, self.window.summary

    def _check_dimmed(self, now: float) -> None:
        wrong = [
            id(view.shown) for view in self._views if view.shown and view.veil.isHidden() and not self._fits(view.shown)
        ]
        self._wrong_since = {each: self._wrong_since.get(each, time.perf_counter()) for each in wrong}
        if any(now - since > _LONGEST_LAG for since in self._wrong_since.values()):
            self._wrong_since.clear()
            self._fail("a stale result stayed undimmed")

    def _fits(self, snapshot: Snapshot) -> bool:
        """Worked out afresh, and not by asking the window whether it is stale."""
        ran, wanted = snapshot.settings, self.lab.settings
        same_settings = (ran.methods, ran.proposal, ran.bound) == (wanted.methods, wanted.proposal, wanted.bound)
        source = snapshot.model.source
        same_text = (source.text, source.folder) == (self.lab.document.text, self.lab.folder)
        return same_text and (same_settings or snapshot.ending is Ending.PREVIEW)

    def _is_at_rest(self) -> bool:
        is_shown = self.lab.snapshot is None or all(view.is_current for view in self._views)
        return is_shown and self.window.poller.is_idle and not (self.lab.is_waiting or self.lab.is_adjusting)

    def rest(self, patience: float = 1.0) -> None:
        """Gives the work so many seconds, and then stops it."""
        began, calm = time.perf_counter(), 0
        while calm < 3:
            self._poll()
            calm, waited = calm + 1 if self._is_at_rest() else 0, time.perf_counter() - began
            if waited > patience:
                self.lab.stop()
            if waited > 3 * patience and self.window.book.current.worker.busy:
                self.window.book.open("Posterior")  # which cancels a long study
            if waited > HANG:
                self._fail("the window did not come to rest")
                return
        is_judged = self.window.status.status.word in ("Reliable", "Unreliable")
        if is_judged and not (self.lab.snapshot and self._fits(self.lab.snapshot)):
            self._fail("a stale result kept its verdict")

    def measure(self) -> None:
        """Always in the same state, so that any difference is a leak."""
        for pin in self.lab.pins:
            self.lab.unpin(pin.name)
        self.lab.slow = False
        self.window.open_example(examples()["regression"])
        self.rest(HANG)
        self.lab.pin()
        for kind in reversed(TABS):
            self.window.book.open(kind.title)
            self.rest(HANG)
        end = time.perf_counter() + HANG
        while threading.active_count() > self._threads and time.perf_counter() < end:  # cancelled work takes a moment
            self._poll()
        gc.collect()
        end = time.perf_counter() + 1.2e-3 * REST
        while time.perf_counter() < end:
            self._poll()
        self.usages.append(self._usage())

    def _usage(self) -> Usage:
        grids = self.window.findChildren(Grid)
        owners = [*grids, *self.window.findChildren(QComboBox)]
        on_demand = {child for owner in owners for child in owner.findChildren(QWidget)}
        widgets = [each for each in QApplication.allWidgets() if each not in on_demand]
        return Usage(
            threading.active_count(),
            len(widgets) - len(self.window.findChildren(Plot)),  # pyqtgraph keeps one with no parent for each
            max(len(grid.findChildren(Plot)) for grid in grids),
            sum(type(each) is Snapshot for each in gc.get_objects()),
            _megabytes(),
        )

    def growth(self) -> list[str]:
        first, last, third = self.usages[0], self.usages[-1], max(1, len(self.usages) // 3)
        early = max(usage.megabytes for usage in self.usages[: third + 1])
        late = min(usage.megabytes for usage in self.usages[-third:])
        grown = {
            "threads": last.threads > first.threads,
            "widgets": last.widgets > first.widgets or last.plots > _MOST_PLOTS,
            "runs in memory": last.snapshots > first.snapshots + _SPARE_RUNS,
            "memory": late > early + _MOST_GROWTH,
        }
        return [f"Growth in {name}: from {first} to {last}" for name, has_grown in grown.items() if has_grown]

    def run(self, is_over: Callable[[], bool]) -> list[str]:
        """Returns what went wrong."""
        with self.watching():
            self.measure()
            while not is_over():
                self.step()
                if self.done.total() % _STEPS_TO_MEASURE == 0:
                    self.measure()
            self.measure()
            self.window.close()
        return self.failures + self.growth()
