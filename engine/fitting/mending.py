"""Finds the places that a mixture's own draws would seldom show it to have missed.

The variance of an estimate is about ∫ h² f²/g, where h is 1 for the evidence and a squared deviation for an sd.
Climbing that integrand follows a thin ridge or a tail beyond the last draw, to where a further bump does most good.
"""

from dataclasses import dataclass

import numpy as np

from engine.fitting.mixture import Mixture
from engine.fitting.modes import distinct, log_masses, widened
from engine.fitting.pool import Trial
from engine.fitting.target import Target
from engine.search.newton import Peaks, climb
from engine.search.survey import Survey, start_count
from models.arrays import Floats

_MOST_ROUNDS, _MOST_AT_ONCE = 6, 6
_CLIMBING = 1e7  # nanoseconds for each round
_HARMFUL = 0.2  # a peak's part in the variance, where that of perfect draws is about 1
_SELDOM = 5  # times too seldom
_SHARE, _WIDENING = 0.012, 1.5


@dataclass(frozen=True, eq=False)
class _Variance:
    """The log of the integrand."""

    target: Target
    mixture: Mixture
    trial: Trial

    def __call__(self, z: Floats) -> Floats:
        heights = self.target(z)
        found = heights + self.log_harm(z, heights) - self.trial.log_evidence
        return np.where(found < np.inf, found, -np.inf)

    def log_excess(self, z: Floats, heights: Floats) -> Floats:
        return heights - self.trial.log_evidence - self.mixture.log_density(z)

    def log_harm(self, z: Floats, heights: Floats) -> Floats:
        """Per unit of posterior mass."""
        return self.log_excess(z, heights) + np.log(1 + self.trial.leverage(z) / (6 + 3 * len(z)))


def mended(
    target: Target, mixture: Mixture, trial: Trial, particles: Survey | None, rng: np.random.Generator
) -> Mixture:
    alive = np.flatnonzero(trial.log_w > trial.log_evidence - 5)[:4000]
    known = Survey(trial.z[:, alive], trial.heights[alive])
    known = known + particles if particles else known
    for _ in range(_MOST_ROUNDS):
        if not len(gaps := _gaps(_Variance(target, mixture, trial), known, rng)):
            break
        patches = Mixture.plain(np.full(len(gaps), 1 / len(gaps)), gaps.z, _WIDENING * gaps.frames)
        mixture = mixture.plus(patches, _SHARE * len(gaps))
        known += Survey.of(target, patches.draw(rng, 300))
    return mixture


def _gaps(variance: _Variance, known: Survey, rng: np.random.Generator) -> Peaks:
    target = variance.target
    count = start_count(target.size, target.cost + variance.mixture.cost, _CLIMBING)
    harm = np.where(
        known.heights > known.heights.max() - 10 - target.size, variance.log_harm(known.z, known.heights), -np.inf
    )
    worst = np.argsort(-harm)[: 4 * count]
    starts = Survey(known.z[:, worst], harm[worst]).starts(count // 2, count // 2, rng)
    peaks = climb(
        variance, Peaks.at(variance, starts, 0.1 * variance.trial.mean_and_sd[1][:, 0]), 0.02, 15
    ).highest_first()
    peaks = peaks[variance.log_excess(peaks.z.T, target(peaks.z.T)) > np.log(_SELDOM)]
    if not len(peaks):
        return peaks
    peaks = distinct(widened(variance, peaks))
    masses = np.nan_to_num(log_masses(peaks), nan=-np.inf)
    order = np.argsort(-masses)[:_MOST_AT_ONCE]
    return peaks[order[masses[order] > np.log(_HARMFUL)]]
