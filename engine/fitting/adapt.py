"""Improves a mixture by rounds of drawing from it, refitting it, and adding bumps where the weights are largest."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.fitting.em import refitted
from engine.fitting.mixture import Mixture
from engine.fitting.target import Target
from engine.search.survey import Survey, affordable
from engine.weights import effective_size, efficiency, log_mean, normalised, or_zero
from models.arrays import Floats

_MOST_ROUNDS, _MOST_ADDED = 14, 28


@dataclass(frozen=True, eq=False)
class Trial:
    """A mixture, and how its own draws fared."""

    mixture: Mixture
    z: Floats
    heights: Floats
    log_w: Floats

    @classmethod
    def of(cls, target: Target, mixture: Mixture, count: int, rng: np.random.Generator) -> "Trial":
        z = mixture.draw(rng, count)
        heights = target(z)
        return cls(mixture, z, heights, or_zero(heights - mixture.log_density(z)))

    @property
    def efficiency(self) -> float:
        return efficiency(self.log_w)

    @property
    def log_evidence(self) -> float:
        return log_mean(self.log_w)

    def excess(self, z: Floats, heights: Floats) -> Floats:
        """The log of how many times too seldom the mixture visits these points."""
        return heights - self.mixture.log_density(z) - self.log_evidence


class _Pool:
    """All that is known of the posterior so far, as one weighted sample."""

    def __init__(self, size: int) -> None:
        self.z, self.heights, self.weights = np.empty((size, 0)), np.empty(0), np.empty(0)
        self._flattening = min(0.6, 1.5 / size)
        self._capacity = max(3000, min(8 * size**2, 4_000_000 // size))

    def add(self, z: Floats, heights: Floats, weights: Floats, rng: np.random.Generator) -> None:
        """`weights` add up to the number of independent draws that these are worth."""
        z, heights, weights = np.hstack([self.z, z]), np.r_[self.heights, heights], np.r_[self.weights, weights]
        priorities = weights / rng.random(len(weights))
        threshold = np.partition(priorities, -self._capacity)[-self._capacity] if len(weights) > self._capacity else 0
        kept = np.flatnonzero(priorities > threshold)
        self.z, self.heights, self.weights = z[:, kept], heights[kept], np.maximum(weights[kept], threshold)

    def add_trial(self, trial: Trial, rng: np.random.Generator) -> None:
        """A fifth of the weight goes to a flattened posterior, so that the tails are fitted too."""
        plain = _truncated(trial.log_w)
        flattened = _truncated(or_zero(trial.log_w - self._flattening * trial.heights))
        self.add(trial.z, trial.heights, (0.8 * plain + 0.2 * flattened) * effective_size(plain), rng)


def _truncated(log_w: Floats) -> Floats:
    """With the largest weights cut to the same size, so that no single draw takes over a fit."""
    rank = min(int(np.sqrt(len(log_w)) / 6), int((log_w > -np.inf).sum()) - 1)
    return normalised(np.minimum(log_w, np.partition(log_w, -rank - 1)[-rank - 1]) if rank > 0 else log_w)


def adapt(target: Target, mixture: Mixture, particles: Survey | None, rng: np.random.Generator) -> Iterator[Trial]:
    """Yields the best trial so far after each round."""
    pool, room = _Pool(target.size), len(mixture) + _MOST_ADDED
    if particles:
        pool.add(particles.z, particles.heights, np.full(len(particles.heights), 0.2), rng)
    count = max(affordable(2e6, target.cost, 500, 3000), min(30 * target.size, 4000), 100 * len(mixture))
    trials: list[Trial] = []
    for number in range(_MOST_ROUNDS):
        trials.append(trial := Trial.of(target, mixture, count, rng))
        pool.add_trial(trial, rng)
        if not len(pool.weights):
            yield trial
            return
        trials = sorted(trials, key=lambda each: _loss(each, pool))[:2]
        yield trials[0]
        if _is_good(trials[0], pool, number):
            return
        if number or trial.efficiency < 0.3:
            mixture = _grown(mixture, pool, room, rng)
        mixture = refitted(mixture, pool.z, pool.weights, 2 if len(mixture) == 1 else 5)
        count = min(int(count * (1.5 if trial.efficiency < 0.3 else 1.15)), max(count, 1_500_000 // target.size))


def _loss(trial: Trial, pool: _Pool) -> float:
    """The posterior mean of the weight, which is the evidence over the efficiency."""
    return log_mean(np.log(pool.weights) + pool.heights - trial.mixture.log_density(pool.z))


def _is_good(trial: Trial, pool: _Pool, rounds: int) -> bool:
    """Efficient, and with no known point that it visits far too seldom. The demands ease as the rounds go by."""
    worst = trial.excess(pool.z, pool.heights).max()
    return trial.efficiency > 0.6 * 0.87**rounds and bool(worst < np.log(6 + trial.mixture.size) + 0.2 * rounds)


def _grown(mixture: Mixture, pool: _Pool, room: int, rng: np.random.Generator) -> Mixture:
    size = mixture.size
    supported = int(effective_size(pool.weights) / (4 * size + size**2 / 2))
    for _ in range(
        min(2 + len(mixture) // 3, min(room, max(supported, room - _MOST_ADDED + (size <= 30))) - len(mixture))
    ):
        log_w = pool.heights - mixture.log_density(pool.z)
        place = pool.z[:, [rng.choice(len(log_w), p=normalised(np.log(pool.weights) + 2 * log_w))]]
        mixture = with_bump_at(mixture, place, 0.5 / (len(mixture) + 2))
    return mixture


def with_bump_at(mixture: Mixture, place: Floats, share: float) -> Mixture:
    """Shaped like the bump that has served this place so far."""
    narrowing = 0.6 ** min(1, 2 / mixture.size)
    return mixture.plus(Mixture(np.ones(1), place.T, narrowing * mixture.frames[mixture.owners(place)]), share)
