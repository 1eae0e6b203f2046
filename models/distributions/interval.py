"""Distributions between two ends."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from models.arrays import Floats, Numeric
from models.distributions.base import (
    POSITIVE,
    REAL,
    Distribution,
    Requirement,
    Shape,
    argument,
    by_tail,
)
from models.distributions.tails import log_betainc
from models.graph.nodes import where


def _ends_in_order(lower: Numeric, upper: Numeric) -> Iterator[Requirement]:
    yield Requirement(lower < upper, "upper must be above lower", upper)
    yield Requirement(np.isfinite(upper - lower), "the ends must be finite (or write Flat)", upper - lower)


@dataclass(frozen=True, eq=False)
class Uniform(Distribution):
    """Every value between two ends is equally likely."""

    lower: Numeric = argument(REAL, 0, "the least value")
    upper: Numeric = argument(REAL, 1, "the greatest value")
    kind = "Interval"
    log_concave = True

    def support(self) -> tuple[Numeric, Numeric]:
        return self.lower, self.upper

    def requirements(self) -> Iterator[Requirement]:
        yield from super().requirements()
        yield from _ends_in_order(self.lower, self.upper)

    def _log_density(self, x: Numeric) -> Numeric:
        return 0 * x - np.log(self.upper - self.lower)

    def _cdf(self, x: Numeric) -> Numeric:
        return (x - self.lower) / (self.upper - self.lower)

    def _sf(self, x: Numeric) -> Numeric:
        return (self.upper - x) / (self.upper - self.lower)

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        return self.lower + p * (self.upper - self.lower)


@dataclass(frozen=True, eq=False)
class LogUniform(Distribution):
    """Every order of magnitude between two ends is equally likely."""

    lower: Numeric = argument(POSITIVE, 0.01, "the least value")
    upper: Numeric = argument(POSITIVE, 100, "the greatest value")
    kind = "Interval"

    def support(self) -> tuple[Numeric, Numeric]:
        return self.lower, self.upper

    def requirements(self) -> Iterator[Requirement]:
        yield from super().requirements()
        yield from _ends_in_order(self.lower, self.upper)

    def _log_density(self, x: Numeric) -> Numeric:
        return -np.log(x) - np.log(np.log(self.upper) - np.log(self.lower))

    def _cdf(self, x: Numeric) -> Numeric:
        return Uniform(np.log(self.lower), np.log(self.upper))._cdf(np.log(x))

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        return np.exp(Uniform(np.log(self.lower), np.log(self.upper))._quantile(p, q))


@dataclass(frozen=True, eq=False)
class Beta(Distribution):
    """A proportion with mean a / (a + b): the usual prior for a chance."""

    a: Numeric = argument(POSITIVE, 2, "like a count of earlier successes")
    b: Numeric = argument(POSITIVE, 2, "like a count of earlier failures")
    kind = "Interval"

    @property
    def log_concave(self) -> bool:
        return bool(np.all((self.a >= 1) & (self.b >= 1)))

    def support(self) -> tuple[Numeric, Numeric]:
        return 0.0, 1.0

    def anchor(self) -> tuple[Numeric, Numeric]:
        return np.log(self.a / self.b), np.sqrt(1 / self.a + 1 / self.b)

    def _log_density(self, x: Numeric) -> Numeric:
        return special.xlogy(self.a - 1, x) + special.xlog1py(self.b - 1, -x) - special.betaln(self.a, self.b)

    def _cdf(self, x: Numeric) -> Numeric:
        return special.betainc(self.a, self.b, x)

    def _sf(self, x: Numeric) -> Numeric:
        return special.betainc(self.b, self.a, 1 - x)

    def _log_cdf(self, x: Numeric) -> Numeric:
        return log_betainc(self.a, self.b, x)

    def _log_sf(self, x: Numeric) -> Numeric:
        return log_betainc(self.b, self.a, 1 - x)

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        return by_tail(special.betaincinv, special.betainccinv, p, q, self.a, self.b)

    def _draw(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return rng.beta(self.a, self.b, shape)


@dataclass(frozen=True, eq=False)
class Triangular(Distribution):
    """A least, a likeliest and a greatest value, joined by straight lines."""

    lower: Numeric = argument(REAL, 0, "the least value")
    mode: Numeric = argument(REAL, 0.3, "the likeliest value")
    upper: Numeric = argument(REAL, 1, "the greatest value")
    kind = "Interval"
    log_concave = True

    def support(self) -> tuple[Numeric, Numeric]:
        return self.lower, self.upper

    def requirements(self) -> Iterator[Requirement]:
        yield from super().requirements()
        yield from _ends_in_order(self.lower, self.upper)
        between = (self.lower <= self.mode) & (self.mode <= self.upper)
        yield Requirement(between, "mode must lie between lower and upper", self.mode)

    def _log_density(self, x: Numeric) -> Numeric:
        rising = np.divide(x - self.lower, self.mode - self.lower)
        falling = np.divide(self.upper - x, self.upper - self.mode)
        return np.log(2 * np.fmin(np.fmin(rising, falling), 1) / (self.upper - self.lower))

    def _cdf(self, x: Numeric) -> Numeric:
        width = self.upper - self.lower
        below = np.square(x - self.lower) / (width * (self.mode - self.lower))
        above = np.square(self.upper - x) / (width * (self.upper - self.mode))
        return where(x < self.mode, below, 1 - above)

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        width = self.upper - self.lower
        below = self.lower + np.sqrt(p * width * (self.mode - self.lower))
        above = self.upper - np.sqrt(q * width * (self.upper - self.mode))
        return np.where(p * width < self.mode - self.lower, below, above)
