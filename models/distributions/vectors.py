"""Distributions of several values together.

Those of one parameter's elements take arrays whose last axis but one runs over the elements. Their log density has a
term for each element, and only the sum of those has a meaning. `MultiNormal` and `Multinomial` are only names: the
resolver writes them as a chain of single values, each given those before it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from models.arrays import Floats, Numeric
from models.distributions.base import NOT_NEGATIVE, POSITIVE, REAL, Distribution, Requirement, Shape, argument
from models.graph.nodes import guard

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Together(Distribution):
    kind = "Vectors"
    is_joint = True


@dataclass(frozen=True, eq=False)
class Dirichlet(Together):
    """Shares that add up to 1."""

    a: Numeric = argument(POSITIVE, 1, "one number or a list, like counts seen earlier")
    size: int = field(default=2, compare=False)

    def support(self) -> tuple[Numeric, Numeric]:
        return 0.0, 1.0

    @property
    def each(self) -> Floats:
        return self.a + np.zeros((self.size, 1))

    def typical(self) -> Floats:
        return self.each / self.each.sum(axis=0)

    def _log_density(self, x: Numeric) -> Numeric:
        a = self.each
        terms = special.xlogy(a - 1, x) - special.gammaln(a) + special.gammaln(a.sum(axis=0)) / self.size
        return guard(np.abs(x.sum(axis=-2, keepdims=True) - 1) < _ROUNDING, terms, -np.inf)

    def _draw(self, rng: np.random.Generator, shape: Shape) -> Floats:
        """In logarithms, since under a small `a` every gamma draw may underflow."""
        logs = np.log(rng.standard_gamma(self.a + 1, shape)) - rng.standard_exponential(shape) / self.a
        return special.softmax(logs, axis=-2)


@dataclass(frozen=True, eq=False)
class Ordered(Together):
    """Independent draws from a distribution, sorted. For cuts, or for the means of a mixture."""

    base: Distribution

    def support(self) -> tuple[Numeric, Numeric]:
        return self.base.support()

    def requirements(self) -> Iterator[Requirement]:
        return self.base.requirements()

    def typical(self) -> Floats:
        return self.base.typical()

    def _log_density(self, x: Numeric) -> Numeric:
        terms = self.base._log_density(x) + np.log(np.arange(1, x.shape[-2] + 1))[:, None]
        return guard(np.diff(x, axis=-2, prepend=-np.inf) >= 0, terms, -np.inf)

    def _draw(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return np.sort(self.base.draw(rng, shape), axis=-2)


@dataclass(frozen=True, eq=False)
class LKJ(Distribution):
    """A correlation, or a matrix of them."""

    eta: Numeric = argument(POSITIVE, 2, "1 is flat, and more favours correlations near 0")
    kind = "Interval"

    @property
    def log_concave(self) -> bool:
        return bool(np.all(self.eta >= 1))

    def support(self) -> tuple[Numeric, Numeric]:
        return -1.0, 1.0

    def _log_density(self, x: Numeric) -> Numeric:
        return special.xlog1py(self.eta - 1, x) + special.xlog1py(self.eta - 1, -x) - special.betaln(self.eta, 0.5)

    def _cdf(self, x: Numeric) -> Numeric:
        """By the t statistic of a correlation. The Beta form can take minutes at a vast eta in an older SciPy."""
        return special.stdtr(2 * self.eta, x * np.sqrt(2 * self.eta / ((1 - x) * (1 + x))))

    def _sf(self, x: Numeric) -> Numeric:
        return self._cdf(-x)

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        return np.where(p < q, 1, -1) * (2 * special.betaincinv(self.eta, self.eta, np.minimum(p, q)) - 1)

    def _draw(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return 2 * rng.beta(self.eta, self.eta, shape) - 1


@dataclass(frozen=True, eq=False)
class CorrelationMatrix(Together):
    """LKJ for the upper triangle, row by row.

    Its partial correlations, of i and j given all before i, are independent (Lewandowski, Kurowicka and Joe, 2009).
    """

    eta: Numeric = argument(POSITIVE, 2, "as for LKJ")
    order: int = field(default=2, compare=False)

    def support(self) -> tuple[Numeric, Numeric]:
        return -1.0, 1.0

    def typical(self) -> Floats:
        return np.zeros(1)

    @property
    def powers(self) -> Floats:
        """Of each partial correlation's 1 - r², in the Jacobian of the map to the matrix."""
        return (self.order - 2 - np.triu_indices(self.order, 1)[0][:, None]) / 2

    def partials(self, x: Floats) -> Floats:
        """NaN, or beyond ±1, unless the matrix is positive definite."""
        result = np.array(x, dtype=float)
        for given, (i, j, ij) in self._steps():
            a, b = result[..., given[i], :], result[..., given[j], :]
            result[..., ij, :] = (result[..., ij, :] - a * b) / np.sqrt((1 - a * a) * (1 - b * b))
        return result

    def from_partials(self, partials: Floats) -> Floats:
        result = partials.copy()
        for given, (i, j, ij) in reversed(list(self._steps())):
            a, b = partials[..., given[i], :], partials[..., given[j], :]
            result[..., ij, :] = result[..., ij, :] * np.sqrt((1 - a * a) * (1 - b * b)) + a * b
        return result

    def _steps(self) -> Iterator[tuple[np.ndarray, tuple[np.ndarray, ...]]]:
        """For each variable in turn: the places of its correlations, and the later pairs with their places."""
        i, j = np.triu_indices(self.order, 1)
        places = np.zeros((self.order, self.order), np.intp)
        places[i, j] = np.arange(len(i))
        return ((places[k], (i[i > k], j[i > k], np.flatnonzero(i > k))) for k in range(self.order - 2))

    def _log_density(self, x: Numeric) -> Numeric:
        partials = self.partials(x)
        terms = special.xlog1py(self.eta - 1, -np.square(partials)) - special.betaln(self.eta + self.powers, 0.5)
        return guard(np.abs(partials) < 1, terms, -np.inf)

    def _draw(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return self.from_partials(LKJ(self.eta + self.powers).draw(rng, shape))


@dataclass(frozen=True, eq=False)
class MultiNormal(Together):
    """Correlated values, each a bell curve: [x, y] ~ MultiNormal(means, sds, rho)."""

    means: Numeric = argument(REAL, 0, "a list or a vector")
    sds: Numeric = argument(POSITIVE, 1, "a list or a vector")
    rho: Numeric = argument(REAL, 0.5, "a correlation, or for three or more a matrix such as R[3, 3] ~ LKJ(2)")


@dataclass(frozen=True, eq=False)
class Multinomial(Together):
    """A table of counts, whose total is their sum."""

    p: Numeric = argument(NOT_NEGATIVE, 1, "a list or a vector of chances, which is scaled to sum to 1")
