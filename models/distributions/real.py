"""Distributions on the whole real line."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from models.arrays import Floats, Numeric
from models.distributions.base import POSITIVE, REAL, Distribution, Shape, argument, log_first
from models.distributions.tails import log_betainc, log_failed
from models.graph.identities import softplus
from models.graph.nodes import where

LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True, eq=False)
class LocationScale(Distribution):
    """A standard shape z, shifted and stretched. Subclasses give the shape, which is symmetric unless they say."""

    kind = "Real"

    def anchor(self) -> tuple[Numeric, Numeric]:
        return self.location, self.scale  # type: ignore[attr-defined]

    def _z(self, x: Numeric) -> Numeric:
        location, scale = self.anchor()
        return (x - location) / scale

    def _shape_log_density(self, z: Numeric) -> Numeric:
        raise NotImplementedError

    def _shape_cdf(self, z: Numeric) -> Numeric:
        raise NotImplementedError

    def _shape_log_cdf(self, z: Numeric) -> Numeric:
        return np.log(self._shape_cdf(z))

    def _shape_lower_quantile(self, p: Floats) -> Floats:
        raise NotImplementedError

    def _shape_quantile(self, p: Floats, q: Floats) -> Floats:
        return np.where(p < q, 1, -1) * self._shape_lower_quantile(np.minimum(p, q))

    def _log_density(self, x: Numeric) -> Numeric:
        return self._shape_log_density(self._z(x)) - np.log(self.anchor()[1])

    def _cdf(self, x: Numeric) -> Numeric:
        return self._shape_cdf(self._z(x))

    def _sf(self, x: Numeric) -> Numeric:
        return self._shape_cdf(-self._z(x))

    def _log_cdf(self, x: Numeric) -> Numeric:
        return self._shape_log_cdf(self._z(x))

    def _log_sf(self, x: Numeric) -> Numeric:
        return self._shape_log_cdf(-self._z(x))

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        location, scale = self.anchor()
        return location + scale * self._shape_quantile(p, q)


@dataclass(frozen=True, eq=False)
class Normal(LocationScale):
    """The bell curve."""

    mean: Numeric = argument(REAL, 0, "the centre")
    sd: Numeric = argument(POSITIVE, 1, "the standard deviation")
    alternatives: ClassVar = {"variance": ("sd", np.sqrt), "precision": ("sd", lambda value: 1 / np.sqrt(value))}
    log_concave = True

    def anchor(self) -> tuple[Numeric, Numeric]:
        return self.mean, self.sd

    def _shape_log_density(self, z: Numeric) -> Numeric:
        return -LOG_ROOT_2PI - 0.5 * np.square(z)

    def _shape_cdf(self, z: Numeric) -> Numeric:
        return special.ndtr(z)

    def _shape_log_cdf(self, z: Numeric) -> Numeric:
        return special.log_ndtr(z)

    def _shape_lower_quantile(self, p: Floats) -> Floats:
        return special.ndtri(p)

    def _draw(self, rng: np.random.Generator, shape: Shape) -> Floats:
        x = rng.standard_normal(shape)
        x *= self.sd
        x += self.mean
        return x


@dataclass(frozen=True, eq=False)
class StudentT(LocationScale):
    """A bell curve with heavier tails, which tolerates outliers."""

    df: Numeric = argument(POSITIVE, 4, "degrees of freedom: the fewer, the heavier the tails")
    location: Numeric = argument(REAL, 0, "the centre")
    scale: Numeric = argument(POSITIVE, 1, "the width")

    def _shape_log_density(self, z: Numeric) -> Numeric:
        constant = special.betaln(self.df / 2, 0.5) + 0.5 * np.log(self.df)
        return -constant - (self.df + 1) / 2 * np.log1p(np.square(z) / self.df)

    def _shape_cdf(self, z: Numeric) -> Numeric:
        return special.stdtr(self.df, z)

    def _shape_log_cdf(self, z: Numeric) -> Numeric:
        far = log_betainc(self.df / 2, 0.5, self.df / (self.df + np.square(z))) - np.log(2)
        return where(z < -30, far, np.log(self._shape_cdf(z)))

    def _shape_lower_quantile(self, p: Floats) -> Floats:
        return -np.abs(special.stdtrit(self.df, p))

    def _draw(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return self.location + self.scale * rng.standard_t(self.df, shape)


@dataclass(frozen=True, eq=False)
class Cauchy(LocationScale):
    """Tails so heavy that it has no mean."""

    location: Numeric = argument(REAL, 0, "the centre")
    scale: Numeric = argument(POSITIVE, 1, "half of the values lie within this distance of the centre")

    def _shape_log_density(self, z: Numeric) -> Numeric:
        return -np.log(np.pi) - np.log1p(np.square(z))

    def _shape_cdf(self, z: Numeric) -> Numeric:
        return np.arctan2(1, -z) / np.pi

    def _shape_lower_quantile(self, p: Floats) -> Floats:
        return np.where(p == 0.5, 0, -1 / np.tan(np.pi * p))


@dataclass(frozen=True, eq=False)
class Laplace(LocationScale):
    """A sharp peak with exponential tails."""

    location: Numeric = argument(REAL, 0, "the centre")
    scale: Numeric = argument(POSITIVE, 1, "the mean distance from the centre")
    log_concave = True

    def _shape_log_density(self, z: Numeric) -> Numeric:
        return -np.log(2) - np.abs(z)

    def _shape_cdf(self, z: Numeric) -> Numeric:
        tail = 0.5 * np.exp(-np.abs(z))
        return where(z < 0, tail, 1 - tail)

    def _shape_log_cdf(self, z: Numeric) -> Numeric:
        return where(z < 0, z - np.log(2), np.log1p(-0.5 * np.exp(-np.abs(z))))

    def _shape_lower_quantile(self, p: Floats) -> Floats:
        return np.log(2 * p)


@dataclass(frozen=True, eq=False)
class Logistic(LocationScale):
    """A bell curve whose CDF is invlogit."""

    location: Numeric = argument(REAL, 0, "the centre")
    scale: Numeric = argument(POSITIVE, 1, "the width: the sd is 1.81 times this")
    log_concave = True

    def _shape_log_density(self, z: Numeric) -> Numeric:
        return -np.abs(z) - 2 * softplus(-np.abs(z))

    def _shape_cdf(self, z: Numeric) -> Numeric:
        return special.expit(z)

    def _shape_log_cdf(self, z: Numeric) -> Numeric:
        return -softplus(-z)

    def _shape_lower_quantile(self, p: Floats) -> Floats:
        return special.logit(p)


@dataclass(frozen=True, eq=False)
class Gumbel(LocationScale):
    """The largest of many values, skewed to the right."""

    location: Numeric = argument(REAL, 0, "the peak")
    scale: Numeric = argument(POSITIVE, 1, "the width: the sd is 1.28 times this")
    log_concave = True

    def _shape_log_density(self, z: Numeric) -> Numeric:
        z = np.maximum(z, -1e3)  # the density is 0 long before, and -z must not overflow too
        return -z - np.exp(-z)

    def _shape_cdf(self, z: Numeric) -> Numeric:
        return np.exp(-np.exp(-z))

    def _shape_log_cdf(self, z: Numeric) -> Numeric:
        return -np.exp(-z)

    def _sf(self, x: Numeric) -> Numeric:
        return -np.expm1(-np.exp(-self._z(x)))

    def _log_sf(self, x: Numeric) -> Numeric:
        return log_failed(-self._z(x))

    def _shape_quantile(self, p: Floats, q: Floats) -> Floats:
        return -np.log(-log_first(p, q))
