"""Stopping, pausing and pacing a run from another thread."""

import math
import threading
import time

_FRAME = 1 / 30


class Interrupted(Exception):
    pass


class Stopped(Interrupted):
    pass


class OutOfTime(Interrupted):
    pass


class Control:
    """Its clock starts when it is made, and stands still while the run is held back."""

    def __init__(self) -> None:
        self.stage = ""  # what the run is doing before its first draw
        self.slow, self.speed = False, 1.0  # the speed multiplies that of slow motion
        self.stopped = False
        self._started = time.perf_counter()
        self._paused_at: float | None = None
        self._steps = 0
        self._changed = threading.Condition(threading.RLock())

    @property
    def paused(self) -> bool:
        return self._paused_at is not None

    @property
    def elapsed(self) -> float:
        return (self._paused_at or time.perf_counter()) - self._started

    def stop(self) -> None:
        with self._changed:
            self.stopped = True
            self._changed.notify_all()

    def pause(self) -> None:
        with self._changed:
            self._paused_at = self._paused_at or time.perf_counter()

    def resume(self) -> None:
        with self._changed:
            self._started, self._paused_at, self._steps = time.perf_counter() - self.elapsed, None, 0
            self._changed.notify_all()

    def step(self) -> None:
        """Pause, and then let one more proposal through."""
        with self._changed:
            self.pause()
            self._steps += 1
            self._changed.notify_all()

    def check(self, deadline: float = math.inf) -> None:
        """Waits while paused, and raises when it is time to end."""
        if self._paused_at:
            with self._changed:
                self._changed.wait_for(lambda: self.stopped or self._steps or not self.paused)
        if self.stopped:
            raise Stopped
        if self.elapsed > deadline:
            raise OutOfTime

    def part(self) -> "Control":
        """For one of several runs. It has a clock of its own, and stops with this one."""
        return _Part(self)

    def allowance(self, shown: int) -> float:
        """How many more proposals may be shown now. Slow motion starts with one at a time, and speeds up."""
        with self._changed:
            if self.slow and not self.paused:
                before = time.perf_counter()
                self._changed.wait(_FRAME * max(1, max(1, 6 - shown / 4) / self.speed))
                self._started += (self._paused_at or time.perf_counter()) - before
            self.check()
            if self._steps:
                self._steps -= 1
                return 1
        return max(1, int(shown // 60 * max(1, self.speed))) if self.slow else math.inf


class _Part(Control):
    def __init__(self, whole: Control) -> None:
        super().__init__()
        self._whole = whole

    def check(self, deadline: float = math.inf) -> None:
        self._whole.check()
        super().check(deadline)
