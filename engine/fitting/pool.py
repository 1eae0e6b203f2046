"""Trial draws of a mixture, and all that they have shown of the posterior."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.fitting.mixture import Mixture
from engine.fitting.target import Target
from engine.weights import effective_size, efficiency, log_mean, normalised, or_zero
from models.arrays import Floats

# Shares of the pool that lean to the tails, so that these are fitted too: by low density, and by distance.
_FLATTENED, _OUTLYING = 0.15, 0.08
_FARTHEST = 8  # sd, beyond which a deviation counts no more. Otherwise a heavy tail would be chased for ever


@dataclass(frozen=True, eq=False)
class Trial:
    """A mixture, and how its own draws fared."""

    core: Mixture
    mixture: Mixture  # the same with its guards
    z: Floats
    heights: Floats
    log_w: Floats

    @classmethod
    def of(cls, target: Target, core: Mixture, count: int, rng: np.random.Generator) -> "Trial":
        mixture = core.guarded(target.guarded_rows)
        z = mixture.draw(rng, count)
        heights = target(z)
        log_w = heights - mixture.log_density(z)
        return cls(core, mixture, z, heights, np.where(log_w < np.inf, log_w, -np.inf))

    @cached_property
    def efficiency(self) -> float:
        return efficiency(self.log_w)

    @cached_property
    def log_evidence(self) -> float:
        return log_mean(self.log_w)

    @cached_property
    def mean_and_sd(self) -> tuple[Floats, Floats]:
        """As columns."""
        weights = _truncated(self.log_w)
        z, weights = self.z.compress(weights > 1e-12, axis=1), weights[weights > 1e-12, None]
        return (mean := z @ weights), np.sqrt(np.square(z - mean) @ weights)

    def leverage(self, z: Floats) -> Floats:
        """How much a point sways the estimate of an sd: its fourth power, summed over the coordinates."""
        mean, sd = self.mean_and_sd
        return (1 / (np.square(np.square(sd / (z - mean))) + _FARTHEST**-4)).sum(axis=0)

    def excess(self, z: Floats, heights: Floats) -> Floats:
        """The log of how many times too seldom the mixture visits these points."""
        return heights - self.mixture.log_density(z) - self.log_evidence


class Pool:
    """One weighted sample of bounded size. Its weights add up to the number of independent draws that it is worth."""

    def __init__(self, size: int, bumps: int) -> None:
        self.z, self.heights, self.weights = np.empty((size, 0)), np.empty(0), np.empty(0)
        self._flattening = min(0.6, 1.5 / size)
        self._capacity = max(4000, min(8 * size**2 + 30 * size * bumps, 2_000_000 // size, 16_000))

    def add(self, z: Floats, heights: Floats, weights: Floats, rng: np.random.Generator) -> None:
        z, heights, weights = np.hstack([self.z, z]), np.r_[self.heights, heights], np.r_[self.weights, weights]
        priorities = weights / rng.random(len(weights))
        cut = np.partition(priorities, -self._capacity)[-self._capacity] if len(weights) > self._capacity else 0
        cut = max(cut, 1e-4 * weights.mean())
        kept = np.flatnonzero(priorities > cut)
        self.z, self.heights, self.weights = z.take(kept, axis=1), heights[kept], np.maximum(weights[kept], cut)

    def add_trial(self, trial: Trial, rng: np.random.Generator) -> None:
        plain = _truncated(trial.log_w)
        flattened = _truncated(or_zero(trial.log_w - self._flattening * trial.heights))
        outlying = _truncated(or_zero(trial.log_w + np.log(trial.leverage(trial.z))))
        mixed = (1 - _FLATTENED - _OUTLYING) * plain + _FLATTENED * flattened + _OUTLYING * outlying
        self.add(trial.z, trial.heights, mixed * effective_size(plain), rng)

    def log_weights_under(self, mixture: Mixture) -> Floats:
        return self.heights - mixture.log_density(self.z)


def _truncated(log_w: Floats) -> Floats:
    """With the largest weights cut to the same size, so that no single draw takes over a fit."""
    rank = min(int(np.sqrt(len(log_w)) / 6), int((log_w > -np.inf).sum()) - 1)
    return normalised(np.minimum(log_w, np.partition(log_w, -rank - 1)[-rank - 1]) if rank > 0 else log_w)
