"""Improves a mixture in rounds: draw from it, refit it, and warp it or add bumps where it falls short."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.fitting import warps
from engine.fitting.centring import centred
from engine.fitting.em import refitted
from engine.fitting.mixture import Mixture
from engine.fitting.pool import Pool, Trial
from engine.fitting.target import Target
from engine.search.newton import FULL_SIZE
from engine.search.survey import Survey, affordable
from engine.weights import effective_size, log_mean, normalised
from models.arrays import Floats

_MOST_ROUNDS, _MOST_ADDED = 14, 28
_WARPING_ROUNDS = (0, 1, 2, 4, 6, 9)
_PRICE_OF_A_BUMP = 0.01  # in mean log density
_MOST_DRAWS, _MOST_NUMBERS = 20_000, 1_500_000  # in one trial
EFFICIENT = 0.6
_LEAP = 4
_FEW = 12  # parameters


def first_trial(target: Target, mixture: Mixture, rng: np.random.Generator) -> Trial:
    per_parameter = 80 if target.chart.sites else 30
    count = max(affordable(2e6, target.cost, 500, 3000), min(per_parameter * target.size, 4000), 100 * len(mixture))
    trial = Trial.of(target, mixture, min(count, _MOST_NUMBERS // target.size), rng)
    if len(mixture) > 1 or target.size <= _FEW or trial.efficiency > EFFICIENT:
        return trial
    moved = Trial.of(target, centred(target, mixture, rng), len(trial.log_w), rng)
    return max(trial, moved, key=lambda each: each.efficiency)


def adapt(
    target: Target, trial: Trial, particles: Survey | None, budget: float, rng: np.random.Generator
) -> Iterator[Trial]:
    """Yields the best trial so far after each round, for about `budget` nanoseconds at most."""
    if not particles and _is_good(trial, trial.log_w.max() - trial.log_evidence, 0):
        yield trial
        return
    pool, room = Pool(target.size, len(trial.core)), len(trial.core) + _MOST_ADDED
    if particles:
        pool.add(particles.z, particles.heights, np.full(len(particles.heights), 0.2), rng)
    trials, effort, before = list[Trial](), 0.0, 1.0
    for number in range(_MOST_ROUNDS):
        pool.add_trial(trial, rng)
        if not len(pool.weights):
            yield trial
            return
        trials = sorted([*trials, trial], key=lambda each: _loss(each, pool))[:2] if trials else [trial]
        yield trials[0]
        mixture, count = trial.core, len(trial.log_w)
        effort += count * target.cost + (count + 12 * len(pool.weights)) * mixture.cost
        has_leapt = mixture.is_warped.any() and trial.efficiency > _LEAP * before  # so it was learned from poor draws
        before = trial.efficiency
        if (
            (_is_good(trials[0], trials[0].excess(pool.z, pool.heights).max(), number) and not has_leapt)
            or effort > budget
            or number == _MOST_ROUNDS - 1
        ):
            return
        offers = [_fitted(_grown(mixture, pool, room, rng) if number or trial.efficiency < 0.3 else mixture, pool)]
        if number in _WARPING_ROUNDS:
            offers += _warped(target, mixture, pool)
        count = min(
            int(count * (1.5 if trial.efficiency < 0.3 else 1.15)),
            max(count, min(_MOST_DRAWS, _MOST_NUMBERS // target.size)),
        )
        count = max(count, affordable(1e7, target.cost, 0, 3000))
        trial = Trial.of(target, min(offers, key=lambda each: _misfit(each, pool)), count, rng)


def _fitted(mixture: Mixture, pool: Pool) -> Mixture:
    return refitted(mixture, pool.z, pool.weights, 2 if len(mixture) == 1 else 4)


def _warped(target: Target, mixture: Mixture, pool: Pool) -> list[Mixture]:
    """With one newly warped bump in place of any old ones. The plain bumps stay, in case the warp misleads far out."""
    if target.size > FULL_SIZE or effective_size(pool.weights) < 30 + 3 * target.size:
        return []
    warp = warps.learned(pool.z, pool.weights, target.chart.stepped)
    if not warp.layers:
        return []
    bump = replace(mixture[np.array([mixture.shares.argmax()])], warps=(warp,))
    bump = refitted(bump, pool.z, pool.weights, 3)
    plain = np.flatnonzero(~mixture.is_warped)
    return [refitted(mixture[plain].plus(bump, 0.8), pool.z, pool.weights, 2) if len(plain) else bump]


def _misfit(mixture: Mixture, pool: Pool) -> float:
    """The Kullback-Leibler divergence up to a constant. Unlike `_loss`, no single point of the pool can sway it."""
    return float(np.average(pool.log_weights_under(mixture), weights=pool.weights)) + _PRICE_OF_A_BUMP * len(mixture)


def _loss(trial: Trial, pool: Pool) -> float:
    """The posterior mean of the weight, which is the evidence over the efficiency."""
    return log_mean(np.log(pool.weights) + pool.log_weights_under(trial.mixture))


def _is_good(trial: Trial, worst: float, rounds: int) -> bool:
    """Efficient, and the `worst` excess of any known point is small. The demands ease as the rounds go by."""
    return trial.efficiency > EFFICIENT * 0.87**rounds and bool(
        worst < np.log(6 + min(trial.mixture.size, 12)) + 0.2 * rounds
    )


def _grown(mixture: Mixture, pool: Pool, room: int, rng: np.random.Generator) -> Mixture:
    size = mixture.size
    supported = int(effective_size(pool.weights) / (4 * size + size**2 / 2))
    most = min(room, max(supported, room - _MOST_ADDED + (size <= 30)))
    log_w = pool.log_weights_under(mixture)
    for _ in range(min(2 + len(mixture) // 3, most - len(mixture))):
        place = pool.z[:, [rng.choice(len(log_w), p=normalised(np.log(pool.weights) + 2 * np.minimum(log_w, 1e300)))]]
        share = 0.5 / (len(mixture) + 2)
        bump = bump_at(mixture, place)
        mixture = mixture.plus(bump, share)
        log_w = -np.logaddexp(np.log1p(-share) - log_w, np.log(share) - pool.log_weights_under(bump))
    return mixture


def bump_at(mixture: Mixture, place: Floats) -> Mixture:
    """Shaped like the bump that has served this place so far."""
    owner, narrowing = mixture[mixture.owners(place)], 0.6 ** min(1, 2 / mixture.size)
    return replace(owner, centres=owner.warps[0].straightened(place)[0].T, frames=narrowing * owner.frames)
