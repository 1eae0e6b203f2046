"""The shape k of a generalised Pareto tail, as in Vehtari et al., Pareto smoothed importance sampling.

Values whose tail has shape k have a finite mean only for k < 1, and a finite variance only for k < 1/2.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.estimates.weights import log_sum
from models.arrays import Floats

_MOST_KEPT = 10_000  # the full tail of eleven million weights
_STRIDE = 8
_FACTORS, _SPAN = 6, 1e-50  # so many terms share a logarithm. Within this span of values, none overflows
_SHORTEST, _LEVEL = 5, 1e-9  # a tail has so many values, and its first quarter rises by so much


def tail_length(count: int) -> int:
    return math.ceil(min(0.2 * count, 3 * math.sqrt(count)))


def k_limit(count: int) -> float:
    """Above this, so many draws give no trustworthy estimate."""
    return float(min(1 - 1 / np.log10(max(count, 11)), 0.7))


def largest(values: Floats, count: int) -> Floats:
    if len(values) > _STRIDE * count:  # a cut that a few of them suggest rules out most, far quicker than a partition
        rank = min(3 * count // (2 * _STRIDE) + 10, count)
        cut = np.partition(values[::_STRIDE], -rank)[-rank]
        if len(above := values.take(np.flatnonzero(~(values < cut)))) >= count:
            values = above
    return values if len(values) <= count else np.partition(values, -count)[-count:].copy()


def pareto_k(log_values: Floats, count: int | None = None) -> float | None:
    """From the largest of `count` values. None where they have no tail, being too few or largely equal."""
    tail = np.sort(largest(log_values, tail_length(count or len(log_values)) + 1))
    tail = tail[tail > -np.inf]
    if len(tail) <= _SHORTEST or not np.isfinite(tail[-1]):
        return None
    values = np.exp(np.maximum(tail - tail[-1], -700))
    if tail[_quartile(len(tail) - 1)] - tail[0] < _LEVEL:
        return None
    return float(_fitted(values[None])[0][0])


def smoothed_tails(tails: Floats) -> tuple[Floats, Floats]:
    """Each row ascends. All but its first value move to the fitted quantiles. With k, or NaN for no tail."""
    smooth, k, n = tails.copy(), np.full(len(tails), np.nan), tails.shape[1] - 1
    if n >= _SHORTEST and len(rows := np.flatnonzero(tails[:, _quartile(n)] > (1 + _LEVEL) * tails[:, 0])):
        k[rows], scale = _fitted(tails[rows])
        rises = np.expm1(-k[rows, None] * np.log1p(-(np.arange(n) + 0.5) / n)) * (scale / k[rows])[:, None]
        smooth[rows, 1:] = np.fmin(tails[rows, :1] + rises, tails[rows, -1:])
    return smooth, k


def _quartile(length: int) -> int:
    return int(length / 4 + 0.5)


def _fitted(tails: Floats) -> tuple[Floats, Floats]:
    """Each row's shape and scale: Zhang and Stephens's posterior mean, with the shape drawn slightly towards 1/2."""
    excess = np.maximum(tails[:, 1:] - tails[:, :1], _SPAN * (tails[:, -1:] - tails[:, :1]))
    n, m = excess.shape[1], 30 + int(np.sqrt(excess.shape[1]))
    grid = (1 - np.sqrt(m / (np.arange(m) + 0.5)))[:, None]
    with np.errstate(all="ignore"):
        thetas = 1 / excess[:, -1] + grid / (3 * excess[:, _quartile(n) - 1])
        products = np.ones((-(-n // _FACTORS), *thetas.shape))
        for part in np.array_split(np.ascontiguousarray(excess.T), _FACTORS):
            terms = part[:, None] * -thetas
            products[: len(part)] *= np.add(terms, 1, out=terms)
        k = np.log(products, out=products).sum(axis=0) / n
        profile = np.fmax(n * (np.log(-thetas / k) - k - 1), -np.inf)
        theta = np.sum(thetas * np.exp(profile - log_sum(profile)), axis=0)
        best = np.log1p(-theta[:, None] * excess).mean(axis=1)
        return (n * best + 5) / (n + 10), -best / theta


@dataclass(frozen=True, eq=False)
class Tail:
    """The largest log weights of a stream.

    The tail grows only as the root of the count, so a part's share of any later tail is no longer than its own tail.
    Twice that is kept, which leaves room for chance.
    """

    count: int = 0
    logs: Floats = field(default_factory=lambda: np.empty(0))

    @classmethod
    def of(cls, log_weights: Floats) -> "Tail":
        return cls._among(log_weights, len(log_weights))

    @classmethod
    def _among(cls, logs: Floats, count: int) -> "Tail":
        return cls(count, largest(logs, min(2 * tail_length(count) + 50, _MOST_KEPT)))

    def __add__(self, other: "Tail") -> "Tail":
        return Tail._among(np.concatenate([self.logs, other.logs]), self.count + other.count)

    @cached_property
    def k(self) -> float | None:
        return pareto_k(self.logs, self.count)
