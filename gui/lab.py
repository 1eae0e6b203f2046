"""The state that the whole window shares: the model's text, the settings, and the run on show."""

import math
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from engine.control import Control
from engine.findings import Ending, Remedy
from engine.run import continued
from engine.settings import Settings, new_seed
from engine.snapshot import Snapshot
from gui.pulse import Pulse
from gui.running import News, Runner, Sampling, afresh, not_at_all
from models.errors import Refusal
from models.language.document import Document
from models.language.edits import moved
from models.model import Model, Source

_TYPING_PAUSE = 350  # milliseconds
_LIVE_PATIENCE = 0.6  # seconds for which a slider waits for the last run before it starts the next
MOST_PINS = 5


class Pin(NamedTuple):
    name: str
    snapshot: Snapshot
    colour: str


class Lab(QObject):
    changed = Signal()  # anything below
    loaded = Signal()  # another document
    rewritten = Signal()  # this document, other than by typing
    edited = Signal()  # the document, in any way
    compiled = Signal()  # `news` or `problem`

    def __init__(self, pulse: Pulse) -> None:
        super().__init__(pulse)
        self.document, self.folder = Document(), Path.home()
        self.settings = Settings()
        self.seed: int | None = None  # a new one for each run
        self.auto_run, self.slow = True, False
        self.rows: int | None = None  # use only so many rows of the data
        self.news, self.pins = News(), tuple[Pin, ...]()
        self.snapshot: Snapshot | None = None
        self.shown_rows: int | None = None  # `rows`, as it was for the snapshot
        self.problem: Refusal | None = None
        self.run_number = 0  # of the run that the snapshot belongs to
        self.is_adjusting = False  # while a number is being dragged
        self._lane, self._runner = pulse.lane(), Runner()
        self._started, self._is_sampling, self._is_due = 0, False, False
        self._base: Snapshot | None = None  # the last whole run, whose draws can be reweighted
        self._typing = QTimer(self, singleShot=True, interval=_TYPING_PAUSE)
        self._typing.timeout.connect(self._after_typing)
        pulse.beat.connect(self._catch_up)

    @property
    def source(self) -> Source:
        return Source(self.document.text, self.folder)

    @property
    def control(self) -> Control | None:
        """Of the run under way."""
        return self._lane.control if self._is_sampling else None

    @property
    def is_waiting(self) -> bool:
        return self._lane.busy or self._is_due or self._typing.isActive()

    @property
    def is_stale(self) -> bool:
        """Whether what is on show belongs to another text, other settings, or a run that failed."""
        if self.snapshot is None or self.problem:
            return self.snapshot is not None
        if self.is_adjusting or self.snapshot.ending is Ending.PREVIEW:
            return not self.is_adjusting and not self.control
        is_late = self._started != self.run_number and not (self._lane.busy and self._lane.age < 0.25)
        return self._shown_source != self.source or is_late

    @property
    def _shown_source(self) -> Source | None:
        return self.snapshot.model.source if self.snapshot else None

    @property
    def is_whole(self) -> bool:
        """Whether the snapshot is a real run of all the data, and so worth keeping."""
        return bool(self.snapshot and self.snapshot.ending is not Ending.PREVIEW and self.shown_rows is None)

    def load(self, document: Document, folder: Path, settings: Settings) -> None:
        self.document, self.folder, self.settings = document, folder, settings
        self.snapshot = self._base = self.rows = self.problem = None
        self.news, self.is_adjusting = News(), False
        self.loaded.emit()
        self.edited.emit()
        self.run()

    def rewrite(self, document: Document, folder: Path | None = None) -> None:
        self.document, self.folder, self.rows = document, folder or self.folder, None
        self.rewritten.emit()
        self.edited.emit()
        self._after_typing()

    def edit(self, section: str, text: str) -> None:
        if text == self.document[section]:
            return
        self.document, self.rows = self.document.edited(section, text), None
        if self.is_adjusting:
            self._is_due = True
        else:
            self._abandon()
            self._typing.start()
        self.edited.emit()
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
        is_preview = self.snapshot is not None and self.snapshot.ending is Ending.PREVIEW
        if was and not is_adjusting and (self._is_due or self._lane.busy or is_preview):
            self.run()

    def use_rows(self, rows: int | None) -> None:
        self.rows, self._is_due = rows, True

    def run(self, stepping: bool = False) -> None:
        control = Control()
        control.slow = self.slow
        if stepping:
            control.step()
        self._start(self.source, afresh(self._seeded(), self.rows), control)

    def step(self) -> None:
        if self.control:
            self.control.step()
            self.changed.emit()
        else:
            self.run(stepping=True)

    def pause(self, paused: bool) -> None:
        if self.control:
            self.control.pause() if paused else self.control.resume()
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

    @property
    def can_keep_going(self) -> bool:
        return not self._lane.busy and not self.is_stale and self.is_whole

    def keep_going(self) -> None:
        if self.can_keep_going and (last := self.snapshot):
            endless, control = replace(last.settings, ess=math.inf, draws=None, seconds=math.inf), Control()
            control.slow = self.slow
            self._start(last.model, lambda _, control: continued(last, endless, control), control, self.run_number)

    @property
    def can_pin(self) -> bool:
        is_new = all(pin.snapshot is not self.snapshot for pin in self.pins)
        return self.is_whole and not self.control and is_new and len(self.pins) < MOST_PINS

    def pin(self) -> None:
        if self.can_pin and self.snapshot:
            place = min(set(range(MOST_PINS)) - {ord(pin.name[-1]) - ord("A") for pin in self.pins})
            self.pins += (Pin(f"Pin {chr(ord('A') + place)}", self.snapshot, f"pin{place}"),)
            self.changed.emit()

    def unpin(self, name: str) -> None:
        self.pins = tuple(pin for pin in self.pins if pin.name != name)
        self.changed.emit()

    def restore(self, name: str) -> None:
        source = next(pin.snapshot.model.source for pin in self.pins if pin.name == name)
        self.rewrite(
            Document.of(moved(source.text, source.folder, self.folder) if source.folder != self.folder else source.text)
        )

    def in_own_lines(self, message: str) -> str:
        """The editors show no line numbers of the file, so "line 12" becomes "line 2 of Prior"."""

        def own(match: re.Match[str]) -> str:
            section, index = self.document.locate(int(match[2]))
            return f"{match[1]} {index + 1} of {section.capitalize()}"

        return re.sub(r"(^Line|(?<=\bon )line) (\d+)", own, message)

    def close(self) -> None:
        self._typing.stop()

    def _seeded(self) -> Settings:
        return replace(self.settings, seed=new_seed() if self.seed is None else self.seed)

    def _after_typing(self) -> None:
        if self.auto_run:
            self.run()
        else:
            self._start(self.source, not_at_all, Control(), self._started)

    def _catch_up(self) -> None:
        """A slider moves faster than runs end. Each run takes its newest position, and skips those between."""
        if not self._is_due or (self._lane.busy and self._lane.age < _LIVE_PATIENCE):
            return
        if self.is_adjusting and self._base:
            self._start(self.source, self._runner.reweighted(self._base, self._seeded()), Control())
        else:
            model = self.news.model if self.news.model and self.news.model.source == self.source else self.source
            self._start(model, afresh(self._seeded(), self.rows), Control())

    def _abandon(self) -> None:
        if self._lane.busy and self.snapshot and not self.snapshot.ending:
            self.snapshot = replace(self.snapshot, ending=Ending.STOPPED)
        self._lane.cancel()

    def _start(self, source: Source | Model, sampling: Sampling, control: Control, number: int | None = None) -> None:
        self._typing.stop()
        self._abandon()
        self._started = self._started + 1 if number is None else number
        self._is_sampling, self._is_due = sampling is not not_at_all, False
        updated = partial(self._updated, self._started, self.rows)
        self._lane.stream(
            partial(self._runner.news, source, sampling), updated, self._failed, self.changed.emit, control
        )
        self.changed.emit()

    def _updated(self, number: int, rows: int | None, news: News) -> None:
        is_new, self.news = news.model is not self.news.model or self.problem, news
        if news.snapshot:
            self.snapshot, self.run_number, self.shown_rows = news.snapshot, number, rows
            self._base = news.snapshot if news.snapshot.ending and self.is_whole else self._base
        if news.model and is_new:
            self.problem = None
            self.compiled.emit()
        self.changed.emit()

    def _failed(self, problem: Refusal) -> None:
        self.problem = problem
        self.compiled.emit()
