"""Moves a mixture towards a weighted sample by expectation-maximisation, only as far as the sample can justify."""

import numpy as np

from engine.fitting.mixture import Mixture, core_freedom
from engine.weights import effective_size, log_sum
from models.arrays import Floats

_FLOOR = 0.06  # divided among the bumps, so that a minor mode is still drawn from and measured


def floored(masses: Floats) -> Floats:
    shares = np.maximum(masses / masses.sum(), _FLOOR / len(masses))
    return shares / shares.sum()


def refitted(mixture: Mixture, z: Floats, weights: Floats, iterations: int) -> Mixture:
    df = core_freedom(mixture.size)
    for _ in range(iterations):
        distances = mixture.distances(z)
        parts = mixture.log_parts(distances)
        owned = np.nan_to_num(np.exp(parts - log_sum(parts))) * weights
        masses, pulls = owned.sum(axis=1), owned * (df + mixture.size) / (df + distances)
        kept = np.flatnonzero(masses > 1e-9 * masses.max())
        centres, frames = zip(*(_moved(mixture, index, z, pulls[index]) for index in kept.tolist()), strict=True)
        mixture = Mixture(floored(masses[kept]), np.array(centres), np.array(frames))
    return mixture


def _moved(mixture: Mixture, index: int, z: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Measured in the bump's own frame, where no change means a mean of 0 and a covariance of 1."""
    used = np.flatnonzero(weights > 1e-5 * weights.max())
    white, weights = mixture.whitened(index, z.take(used, axis=1)), weights[used] / weights[used].sum()
    size, count = mixture.size, effective_size(weights)
    mean = _shrunk(white @ weights, size / count)
    white -= mean[:, None]
    change = (white * weights) @ white.T - np.eye(size)
    own = np.diag(np.diagonal(change))
    change = (_shrunk(own, 2 * size / count) + _shrunk(change - own, size * (size - 1) / count)) * count / (count + 3)
    values, vectors = np.linalg.eigh(np.eye(size) + change)
    frame = mixture.frames[index]
    return mixture.centres[index] + frame @ mean, frame @ (vectors * np.sqrt(np.maximum(values, 1e-3)))


def _shrunk(change: Floats, noise: float) -> Floats:
    """James and Stein's rule: keep the share of a change that noise does not explain."""
    return change * max(0.0, 1 - noise / (np.square(change).sum() or 1))
