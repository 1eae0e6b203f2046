"""The one timer that brings the workers' results to the GUI thread."""

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from engine.runtime.process import release_freed_memory
from gui.workers.priority import gui_thread
from gui.workers.worker import Worker

_INTERVAL, _QUICK_INTERVAL = 16, 3  # milliseconds
REST = 1000  # milliseconds without work, after which freed memory goes back to the system


class Poller(QObject):
    polled = Signal()
    idle = Signal()  # after a poll that leaves no worker busy

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._workers: list[Worker] = []
        self._timer = QTimer(self, interval=_INTERVAL, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._poll)
        self._timer.start()
        self._painted = QTimer(self, singleShot=True, interval=0)  # fires once the painting that is due is done
        self._painted.timeout.connect(gui_thread.end)
        self._resting = QTimer(self, singleShot=True, interval=REST)
        self._resting.timeout.connect(release_freed_memory)

    def worker(self) -> Worker:
        self._workers.append(worker := Worker())
        return worker

    def quicken(self, is_quick: bool) -> None:
        """While a hand is on a slider, or a run may be about to end, each stage must pass its result on at once."""
        if self._timer.interval() != (interval := _QUICK_INTERVAL if is_quick else _INTERVAL):
            self._timer.setInterval(interval)

    @property
    def is_idle(self) -> bool:
        return not any(worker.busy for worker in self._workers)

    def _poll(self) -> None:
        gui_thread.begin()
        if not self.is_idle:
            self._resting.start()
        for worker in self._workers:
            worker.poll()
        self.polled.emit()
        if self.is_idle:
            self.idle.emit()
        if gui_thread.has_done_real_work:
            self._painted.start()
        else:
            gui_thread.end()

    def close(self) -> None:
        """Joins every worker."""
        self._timer.stop()
        gui_thread.end()
        for worker in self._workers:
            worker.cancel()
        for worker in self._workers:
            worker.close()
