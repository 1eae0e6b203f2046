"""Makes a fitted proposal a tight envelope. Rejection pays for the single largest weight, wherever it is."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.control import OutOfTime
from engine.fitting.adapt import bump_at
from engine.fitting.mixture import Mixture
from engine.fitting.proposal import FittedProposal
from engine.job import Job, Purpose
from engine.search.bound import Bound, Search
from engine.search.newton import FULL_SIZE, Peaks
from engine.search.survey import affordable
from engine.store import Draws
from engine.weights import log_mean, or_zero
from models.arrays import Floats

_MOST_ROUNDS, _MOST_PATCHES = 16, 6
_PATCH_SHARE = 0.03
_TIGHT = 0.35  # an acceptance that patches would not repay
_MOST_EFFORT = 1.5e9  # nanoseconds
_USUAL_DRAWS = 10_000
_TIME_SHARE = 0.7


class _Attempt(NamedTuple):
    proposal: FittedProposal
    search: Search
    peaks: Peaks
    bound: Bound | None = None

    @classmethod
    def of(cls, job: Job, proposal: FittedProposal, number: int) -> "_Attempt":
        pilot = proposal.batch(job.rng(Purpose.PILOT, 1 + number), affordable(4e6, proposal.cost, 1000, 8000))
        search = Search(job, proposal, pilot)
        return cls(proposal, search, search.rough_peaks())

    def finished(self) -> "_Attempt":
        bound = self.bound or self.search.bound(self.peaks)
        return self._replace(peaks=bound.peaks or self.peaks, bound=bound)

    @property
    def log_evidence(self) -> float:
        return log_mean(or_zero(self.search.draws.log_w))

    @property
    def log_acceptance(self) -> float:
        return self.log_evidence - (self.bound.log_value if self.bound else self.peaks.heights[0])

    @property
    def log_effort(self) -> float:
        """Of the sampling that would follow."""
        return float(np.log(_USUAL_DRAWS * self.proposal.cost) - self.log_acceptance)


def tightened(job: Job, proposal: FittedProposal) -> tuple[FittedProposal, Bound, Draws]:
    """Adds small bumps where the weight peaks, until that has cost as much as the sampling would. With a pilot."""
    job.control.stage = "Finding the bound M"
    best = last = _Attempt.of(job, proposal, 0).finished()
    spent = 0.0
    with suppress(OutOfTime), job.within(_TIME_SHARE):
        for number in range(1, _MOST_ROUNDS if job.model.size <= FULL_SIZE else 0):
            spent += last.search.effort
            if best.log_acceptance > np.log(_TIGHT) or spent > _MOST_EFFORT or np.log(2 * spent) > best.log_effort:
                break
            last = _Attempt.of(job, FittedProposal(proposal.chart, _patched(last)), number)
            if last.log_effort < best.log_effort - 0.3:
                last = last.finished()
                best = min(best, last, key=lambda each: each.log_effort)
    assert best.bound
    return best.proposal, best.bound, best.search.draws


def _patched(attempt: _Attempt) -> Mixture:
    """Covers each peak that still stands over halfway from the usual weight to the largest."""
    mixture, peaks = attempt.proposal.mixture, attempt.peaks
    heights = peaks.heights + mixture.log_density(peaks.z.T)
    level, most = (peaks.heights[0] + attempt.log_evidence) / 2, len(mixture) + _MOST_PATCHES
    for z, height in zip(peaks.z[:30, :, None], heights, strict=False):
        if len(mixture) < most and height - mixture.log_density(z)[0] > level:
            mixture = mixture.plus(_patch(mixture, z), _PATCH_SHARE)
    return mixture


def _patch(mixture: Mixture, place: Floats) -> Mixture:
    """A peak far out in a tail stands for the whole way there, so its bump is drawn out along that way."""
    owner = mixture[mixture.owners(place)]
    way = owner.whitened(0, owner.warps[0].straightened(place)[0])
    if not np.sqrt(mixture.size) + 2 < (distance := float(np.linalg.norm(way))) < np.inf:
        return bump_at(mixture, place)
    return replace(owner, centres=owner.centres + 0.8 * (owner.frames[0] @ way).T).stretched(way.T, distance / 3)
