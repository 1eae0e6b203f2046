"""A mixture of elliptical bumps. Each is nearly normal at its core, with heavy tails that bound the weights."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.special import gammaln

from engine.fitting.warps import Warp
from engine.search.newton import FULL_SIZE, inverses, log_volumes
from engine.weights import log_sum, or_zero
from models.arrays import Floats, Indices, Mask
from models.interrupts import checkpoint

# A bump is three Student-t distributions about one centre: the core, a shoulder, and a Cauchy skirt.
_SHARES, _SCALES = np.array([0.85, 0.13, 0.02]), np.array([1, 1.5, 3])
_BLOCK = 50_000  # numbers at a time, so that they stay in the cache
_GUARD_SHARE, _GUARD_STRETCH = 0.08, 3.0
STRAIGHT = Warp()
Views = dict[Warp, tuple[Floats, Floats]]  # the same points through each warp, with the log Jacobians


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
    checkpoint()
    df, constants = _layers(size)
    logs = distances.reshape(1, -1) * (1 / (df * _SCALES**2))[:, None]
    logs += 1
    np.log(logs, out=logs)
    logs *= (df[:, None] + size) / -2
    logs += constants[:, None]
    # The skirt is never far below the others, in any number of dimensions, so it serves as the unit.
    ratios, skirt = logs[:2], logs[2]
    ratios -= skirt
    core, shoulder = np.exp(ratios.clip(-40, 700, out=ratios), out=ratios)
    return or_zero(skirt + np.log(1 + core + shoulder)).reshape(distances.shape)


def _unit_draws(size: int, rng: np.random.Generator, count: int) -> Floats:
    """From a bump of unit frame. Each is a normal draw over the root of its own precision."""
    shapes, chance = _layers(size)[0] / 2, rng.random(count)
    precisions = rng.gamma(shapes[0], 1 / shapes[0], count)
    for shape, scale, start in zip(shapes[1:], _SCALES[1:], _SHARES.cumsum(), strict=False):
        outer = np.flatnonzero(chance > start)
        precisions[outer] = rng.gamma(shape, 1 / (shape * scale**2), len(outer))
    z = rng.standard_normal((size, count))
    z *= 1 / np.sqrt(precisions + 1e-100)
    return z


def _times(frame: Floats, z: Floats) -> Floats:
    return frame @ z if frame.shape[-1] <= FULL_SIZE else np.diagonal(frame, axis1=-2, axis2=-1)[..., None] * z


@dataclass(frozen=True, eq=False)
class Mixture:
    """A row for each bump. A frame is a square root of its scale matrix, in the space that its warp straightens."""

    shares: Floats
    centres: Floats
    frames: Floats
    warps: tuple[Warp, ...]

    @classmethod
    def plain(cls, shares: Floats, centres: Floats, frames: Floats) -> "Mixture":
        return cls(shares, centres, frames, (STRAIGHT,) * len(shares))

    def __len__(self) -> int:
        return len(self.shares)

    def __getitem__(self, which: Indices) -> "Mixture":
        shares, warps = self.shares[which], tuple(self.warps[index] for index in which)
        return Mixture(shares / shares.sum(), self.centres[which], self.frames[which], warps)

    def plus(self, other: "Mixture", share: float) -> "Mixture":
        shares = np.concatenate([(1 - share) * self.shares, share * other.shares])
        centres, frames = np.vstack([self.centres, other.centres]), np.vstack([self.frames, other.frames])
        return Mixture(shares, centres, frames, self.warps + other.warps)

    def guarded(self, rows: Indices) -> "Mixture":
        """With copies of the main bump, each stretched along one of these coordinates or of its warp's drivers.

        In many dimensions the skirt is no help against one long tail, since it goes far out in all of them at once.
        """
        main = self.shares.argmax()
        if not len(rows := np.union1d(rows, self.warps[main].drivers)):
            return self
        copies = self[np.full(len(rows), main)]
        return self.plus(copies.stretched(copies.frames[0, rows], _GUARD_STRETCH), _GUARD_SHARE * np.sqrt(len(rows)))

    def stretched(self, directions: Floats, factor: float) -> "Mixture":
        """`directions` has a row for each bump, in units of its frame."""
        units = (directions / np.linalg.norm(directions, axis=1)[:, None])[:, :, None]
        return replace(self, frames=self.frames + (factor - 1) * (self.frames @ units) * units.transpose(0, 2, 1))

    @property
    def size(self) -> int:
        return self.centres.shape[1]

    @property
    def cost(self) -> float:
        bumps = len(self) * (40 + 3 * self.size + 0.06 * self.size**2 * (self.size <= FULL_SIZE))
        return 70 + 25 * self.size + bumps + sum(2 * warp.cost for warp in dict.fromkeys(self.warps))

    @property
    def is_warped(self) -> Mask:
        return np.array([warp is not STRAIGHT for warp in self.warps])

    @cached_property
    def _inverses(self) -> Floats:
        return inverses(self.frames)

    @cached_property
    def _log_heights(self) -> Floats:
        return np.log(self.shares) - log_volumes(self.frames)

    @cached_property
    def _members(self) -> dict[Warp, Indices]:
        return {warp: np.flatnonzero([each is warp for each in self.warps]) for warp in dict.fromkeys(self.warps)}

    def views(self, z: Floats) -> Views:
        return {warp: warp.straightened(z) for warp in self._members}

    def whitened(self, index: int, e: Floats) -> Floats:
        checkpoint()
        return _times(self._inverses[index], e - self.centres[index, :, None])

    def distances(self, views: Views) -> Floats:
        """Squared, from each bump's centre, in units of its frame."""
        count = len(views[self.warps[0]][1])
        distances, step = np.empty((len(self), count)), max(1, _BLOCK // (self.size * count + 1))
        for warp, members in self._members.items():
            for start in range(0, len(members), step):
                checkpoint()
                at = members[start : start + step] if step > 1 else slice(members[start], members[start] + 1)
                white = _times(self._inverses[at], views[warp][0] - self.centres[at, :, None])
                distances[at] = np.einsum("kij,kij->kj", white, white)
        return distances

    def log_parts(self, views: Views, distances: Floats) -> Floats:
        parts = self._log_heights[:, None] + log_profile(distances, self.size)
        for warp, members in self._members.items():
            if warp.layers:
                parts[members] = or_zero(parts[members] + views[warp][1])
        return parts

    def _parts_at(self, z: Floats) -> Floats:
        views = self.views(z)
        return self.log_parts(views, self.distances(views))

    def log_density(self, z: Floats) -> Floats:
        if len(self) == 1:
            return self._parts_at(z)[0]
        blocks = np.array_split(z, 1 + z.shape[1] * min(len(self), 40) // _BLOCK, axis=1)
        return np.concatenate([log_sum(self._parts_at(block)) for block in blocks])

    def owners(self, z: Floats) -> Indices:
        return self._parts_at(z).argmax(axis=0)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        z = _unit_draws(self.size, rng, count)
        if len(self) == 1:
            return self.warps[0].bent(self.centres[0, :, None] + _times(self.frames[0], z))
        chosen = np.searchsorted(np.cumsum(self.shares)[:-1], rng.random(count))
        for index in range(len(self)):
            places = np.flatnonzero(chosen == index)
            z[:, places] = self.centres[index, :, None] + _times(self.frames[index], z[:, places])
        for warp, members in self._members.items():
            if warp.layers:
                places = np.flatnonzero(np.isin(chosen, members))
                z[:, places] = warp.bent(z.take(places, axis=1))
        return z
