"""Logarithms of tail probabilities that are too small for a float.

Truncation divides by such a probability, and under a vague prior many draws put it far out in a tail. Where SciPy's
value underflows, a continued fraction takes over. So far out, it converges in a few terms.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from models.arrays import Floats, Numeric
from models.graph.nodes import elementwise

SMALLEST = 1e-280  # a probability that still has all its digits, with room to be multiplied by a uniform draw
_TERMS = 24


@elementwise
def log_difference(a: Numeric, b: Numeric) -> Floats:
    """log(exp a - exp b), or minus infinity where that difference is not above 0."""
    return np.where(a > b, a + np.log(-np.expm1(b - a)), -np.inf)


@elementwise
def log_failed(log_hazard: Numeric) -> Floats:
    """log(1 - exp(-hazard))"""
    return np.where(log_hazard < -40, log_hazard, np.log(-np.expm1(-np.exp(log_hazard))))


@elementwise
def log_gammainc(a: Numeric, x: Numeric) -> Floats:
    return _logarithm(special.gammainc(a, x), _far_gammainc, a, x)


@elementwise
def log_gammaincc(a: Numeric, x: Numeric) -> Floats:
    return _logarithm(special.gammaincc(a, x), _far_gammaincc, a, x)


@elementwise
def log_betainc(a: Numeric, b: Numeric, x: Numeric) -> Floats:
    return _logarithm(special.betainc(a, b, x), _far_betainc, a, b, x)


def _logarithm(probability: Floats, far: Callable[..., Floats], *args: Numeric) -> Floats:
    result = np.array(np.log(probability))
    if np.any(lost := probability < SMALLEST):
        estimate = far(*(np.broadcast_to(arg, result.shape)[lost] for arg in args))
        result[lost] = np.where(estimate < np.log(SMALLEST) + 1, estimate, result[lost])
    return result


def _far_gammainc(a: Floats, x: Floats) -> Floats:
    fraction = a + 2 * _TERMS
    for k in range(_TERMS, 0, -1):
        fraction = a + 2 * k - 2 - (a + k - 1) * x / (a + 2 * k - 1 + k * x / fraction)
    return a * np.log(x) - x - special.gammaln(a) - np.log(fraction)


def _far_gammaincc(a: Floats, x: Floats) -> Floats:
    fraction = x + 2 * _TERMS + 1 - a
    for k in range(_TERMS, 0, -1):
        fraction = x + 2 * k - 1 - a - k * (k - a) / fraction
    return a * np.log(x) - x - special.gammaln(a) - np.log(fraction)


def _far_betainc(a: Floats, b: Floats, x: Floats) -> Floats:
    fraction = np.ones_like(x)
    for k in range(_TERMS, -1, -1):
        even = (k + 1) * (b - k - 1) * x / ((a + 2 * k + 1) * (a + 2 * k + 2))
        odd = -(a + k) * (a + b + k) * x / ((a + 2 * k) * (a + 2 * k + 1))
        fraction = 1 + odd / (1 + even / fraction)
    return a * np.log(x) + b * np.log1p(-x) - special.betaln(a, b) - np.log(a * fraction)
