"""A run is a generator of snapshots. The command line, the window and the tests all just iterate over it.

A batch is a pure function of the model, the proposal, the seed and its number. Batches follow a fixed schedule of
sizes and are merged in order, so neither timing nor the number of threads changes a result.
"""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import count, groupby

import numpy as np

from engine.control import Control, Interrupted, OutOfTime
from engine.diagnostics.weights import wants_more
from engine.estimates.store import Draws
from engine.estimates.weights import or_zero
from engine.messages.findings import Ending
from engine.planning.bounds import no_bound
from engine.planning.choice import prepare
from engine.planning.prepared import Setup
from engine.planning.two_steps import as_before
from engine.rejection import raised
from engine.runtime.batches import schedule
from engine.runtime.job import Job
from engine.runtime.seeds import Purpose
from engine.settings import LEAST_ESS, METHODS, Method, Settings
from engine.snapshot import Mark, Snapshot
from engine.tally import Tally
from models.errors import Refusal
from models.interrupts import watched_by
from models.model import Model

_SHORT_RUN = 5e7  # nanoseconds. Threads would only slow it down
_HOPELESS_EFFORT = 2e8  # what a hopeless run gets, so that there is something to look at
_PATIENCE = 3  # a run is hopeless when a usable ESS would take this many times its time limit
_MARK_SPACING = 1.05


def run(model: Model, settings: Settings, control: Control | None = None) -> Iterator[Snapshot]:
    """The last snapshot has an ending. A run that is stopped before its first draw yields none."""
    with closing(Job(model, settings, control or Control())) as job:
        try:
            setup = prepare(job)
        except Interrupted:
            return
        yield from _Stream(job, setup).snapshots()


def continued(snapshot: Snapshot, settings: Settings, control: Control) -> Iterator[Snapshot]:
    """The same stream, carried on to another target."""
    with closing(Job(snapshot.model, settings, control)) as job:
        yield from _Stream(job, snapshot.setup, snapshot).snapshots()


def refit(model: Model, settings: Settings, control: Control, before: Setup, efficiency: float) -> Snapshot:
    """Importance sampling of nearly the same model. A dear fit is used again if it still gives this ESS per draw."""
    with closing(Job(model, replace(settings, draws=math.ceil(settings.ess / efficiency)), control)) as job:
        with job.within(1):
            setup = as_before(job, before)
        for last in deque(_Stream(job, setup).snapshots() if setup else (), maxlen=1):
            if last.least_ess >= settings.ess and last.main.verdict.reliable:
                return last
    return finish(model, settings, control)


def finish(model: Model, settings: Settings, control: Control | None = None) -> Snapshot:
    for last in deque(run(model, settings, control), maxlen=1):
        return last
    raise Refusal("the run was stopped before its first draw.")


def _carry_on() -> None:
    """Proposals that were let through are tallied even in a pause, or a step would show only at the next one."""


