"""The map between the real line and a distribution's support: a logarithm for one end, and a logit for two."""

from functools import cached_property

import numpy as np

from models.arrays import Floats, Numeric
from models.distributions import Distribution

_OVERFLOW = 690.0


class Range:
    """A whole number owns the unit interval around it."""

    def __init__(self, law: Distribution) -> None:
        self._law = law
        lower, upper = law.support()
        self._lower, self._upper = (lower - 0.5, upper + 0.5) if law.discrete else (lower, upper)
        self._open_below, self._open_above = np.isinf(lower), np.isinf(upper)
        self._half, self._closed = self._open_below != self._open_above, ~(self._open_below | self._open_above)
        self._has_half, self._has_closed = self._half.any(), self._closed.any()

    @cached_property
    def _inner_ends(self) -> tuple[Numeric, Numeric]:
        return self._law.inner_ends()

    def squeezed(self, u: Floats) -> tuple[Floats, Numeric]:
        """The real line pressed into the support, and the log slope of that map."""
        lower, upper = self._lower, self._upper
        x, slope = u, 0.0
        if self._has_half:
            grown = np.exp(u)
            x = _pick(self._half, _pick(self._open_above, lower + grown, upper - grown), x)
            slope = _pick(self._half, np.where(u < _OVERFLOW, u, -np.inf), slope)
        if self._has_closed:
            size = np.abs(u)
            odds = np.exp(-size)
            gap = (upper - lower) * (odds / (1 + odds))
            x = _pick(self._closed, np.where(u < 0, lower + gap, upper - gap), x)
            slope = _pick(self._closed, np.log(upper - lower) - size - 2 * np.log(1 + odds), slope)
        if self._law.discrete:
            return np.clip(np.round(x), *self._law.support()) + 0.0, slope
        return (x if x is u else x.clip(*self._inner_ends)), slope

    def stretched(self, x: Floats) -> Floats:
        """The inverse of `squeezed`."""
        if not (self._has_half or self._has_closed):
            return x
        below, above = np.log(x - self._lower), np.log(self._upper - x)
        return _pick(self._open_below, _pick(self._open_above, x, above), _pick(self._open_above, below, below - above))


def _pick(condition: Numeric, yes: Numeric, no: Numeric) -> Numeric:
    return np.where(condition, yes, no) if condition.ndim else yes if condition else no
