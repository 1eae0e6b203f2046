"""The one timer that brings the workers' results to the GUI thread."""

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from gui.precedence import gui_thread
from gui.worker import Lane

_BEAT, _QUICK_BEAT = 16, 3  # milliseconds


class Pulse(QObject):
    beat = Signal()
    idle = Signal()  # after a beat that leaves no worker busy

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._lanes: list[Lane] = []
        self._timer = QTimer(self, interval=_BEAT, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._poll)
        self._timer.start()
        self._painted = QTimer(self, singleShot=True, interval=0)  # fires once the painting that is due is done
        self._painted.timeout.connect(gui_thread.end)

    def lane(self) -> Lane:
        self._lanes.append(lane := Lane())
        return lane

    def quicken(self, is_quick: bool) -> None:
        """While a hand is on a slider, or a run may be about to end, each stage must pass its result on at once."""
        if self._timer.interval() != (interval := _QUICK_BEAT if is_quick else _BEAT):
            self._timer.setInterval(interval)

    @property
    def is_idle(self) -> bool:
        return not any(lane.busy for lane in self._lanes)

    def _poll(self) -> None:
        gui_thread.begin()
        for lane in self._lanes:
            lane.poll()
        self.beat.emit()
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
        for lane in self._lanes:
            lane.cancel()
        for lane in self._lanes:
            lane.close()
