"""Distributions of positive values."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from models.arrays import Floats, Numeric
from models.distributions.base import POSITIVE, REAL, Distribution, Shape, argument, by_tail, log_first
from models.distributions.real import LOG_ROOT_2PI, Normal
from models.distributions.tails import log_failed, log_gammainc, log_gammaincc
from models.graph.nodes import guard


@dataclass(frozen=True, eq=False)
class Positive(Distribution):
    """Values from 0 upwards."""

    kind = "Positive"

    def support(self) -> tuple[Numeric, Numeric]:
        return 0.0, np.inf


@dataclass(frozen=True, eq=False)
class HalfNormal(Positive):
    """The positive half of a bell curve: a weak prior for an sd."""

    sd: Numeric = argument(POSITIVE, 1, "the sd of the whole bell curve")
    log_concave = True

    def anchor(self) -> tuple[Numeric, Numeric]:
        return np.log(self.sd), 1.0

    def _log_density(self, x: Numeric) -> Numeric:
        return np.log(2) - LOG_ROOT_2PI - np.log(self.sd) - 0.5 * np.square(x / self.sd)

    def _cdf(self, x: Numeric) -> Numeric:
        return special.erf(x / self.sd / np.sqrt(2))

    def _sf(self, x: Numeric) -> Numeric:
        return special.erfc(x / self.sd / np.sqrt(2))

    def _log_sf(self, x: Numeric) -> Numeric:
        return np.log(2) + special.log_ndtr(-x / self.sd)

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        return self.sd * np.sqrt(2) * by_tail(special.erfinv, special.erfcinv, p, q)

    def _draw(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return self.sd * np.abs(rng.standard_normal(shape))


@dataclass(frozen=True, eq=False)
class HalfCauchy(Positive):
    """A weak prior for an sd that allows very large values."""

    scale: Numeric = argument(POSITIVE, 1, "the median")

    def anchor(self) -> tuple[Numeric, Numeric]:
        return np.log(self.scale), 1.5

    def _log_density(self, x: Numeric) -> Numeric:
        return np.log(2 / np.pi) - np.log(self.scale) - np.log1p(np.square(x / self.scale))

    def _cdf(self, x: Numeric) -> Numeric:
        return np.arctan2(x, self.scale) * (2 / np.pi)

    def _sf(self, x: Numeric) -> Numeric:
        return np.arctan2(self.scale, x) * (2 / np.pi)

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        tangent = np.tan(np.pi / 2 * np.minimum(p, q))
        return self.scale * np.where(p < q, tangent, 1 / tangent)


@dataclass(frozen=True, eq=False)
class Exponential(Positive):
    """The wait for an event that comes at a steady rate."""

    rate: Numeric = argument(POSITIVE, 1, "events per unit: 1 / mean")
    alternatives: ClassVar = {"scale": ("rate", np.reciprocal)}
    log_concave = True

    def anchor(self) -> tuple[Numeric, Numeric]:
        return -np.log(self.rate), 1.0

    def _log_density(self, x: Numeric) -> Numeric:
        return np.log(self.rate) - self.rate * x

    def _cdf(self, x: Numeric) -> Numeric:
        return -np.expm1(-self.rate * x)

    def _sf(self, x: Numeric) -> Numeric:
        return np.exp(-self.rate * x)

    def _log_sf(self, x: Numeric) -> Numeric:
        return -(self.rate * x)

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        return -log_first(q, p) / self.rate

    def _draw(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return rng.standard_exponential(shape) / self.rate


@dataclass(frozen=True, eq=False)
class Gamma(Positive):
    """A positive value with mean shape / rate: the usual prior for a rate."""

    shape: Numeric = argument(POSITIVE, 2, "the larger, the more like a bell curve")
    rate: Numeric = argument(POSITIVE, 1, "shape / mean")
    alternatives: ClassVar = {"scale": ("rate", np.reciprocal)}

    @property
    def log_concave(self) -> bool:
        return bool(np.all(self.shape >= 1))

    def anchor(self) -> tuple[Numeric, Numeric]:
        return np.log(self.shape / self.rate), 1 / np.sqrt(self.shape)

    def _log_density(self, x: Numeric) -> Numeric:
        constant = self.shape * np.log(self.rate) - special.gammaln(self.shape)
        return constant + special.xlogy(self.shape - 1, x) - self.rate * x

    def _cdf(self, x: Numeric) -> Numeric:
        return special.gammainc(self.shape, self.rate * x)

    def _sf(self, x: Numeric) -> Numeric:
        return special.gammaincc(self.shape, self.rate * x)

    def _log_cdf(self, x: Numeric) -> Numeric:
        return log_gammainc(self.shape, self.rate * x)

    def _log_sf(self, x: Numeric) -> Numeric:
        return log_gammaincc(self.shape, self.rate * x)

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        return by_tail(special.gammaincinv, special.gammainccinv, p, q, self.shape) / self.rate

    def _draw(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return rng.standard_gamma(self.shape, shape) / self.rate


@dataclass(frozen=True, eq=False)
class InverseGamma(Positive):
    """One over a Gamma: the conjugate prior for a variance."""

    shape: Numeric = argument(POSITIVE, 3, "the smaller, the heavier the tail")
    scale: Numeric = argument(POSITIVE, 2, "the mean is scale / (shape - 1)")

    def anchor(self) -> tuple[Numeric, Numeric]:
        return np.log(self.scale / self.shape), 1 / np.sqrt(self.shape)

    def _log_density(self, x: Numeric) -> Numeric:
        constant = self.shape * np.log(self.scale) - special.gammaln(self.shape)
        return guard(x > 0, constant - (self.shape + 1) * np.log(x) - self.scale * np.reciprocal(x), -np.inf)

    def _cdf(self, x: Numeric) -> Numeric:
        return special.gammaincc(self.shape, np.divide(self.scale, x))

    def _sf(self, x: Numeric) -> Numeric:
        return special.gammainc(self.shape, np.divide(self.scale, x))

    def _log_cdf(self, x: Numeric) -> Numeric:
        return log_gammaincc(self.shape, np.divide(self.scale, x))

    def _log_sf(self, x: Numeric) -> Numeric:
        return log_gammainc(self.shape, np.divide(self.scale, x))

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        return self.scale / by_tail(special.gammainccinv, special.gammaincinv, p, q, self.shape)

    def _draw(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return self.scale / rng.standard_gamma(self.shape, shape)


@dataclass(frozen=True, eq=False)
class LogNormal(Positive):
    """A value whose logarithm is normal."""

    mu: Numeric = argument(REAL, 0, "the mean of the logarithm")
    sigma: Numeric = argument(POSITIVE, 1, "the sd of the logarithm")

    def anchor(self) -> tuple[Numeric, Numeric]:
        return self.mu, self.sigma

    def _log_density(self, x: Numeric) -> Numeric:
        return guard(x > 0, Normal(self.mu, self.sigma)._log_density(np.log(x)) - np.log(x), -np.inf)

    def _cdf(self, x: Numeric) -> Numeric:
        return Normal(self.mu, self.sigma)._cdf(np.log(x))

    def _sf(self, x: Numeric) -> Numeric:
        return Normal(self.mu, self.sigma)._sf(np.log(x))

    def _log_cdf(self, x: Numeric) -> Numeric:
        return Normal(self.mu, self.sigma)._log_cdf(np.log(x))

    def _log_sf(self, x: Numeric) -> Numeric:
        return Normal(self.mu, self.sigma)._log_sf(np.log(x))

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        return np.exp(Normal(self.mu, self.sigma)._quantile(p, q))

    def _draw(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return np.exp(Normal(self.mu, self.sigma)._draw(rng, shape))


@dataclass(frozen=True, eq=False)
class Weibull(Positive):
    """A lifetime whose risk rises or falls with age."""

    shape: Numeric = argument(POSITIVE, 1.5, "above 1, the risk rises with age")
    scale: Numeric = argument(POSITIVE, 1, "the age by which 63% have failed")

    def anchor(self) -> tuple[Numeric, Numeric]:
        return np.log(self.scale), 1 / self.shape

    def _log_density(self, x: Numeric) -> Numeric:
        constant = np.log(self.shape) - self.shape * np.log(self.scale)
        return constant + special.xlogy(self.shape - 1, x) + self._log_sf(x)

    def _cdf(self, x: Numeric) -> Numeric:
        return -np.expm1(self._log_sf(x))

    def _sf(self, x: Numeric) -> Numeric:
        return np.exp(self._log_sf(x))

    def _log_sf(self, x: Numeric) -> Numeric:
        return -np.exp(self.shape * (np.log(x) - np.log(self.scale)))

    def _log_cdf(self, x: Numeric) -> Numeric:
        return log_failed(self.shape * (np.log(x) - np.log(self.scale)))

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        return self.scale * (-log_first(q, p)) ** (1 / self.shape)


@dataclass(frozen=True, eq=False)
class ChiSquared(Positive):
    """A sum of squared standard normals."""

    df: Numeric = argument(POSITIVE, 3, "degrees of freedom: the mean")

    @property
    def log_concave(self) -> bool:
        return bool(np.all(self.df >= 2))

    def _log_density(self, x: Numeric) -> Numeric:
        return Gamma(self.df / 2, 0.5)._log_density(x)

    def _cdf(self, x: Numeric) -> Numeric:
        return Gamma(self.df / 2, 0.5)._cdf(x)

    def _sf(self, x: Numeric) -> Numeric:
        return Gamma(self.df / 2, 0.5)._sf(x)

    def _log_cdf(self, x: Numeric) -> Numeric:
        return Gamma(self.df / 2, 0.5)._log_cdf(x)

    def _log_sf(self, x: Numeric) -> Numeric:
        return Gamma(self.df / 2, 0.5)._log_sf(x)

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        return Gamma(self.df / 2, 0.5)._quantile(p, q)

    def _draw(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return rng.chisquare(self.df, shape)


@dataclass(frozen=True, eq=False)
class Pareto(Positive):
    """A power law above a minimum."""

    minimum: Numeric = argument(POSITIVE, 1, "the least value")
    shape: Numeric = argument(POSITIVE, 3, "the smaller, the heavier the tail")

    def support(self) -> tuple[Numeric, Numeric]:
        return self.minimum, np.inf

    def _log_density(self, x: Numeric) -> Numeric:
        return np.log(self.shape) - np.log(x) + self._log_sf(x)

    def _cdf(self, x: Numeric) -> Numeric:
        return -np.expm1(self._log_sf(x))

    def _sf(self, x: Numeric) -> Numeric:
        return np.exp(self._log_sf(x))

    def _log_sf(self, x: Numeric) -> Numeric:
        return self.shape * (np.log(self.minimum) - np.log(x))

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        return self.minimum * np.exp(-log_first(q, p) / self.shape)
