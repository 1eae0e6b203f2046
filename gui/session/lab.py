"""The state that the whole window shares: the model's text, the settings, and the run on show."""

import math
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from engine.control import Control
from engine.messages.findings import Ending, Remedy
from engine.run import continued
from engine.settings import USUAL_LEVEL, Settings, new_seed
from engine.snapshot import Snapshot
from gui.session.columns import Overview, overview
from gui.session.pins import MOST_PINS, Pin
from gui.session.rivals import Judge
from gui.session.running import News, Runner, Sampling, afresh, not_at_all
from gui.session.wording import in_own_lines
from gui.workers.poller import Poller
from gui.workers.priority import YieldingControl
from models.errors import Position, Refusal
from models.language.document import Document
from models.model import Model, Source

_TYPING_PAUSE = 350  # milliseconds
_LIVE_PATIENCE = 0.6  # seconds for which a slider waits for the last run before it starts the next
_NOTICEABLE = 0.15  # seconds
_GRACE = 0.25  # seconds for which a result is not dimmed while the next is on its way, or quick runs would flicker


class Lab(QObject):
    changed = Signal()  # anything below
    loaded = Signal()  # another document
    rewritten = Signal()  # this document, other than by typing
    edited = Signal()  # the document, in any way
    compiled = Signal()  # `news` or `problem`
    table_wanted = Signal()  # to see how the data file was read
    overview_changed = Signal()
    judged = Signal()  # `judge` may know more

    def __init__(self, poller: Poller) -> None:
        super().__init__(poller)
        self.rows: int | None = None  # use only so many rows of the data
        self._hold(Document(), Path.home())
        self.settings = Settings()
        self.seed: int | None = None  # a new one for each run
        self.auto_run, self.slow, self.speed, self.level = True, False, 1.0, USUAL_LEVEL
        self.overview: Overview | None = None  # of the last data that could be read
        self._overviewed: tuple[str, Path] | None = None
        self._overviewing = poller.worker()
        self.news, self.pins = News(), tuple[Pin, ...]()
        self.judge = Judge()
        self.snapshot: Snapshot | None = None
        self.shown_rows: int | None = None  # `rows`, as it was for the snapshot
        self.problem: Refusal | None = None
        self.run_number = 0  # of the run that the snapshot belongs to
        self.is_adjusting = False  # while a number is being dragged
        self._poller, self._worker, self._runner = poller, poller.worker(), Runner()
        self._started = 0  # the number of the newest run
        self._is_sampling = False  # or only compiling
        self._is_due = False  # a slider has moved since the newest run started
        self._grace_ends = self._started_at = 0.0
        self._base: Snapshot | None = None  # the last whole run, whose draws can be reweighted
        self._typing = QTimer(self, singleShot=True, interval=_TYPING_PAUSE)
        self._typing.timeout.connect(self._after_typing)
        self.compiled.connect(self._look_at_data)
        poller.polled.connect(self._keep_pace)
        poller.idle.connect(self._catch_up)

    @property
    def control(self) -> Control | None:
        """Of the run under way."""
        return self._worker.control if self._is_sampling else None

    @property
    def is_seen_running(self) -> bool:
        """Most runs are over too soon to be shown as under way."""
        control = self.control
        return control is not None and (control.elapsed > _NOTICEABLE or control.paused or control.slow)

    @property
    def is_blank(self) -> bool:
        """Whether all that is wrong is that no prior has been written yet."""
        return not self.document["prior"].strip() and self.problem is not None and self.problem.at == Position(1)

    @property
    def is_waiting(self) -> bool:
        return self._worker.busy or self._is_due or self._typing.isActive()

    @property
    def is_stale(self) -> bool:
        """Whether what is on show belongs to another text, other settings, or a run that failed."""
        if self.snapshot is None:
            return False
        has_grace = self.is_waiting and time.perf_counter() < self._grace_ends
        return bool(self.problem) or not (self._is_up_to_date or has_grace)

    @property
    def _is_up_to_date(self) -> bool:
        if self.snapshot is None or self.snapshot.model.source != self.source or self.shown_rows != self.rows:
            return False
        if self.is_preview:
            return self.is_adjusting or self.control is not None
        return self.run_number == self._started

    @property
    def is_preview(self) -> bool:
        return self.snapshot is not None and self.snapshot.ending is Ending.PREVIEW

    @property
    def is_whole(self) -> bool:
        """Whether the snapshot is a real run of all the data, and so worth keeping."""
        return self.snapshot is not None and not self.is_preview and self.shown_rows is None

    def load(self, document: Document, folder: Path, settings: Settings) -> None:
        self._hold(document, folder)
        self.snapshot = self._base = self.problem = None
        self.settings, self.news, self.is_adjusting = settings, News(), False
        self._overviewing.cancel()
        self._overviewed = None
        self._take_overview(None)
        self.loaded.emit()
        self.edited.emit()
        self.run()

    def rewrite(self, document: Document, folder: Path | None = None) -> None:
        self._hold(document, folder or self.folder)
        self._grace_ends = 0.0
        self.rewritten.emit()
        self.edited.emit()
        self._after_typing()

    def edit(self, section: str, text: str) -> None:
        if text == self.document[section]:
            return
        if self.is_adjusting:
            self._fall_behind()
        else:
            self._abandon()
            self._typing.start()
            self._grace_ends = 0.0
        self._hold(self.document.edited(section, text), self.folder)
        self.edited.emit()
        self.changed.emit()

    def outdate(self) -> None:
        """The text is the same, but its data are not."""
        self._abandon()
        self._started, self._grace_ends, self._base = self._started + 1, 0.0, None
        self._overviewed = None
        self._typing.start()
        self.changed.emit()

    def configure(self, **changes: Any) -> None:
        if (settings := replace(self.settings, **changes)) != self.settings:
            self.settings = settings
            self.run()

    def apply(self, remedy: Remedy) -> None:
        if remedy is Remedy.MORE:
            self.keep_going()
        elif remedy is Remedy.FITTED:
            self.configure(proposal="fitted", bound=None)
        else:
            self.configure(methods=("importance",))

    def set_adjusting(self, is_adjusting: bool) -> None:
        was, self.is_adjusting = self.is_adjusting, is_adjusting
        if was and not is_adjusting and (self._is_due or self._worker.busy or self.is_preview):
            self.run()

    def use_rows(self, rows: int | None) -> None:
        self._fall_behind()
        self.rows = rows

    def set_auto_run(self, auto_run: bool) -> None:
        self.auto_run = auto_run
        if auto_run and self.is_stale:
            self.run()

    def run(self, stepping: bool = False) -> None:
        control = self._paced()
        if stepping:
            control.step()
        self._start(self.source, afresh(self.fresh_settings(), self.rows), control)

    def step(self) -> None:
        if self.control:
            self.control.step()
            self.changed.emit()
        else:
            self.run(stepping=True)

    def pause(self, paused: bool) -> None:
        if self.control and paused:
            self.control.pause()
        elif self.control:
            self.control.resume()
        self.changed.emit()

    def stop(self) -> None:
        if self.control:
            self.control.stop()

    def set_slow(self, slow: bool) -> None:
        self.slow = slow
        if self.control:
            self.control.slow = slow
        elif slow:
            self.run()
        self.changed.emit()

    def set_speed(self, speed: float) -> None:
        self.speed = speed
        if self.control:
            self.control.speed = speed

    def set_level(self, level: float) -> None:
        """The draws stay as they are."""
        self.level = level
        self.snapshot = self.snapshot and self.snapshot.at_level(level)
        if (model := self.news.model) and not self._worker.busy and not self.problem:
            self._start(model, not_at_all, YieldingControl(), is_new=False)  # for the meanings of the priors
        self.changed.emit()

    @property
    def can_keep_going(self) -> bool:
        return not self._worker.busy and not self.is_stale and self.is_whole

    def keep_going(self) -> None:
        if self.can_keep_going and (last := self.snapshot):
            endless = replace(last.settings, ess=math.inf, draws=None, seconds=math.inf)
            self._start(last.model, lambda _, control: continued(last, endless, control), self._paced(), is_new=False)

    @property
    def can_pin(self) -> bool:
        is_new = all(not self.snapshot or pin.snapshot.tally is not self.snapshot.tally for pin in self.pins)
        return self.is_whole and not self.control and is_new and len(self.pins) < MOST_PINS

    def pin(self) -> None:
        if self.can_pin and self.snapshot:
            self.pins += (Pin.beside(self.pins, self.snapshot),)
            self.changed.emit()

    def pin_other(self, snapshot: Snapshot, about: str) -> None:
        if len(self.pins) < MOST_PINS:
            self.pins += (Pin.beside(self.pins, snapshot, about),)
            self.changed.emit()

    def unpin(self, name: str) -> None:
        self.pins = tuple(pin for pin in self.pins if pin.name != name)
        self.changed.emit()

    def drop_pins(self) -> None:
        self.pins, self.judge.shares_rows = (), False

    def restore(self, name: str) -> None:
        self.rewrite(next(pin for pin in self.pins if pin.name == name).document_in(self.folder))

    def in_own_lines(self, message: str) -> str:
        return in_own_lines(message, self.document)

    def close(self) -> None:
        self._typing.stop()

    def _hold(self, document: Document, folder: Path) -> None:
        self.document, self.folder, self.source = document, folder, Source(document.text, folder)
        self.rows = None

    def _allow_lag(self, seconds: float) -> None:
        if self._is_up_to_date:
            self._grace_ends = time.perf_counter() + seconds

    def _fall_behind(self) -> None:
        """A slider is about to move on."""
        self._allow_lag(_LIVE_PATIENCE)
        self._is_due = True

    def _paced(self) -> Control:
        control = YieldingControl()
        control.slow, control.speed = self.slow, self.speed
        return control

    def fresh_settings(self) -> Settings:
        return replace(self.settings, level=self.level, seed=new_seed() if self.seed is None else self.seed)

    def _after_typing(self) -> None:
        if self.auto_run:
            self.run()
        else:
            self._start(self.source, not_at_all, YieldingControl(), is_new=False)

    def _keep_pace(self) -> None:
        age = time.perf_counter() - self._started_at
        self._poller.quicken(self.is_adjusting or age < _NOTICEABLE)
        if age > _LIVE_PATIENCE:
            self._catch_up()

    def _catch_up(self) -> None:
        """A slider moves faster than runs end. Each run takes its newest position, and skips those between.

        It waits until the last result is drawn, since short tasks that overlap take twice as long over the GIL.
        A preview does not give way to the painting, though: that is mostly Qt's own work.
        """
        if not self._is_due:
            return
        if self.is_adjusting and self._base:
            self._start(self.source, self._runner.reweighted(self._base, self.fresh_settings()), Control())
        else:
            model = self.news.model if self.news.model and self.news.model.source == self.source else self.source
            self._start(model, afresh(self.fresh_settings(), self.rows), YieldingControl())

    def _abandon(self) -> None:
        if self._worker.busy and self.snapshot and not self.snapshot.ending:
            self.snapshot = replace(self.snapshot, ending=Ending.STOPPED)
        self._worker.cancel()

    def _start(self, source: Source | Model, sampling: Sampling, control: Control, is_new: bool = True) -> None:
        self._allow_lag(_GRACE)
        self._typing.stop()
        self._abandon()
        self._started, self._started_at = self._started + is_new, time.perf_counter()
        self._is_sampling, self._is_due = sampling is not not_at_all, False
        updated = partial(self._updated, self._started, self.rows)
        self._worker.stream(
            partial(self._runner.news, source, sampling, self.level), updated, self._failed, self.changed.emit, control
        )
        self.changed.emit()

    def _updated(self, number: int, rows: int | None, news: News) -> None:
        is_new_model = news.model and (
            news.model is not self.news.model or self.problem or news.meanings != self.news.meanings
        )
        self.news = news
        if news.snapshot:
            self._show(news.snapshot, number, rows)
        if is_new_model:
            self.problem = None
            self.compiled.emit()
        self.changed.emit()

    def _show(self, snapshot: Snapshot, number: int, rows: int | None) -> None:
        self.snapshot, self.run_number, self.shown_rows = snapshot.at_level(self.level), number, rows
        if snapshot.ending and self.is_whole:
            self._base = snapshot
        if self._is_due:
            self._grace_ends = time.perf_counter() + _LIVE_PATIENCE

    def _look_at_data(self) -> None:
        if (data := (self.document["data"], self.folder)) != self._overviewed:
            self._overviewed = data
            self._overviewing.call(partial(overview, *data), self._take_overview, lambda _: None)  # the run reports it

    def _take_overview(self, found: Overview | None) -> None:
        if found or self.overview:
            self.overview = found
            self.changed.emit()
            self.overview_changed.emit()

    def _failed(self, problem: Refusal) -> None:
        self.problem = problem
        self.compiled.emit()
