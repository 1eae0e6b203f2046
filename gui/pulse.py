"""The one timer that brings the workers' results to the GUI thread."""

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from gui.worker import Lane


class Pulse(QObject):
    beat = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._lanes: list[Lane] = []
        self._timer = QTimer(self, interval=11, timerType=Qt.TimerType.PreciseTimer)  # three beats to a frame
        self._timer.timeout.connect(self._poll)
        self._timer.start()

    def lane(self) -> Lane:
        self._lanes.append(lane := Lane())
        return lane

    @property
    def is_idle(self) -> bool:
        return not any(lane.busy for lane in self._lanes)

    def _poll(self) -> None:
        for lane in self._lanes:
            lane.poll()
        self.beat.emit()

    def close(self) -> None:
        """Joins every worker."""
        self._timer.stop()
        for lane in self._lanes:
            lane.cancel()
        for lane in self._lanes:
            lane.close()