class _Stream:
    def __init__(self, job: Job, setup: Setup, earlier: Snapshot | None = None) -> None:
        self.job, self.setup, self.settings = job, setup, job.settings
        self.tally = earlier.tally if earlier else None
        self.marks = earlier.marks if earlier else ()
        self.seconds_before = earlier.seconds if earlier else 0.0
        self.began = job.control.elapsed - (earlier.sampling_seconds if earlier else 0.0)
        self.capacity = self.settings.capacity(len(job.model.names))
        if not self.methods:
            assert setup.refusal
            raise setup.refusal

    @property
    def methods(self) -> tuple[Method, ...]:
        return tuple(
            each
            for each in METHODS
            if each in self.settings.methods and not (each == "rejection" and self.setup.refusal)
        )

    @property
    def log_bound(self) -> float:
        return self.setup.bound.log_value if self.setup.bound else math.inf

    def snapshots(self) -> Iterator[Snapshot]:
        if self.tally and self._is_reached(self.tally):
            yield self._snapshot(self.tally, Ending.REACHED)
            return
        shown, tallies, ending = self.tally, self._tallies(), None
        while not ending:
            try:
                with self.job.within(1 if shown else math.inf):  # there is always one batch to show
                    shown = next(tallies)
                ending = self._ending(shown) if shown is self.tally else None
            except Interrupted as interruption:
                ending = Ending.OUT_OF_TIME if isinstance(interruption, OutOfTime) else Ending.STOPPED
                shown = shown and self._still_exact(shown)
            if shown:
                yield self._snapshot(shown, ending)

    def _still_exact(self, shown: Tally) -> Tally:
        """M may have been raised since this tally was shown."""
        if "rejection" not in shown.tracks or shown.log_bound == self.log_bound:
            return shown
        with np.errstate(all="ignore"):
            return self._thinned(shown, max(self.log_bound, shown.tracks["rejection"].store.log_threshold)) or shown

    def _thinned(self, tally: Tally, log_bound: float) -> Tally | None:
        return tally.without("rejection") if self.setup.refusal else tally.under(log_bound)

    def _snapshot(self, tally: Tally, ending: Ending | None) -> Snapshot:
        if not self.marks or tally.proposed > _MARK_SPACING * self.marks[-1].proposed:
            self.marks += (Mark.of(tally),)
        now = self.job.control.elapsed
        return Snapshot(
            self.job.model,
            self.settings,
            self.setup,
            tally,
            self.marks,
            self.seconds_before + now,
            now - self.began,
            ending,
        )

    def _tallies(self) -> Iterator[Tally]:
        """Within a batch there may be several, to pace it. They never enter the sums, so pacing changes no result."""
        while True:
            for batch, part in self._batches():
                if not self._repair(batch):
                    break
                yield from self._paced(batch)
                with watched_by(_carry_on):
                    self.tally = self._plus(part if part.log_bound == self.log_bound else self._tallied(batch))
                yield self.tally

    def _paced(self, batch: Draws) -> Iterator[Tally]:
        shown = 0.0
        while (shown := shown + self.job.control.allowance(self._done + int(shown))) < len(batch):
            with watched_by(_carry_on):
                tally = self._plus(self._tallied(batch[: int(shown)]))
            yield tally

    @property
    def _done(self) -> int:
        return self.tally.proposed if self.tally else 0

    def _plus(self, part: Tally) -> Tally:
        return self.tally.plus(part, self.capacity) if self.tally else part

    def _tallied(self, batch: Draws) -> Tally:
        setup = self.setup  # read once, since this also runs on other threads
        log_bound = setup.bound.log_value if setup.bound else math.inf
        return Tally.of(batch, self.job.model, self.methods, log_bound, setup.proposal.depth)

    def _batches(self) -> Iterator[tuple[Draws, Tally]]:
        proposal, done, limit = self.setup.proposal, self._done, self.settings.draws or math.inf
        expected = self.setup.expected_draws

        def make(number: int, size: int, wanted: slice) -> tuple[Draws, Tally]:
            batch = proposal.batch(self.job.rng(Purpose.BATCH, number), size)[wanted]
            return batch, self._tallied(batch)

        def tasks() -> Iterator[tuple[int, float, partial[tuple[Draws, Tally]]]]:
            start = 0
            for number, size in zip(count(), schedule(proposal.cost, expected)):
                if start >= limit:
                    return
                if start + size > done:
                    wanted = slice(max(0, done - start), int(min(size, limit - start)))
                    is_long = start and max(start, expected) * proposal.cost > _SHORT_RUN
                    yield start, size * proposal.cost if is_long else 0, partial(make, number, size, wanted)
                start += size

        # Most runs end with the expected draws, so nothing beyond those is computed ahead.
        for _, stretch in groupby(tasks(), lambda task: task[0] < expected):
            yield from self.job.in_order(task[1:] for task in stretch)

    def _repair(self, batch: Draws) -> bool:
        """Raises M if a draw exceeds it. False if the draws so far cannot be thinned, and must be made again."""
        bound = self.setup.bound
        is_ours = "rejection" in self.methods and bound and bound.at is not None
        if not (is_ours and bound and bound.is_exceeded_by(or_zero(batch.log_w).max())):
            return True
        setup = replace(self.setup, bound=raised(self.job, self.setup.proposal, bound, batch))
        self.setup = replace(setup, refusal=no_bound(self.job, setup))
        if self.setup.refusal and not self.methods:
            raise self.setup.refusal
        if self.tally is None:
            return True
        self.tally = self._thinned(self.tally, self.log_bound)
        if self.tally is None:
            self.marks = ()
        return self.tally is not None

    def _waiting(self, tally: Tally) -> list[Method]:
        return [
            each
            for each, track in tally.tracks.items()
            if track.moments.ess < self.settings.ess
            or (each == "importance" and wants_more(self.setup, tally, self.settings))
        ]

    def _is_reached(self, tally: Tally) -> bool:
        return tally.proposed >= self.settings.draws if self.settings.draws else not self._waiting(tally)

    def _ending(self, tally: Tally) -> Ending | None:
        if self._is_reached(tally):
            return Ending.REACHED
        may_give_up = not self.settings.draws and tally.proposed * self.setup.proposal.cost > _HOPELESS_EFFORT
        if may_give_up and all(self._is_hopeless(tally, each) for each in self._waiting(tally)):
            return Ending.HOPELESS
        return Ending.OUT_OF_TIME if self.job.control.elapsed > self.settings.seconds else None

    def _is_hopeless(self, tally: Tally, method: Method) -> bool:
        """Whether even a usable ESS lies far beyond the time limit, by the reference sample and by the draws so far."""
        if not self.setup.reference or math.isinf(self.settings.ess):
            return False
        patience, ess = _PATIENCE * self.settings.seconds, tally.tracks[method].moments.ess
        seen = LEAST_ESS / max(ess - 10, 1e-9) * tally.proposed * self.setup.proposal.cost * 1e-9
        return seen > patience and self.setup.log_seconds(method, LEAST_ESS) > math.log(patience)
