"""A mixture of elliptical bumps. Each is nearly normal at its core, with heavy tails that bound the weights."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import gammaln

from engine.search.newton import inverses
from engine.weights import log_sum
from models.arrays import Floats, Indices, Mask
from models.interrupts import checkpoint

# A bump is three Student-t distributions about one centre: the core, a shoulder, and a Cauchy skirt.
_SHARES, _SCALES = np.array([0.85, 0.13, 0.02]), np.array([1, 1.5, 3])


def core_freedom(size: int) -> float:
    return 10.0 + 2 * size


@cache
def _layers(size: int) -> tuple[Floats, Floats]:
    """Each layer's degrees of freedom, and the log of its share and normalising constant."""
    df = np.array([core_freedom(size), 4, 1])
    constants = gammaln((df + size) / 2) - gammaln(df / 2) - size / 2 * np.log(df * np.pi * _SCALES**2)
    return df, np.log(_SHARES) + constants


def log_profile(distances: Floats, size: int) -> Floats:
    """The log density of a bump of unit frame, at these squared distances from its centre."""
    layers = np.empty((3, *distances.shape))
    for layer, df, constant, scale in zip(layers, *_layers(size), _SCALES, strict=True):
        layer[:] = constant - (df + size) / 2 * np.log(1 + distances / (df * scale**2))
    return log_sum(layers)


@dataclass(frozen=True, eq=False)
class Mixture:
    """A row for each bump. A frame is a square root of the bump's scale matrix."""

    shares: Floats
    centres: Floats
    frames: Floats

    def __len__(self) -> int:
        return len(self.shares)

    def __getitem__(self, which: Indices | Mask) -> "Mixture":
        return Mixture(self.shares[which] / self.shares[which].sum(), self.centres[which], self.frames[which])

    def plus(self, other: "Mixture", share: float) -> "Mixture":
        shares = np.concatenate([(1 - share) * self.shares, share * other.shares])
        return Mixture(shares, np.vstack([self.centres, other.centres]), np.vstack([self.frames, other.frames]))

    @property
    def size(self) -> int:
        return self.centres.shape[1]

    @property
    def cost(self) -> float:
        return 40 + 25 * self.size + len(self) * (70 + 3 * self.size + 0.1 * self.size**2)

    @cached_property
    def _inverses(self) -> Floats:
        return inverses(self.frames)

    @cached_property
    def _log_heights(self) -> Floats:
        return np.log(self.shares) - np.linalg.slogdet(self.frames)[1]

    def whitened(self, index: int, z: Floats) -> Floats:
        checkpoint()
        return self._inverses[index] @ (z - self.centres[index, :, None])

    def distances(self, z: Floats) -> Floats:
        """Squared, from each bump's centre, in units of its frame."""
        return np.array([np.einsum("ij,ij->j", white := self.whitened(index, z), white) for index in range(len(self))])

    def log_parts(self, distances: Floats) -> Floats:
        return self._log_heights[:, None] + log_profile(distances, self.size)

    def log_density(self, z: Floats) -> Floats:
        parts = self.log_parts(self.distances(z))
        return parts[0] if len(self) == 1 else log_sum(parts)

    def owners(self, z: Floats) -> Indices:
        return self.log_parts(self.distances(z)).argmax(axis=0)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        layer = np.searchsorted(np.cumsum(_SHARES)[:-1], rng.random(count))
        half_df = _layers(self.size)[0][layer] / 2
        z = rng.standard_normal((self.size, count))
        z *= _SCALES[layer] * np.sqrt(half_df / np.maximum(rng.standard_gamma(half_df), 1e-100))
        if len(self) == 1:
            return self.centres[0, :, None] + self.frames[0] @ z
        chosen = np.searchsorted(np.cumsum(self.shares)[:-1], rng.random(count))
        for index in range(len(self)):
            places = np.flatnonzero(chosen == index)
            z[:, places] = self.centres[index, :, None] + self.frames[index] @ z[:, places]
        return z
