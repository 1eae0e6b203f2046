"""Quantiles and highest-density regions of one quantity."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from models.arrays import Floats, Numeric

Region = list[tuple[float, float]]
_FEW_VALUES = 40
_LEVELS = np.linspace(0, 1, 2001)


@dataclass(frozen=True, eq=False)
class Marginal:
    """Distinct values in ascending order, with their probabilities."""

    values: Floats
    masses: Floats
    draws: int

    @classmethod
    def of(cls, values: Floats, weights: Floats | None) -> "Marginal":
        """`weights` are above zero and add up to 1, or None if equal."""
        count = len(values)
        if weights is None:
            values, weights = np.sort(values), np.full(count, 1 / count)
        else:
            order = np.argsort(values)
            values, weights = values[order], weights[order]
        if (differs := values[1:] != values[:-1]).all():
            return cls(values, weights, count)
        starts = np.flatnonzero(np.r_[True, differs])
        return cls(values[starts], np.add.reduceat(weights, starts), count)

    @cached_property
    def cumulative(self) -> Floats:
        return np.cumsum(self.masses)

    @cached_property
    def is_whole(self) -> bool:
        return (
            all((part == np.floor(part)).all() for part in (self.values[:8], self.values))
            and abs(self.values).max() < 1e15
        )

    @property
    def is_discrete(self) -> bool:
        """Whether it takes so few values that each is better shown by itself."""
        return len(self.values) <= _FEW_VALUES and (self.is_whole or len(self.values) <= self.draws / 10)

    def quantile(self, p: Numeric) -> Floats:
        """Always a value that occurs."""
        return self.values[np.minimum(np.searchsorted(self.cumulative, p), len(self.values) - 1)]

    def region(self, ess: float, mass: float = 0.95) -> Region:
        """The shortest set with this probability. It is split only at a valley that noise cannot explain."""
        if self.is_discrete or len(self.values) == 1:
            return self._likeliest(mass)
        curve = self._quantile_curve()
        cuts = [0, *_valleys(curve, ess), len(curve) - 1]
        spans = _shortest(curve, mass) if len(cuts) == 2 else _level_set(curve, cuts, mass)
        ends = self.quantile(np.clip(_LEVELS[np.array(spans)] + [1e-12, -1e-12], 0, 1))
        ends[0, 0], ends[-1, 1] = (ends[0, 0] if spans[0][0] else self.values[0]), ends[-1, 1]
        return [(float(low), float(high)) for low, high in ends]

    def _quantile_curve(self) -> Floats:
        """A whole number is spread over its unit interval, so that a slope of this curve is one over a density."""
        if not self.is_whole:
            return np.clip(self.quantile(_LEVELS), -1e300, 1e300)
        index = np.minimum(np.searchsorted(self.cumulative, _LEVELS), len(self.values) - 1)
        return self.values[index] + 0.5 - (self.cumulative[index] - _LEVELS) / self.masses[index]

    def _likeliest(self, mass: float) -> Region:
        order = np.argsort(-self.masses, kind="stable")
        chosen = np.sort(order[: np.searchsorted(np.cumsum(self.masses[order]), mass - 1e-12) + 1])
        gaps = np.diff(self.values[chosen]) > 1 if self.is_whole else np.diff(chosen) > 1
        runs = np.split(self.values[chosen], np.flatnonzero(gaps) + 1)
        return [(float(run[0]), float(run[-1])) for run in runs]


def _shortest(curve: Floats, mass: float) -> list[tuple[int, int]]:
    span = round(mass * (len(curve) - 1))
    start = int(np.argmin(curve[span:] - curve[:-span]))
    return [(start, start + span)]


def _valleys(curve: Floats, ess: float) -> list[int]:
    """Cells of equal mass are wide where the density is low."""
    step = int(np.clip(np.ceil(40 * (len(curve) - 1) / max(ess, 1)), 8, 200))
    widths = np.diff(curve[::step])
    ratio = np.exp(5.5 / np.sqrt(np.clip(ess * step / len(curve), 1, 300)))

    def within(start: int, stop: int) -> list[int]:
        cells = widths[start:stop]
        if len(cells) < 3:
            return []
        sides = np.maximum(np.minimum.accumulate(cells), np.minimum.accumulate(cells[::-1])[::-1])
        deep = np.where(cells > ratio * sides, cells, 0)
        if not deep.any():
            return []
        cell = start + int(deep.argmax())
        cut = cell * step + int(np.diff(curve[cell * step : (cell + 1) * step + 1]).argmax())
        return [*within(start, cell), cut, *within(cell + 1, stop)]

    return within(0, len(widths))


def _level_set(curve: Floats, cuts: list[int], mass: float) -> list[tuple[int, int]]:
    """One interval at most between two cuts, all ending at the same density."""
    steps = np.diff(curve)

    def spans(price: float) -> list[tuple[int, int]]:
        found: list[tuple[int, int]] = []
        for start, stop in pairwise(cuts):
            profit = np.r_[0, np.cumsum(price - np.minimum(steps[start:stop], price * len(curve)))]
            end = int((profit - np.minimum.accumulate(profit)).argmax())
            if end:
                begin = start + int(profit[:end].argmin())
                found.append((found.pop()[0] if found and found[-1][1] == begin else begin, start + end))
        return found

    low, high = np.log(steps[steps > 0].min()) - 1, np.log(steps.max()) + 1
    for _ in range(18):
        middle = (low + high) / 2
        enough = sum(end - begin for begin, end in spans(np.exp(middle))) >= mass * len(steps)
        low, high = (low, middle) if enough else (middle, high)
    return spans(np.exp(high))
