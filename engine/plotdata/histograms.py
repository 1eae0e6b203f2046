"""Histograms as densities, with the prior and the likelihood to draw over them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.estimates.regions import Marginal
from engine.estimates.sample import Sample
from engine.estimates.weights import or_zero
from engine.runtime.seeds import Purpose, generator
from engine.summaries.summary import parameter_bounds
from models.arrays import Floats, Indices, Mask
from models.model import Model

_BINS = 60
_PREVIEW_DRAWS = 4000  # of the prior, while it is dragged


class Curve(NamedTuple):
    x: Floats
    y: Floats


@dataclass(frozen=True)
class Bins:
    low: float
    width: float
    count: int
    whole: bool = False

    @property
    def high(self) -> float:
        return self.low + self.count * self.width

    @property
    def edges(self) -> Floats:
        return self.low + self.width * np.arange(self.count + 1)

    @property
    def centres(self) -> Floats:
        return self.edges[:-1] + self.width / 2

    def index(self, values: Floats) -> Indices:
        """From 1. What falls outside gets 0 or count + 1."""
        with np.errstate(all="ignore"):
            return np.fmin(np.fmax((values - self.low) / self.width + 1, 0), self.count + 1).astype(np.intp)

    def within(self, region: Sequence[tuple[float, float]]) -> Mask:
        """The bins that a region covers at the centre, or that hold a whole part of it."""
        inside = np.zeros(self.count + 2, bool)
        for low, high in region:
            inside[1:-1] |= (self.centres >= low) & (self.centres <= high)
            inside[self.index(np.array([low / 2 + high / 2]))] = True
        return inside[1:-1]

    def kernel(self, width: float) -> Floats:
        """How near each bin is to each other, as a bell that is `width` bins wide."""
        places = np.arange(self.count)
        return np.exp(-0.5 * np.square((places[:, None] - places) / width))

    def density(self, values: Floats, weights: Floats) -> Floats:
        return np.bincount(self.index(values), weights, self.count + 2)[1:-1] / self.width


def extent(marginal: Marginal) -> tuple[float, float]:
    """Nearly all of the mass. A heavy tail is cut off, lest it flatten the picture, but a far mode is not."""
    least, low, lower, upper, high, most = np.nan_to_num(
        marginal.quantile([5e-4, 0.025, 0.2, 0.8, 0.975, 1 - 5e-4]), posinf=1e300, neginf=-1e300
    )
    fence = 3.5 * (upper - lower) or np.inf
    if low > lower - 3 * fence or low - least > 2 * (lower - low):
        least = max(least, lower - fence)
    if high < upper + 3 * fence or most - high > 2 * (high - upper):
        most = min(most, upper + fence)
    return float(least), float(most)


def choose_bins(
    marginals: Sequence[Marginal], bounds: Floats, previous: Bins | None = None, count: int = _BINS
) -> Bins:
    """For the first marginal, with room for the others. The previous bins stay for as long as they fit."""
    marginal, ends = marginals[0], np.array([extent(each) for each in marginals])
    reach = 3 * np.ptp(ends[0]) or np.inf
    low, high = float(max(ends.min(), ends[0, 0] - reach)), float(min(ends.max(), ends[0, 1] + reach))
    bounds = np.array([min(bounds[0], low), max(bounds[1], high)])
    span = high - low
    if previous and previous.whole == marginal.is_whole:
        fits = previous.low - 0.05 * span <= low and high <= previous.high + 0.05 * span
        if fits and previous.high - previous.low < 1.8 * span + 3 * previous.whole:
            return previous
    if marginal.is_whole:
        width = 1 + int(span // (2 * count))
        return Bins(low - 0.5, width, int(span // width) + 1, whole=True)
    span = max(span, 1e-12 * abs(high)) if span else abs(high) / 10 or 1
    low, high = max(bounds[0], low - 0.08 * span), min(bounds[1], high + 0.08 * span)
    if marginal.is_discrete or not high > low:
        low, high = low - 0.1 * span, high + 0.1 * span
    return Bins(low, (high - low) / count, count)


class Overlays:
    """What depends on the model alone, and so is worked out once for a run."""

    def __init__(self, model: Model, is_preview: bool = False) -> None:
        self.model, self.bounds, self._is_preview = model, parameter_bounds(model), is_preview
        self._curves: dict[tuple[int, Bins], tuple[Curve | None, Curve | None]] = {}

    @cached_property
    def prior(self) -> Sample | None:
        """Draws of every quantity, if the prior can be drawn from."""
        if self.model.prior.improper:
            return None
        with np.errstate(all="ignore"):
            most = _PREVIEW_DRAWS if self._is_preview else 2e8 / self.model.cost
            count = int(np.clip(min(400_000 / len(self.model.names), most), 200, 20_000))
            points = self.model.prior.draw(rng := generator(0, Purpose.PILOT), count)
            points = points[:, ~np.isnan(points).any(axis=0)]
            return Sample.of(self.model.values(points, rng.random(len(points.T))))

    def curves(self, row: int, bins: Bins) -> tuple[Curve | None, Curve | None]:
        """The prior's density, and for a model of one parameter the likelihood with its top at 1."""
        if (row, bins) not in self._curves:
            with np.errstate(all="ignore"):
                self._curves[row, bins] = self._prior(row, bins), self._likelihood(bins) if row == 0 else None
        return self._curves[row, bins]

    def _grid(self, bins: Bins) -> Floats:
        return np.round(bins.centres) if bins.whole else np.linspace(bins.low, bins.high, 401)[1::2]

    def _prior(self, row: int, bins: Bins) -> Curve | None:
        for line in self.model.prior.lines:
            rows, law = line.parameter.rows, line.fixed
            is_exact = law and law.proper and not law.is_flat and law.has_atoms == law.discrete == bins.whole
            if rows.start <= row < rows.stop and law and is_exact:
                x = self._grid(bins)
                heights = np.broadcast_to(np.exp(law.log_density(x[None])), (rows.stop - rows.start, len(x)))
                return Curve(x, np.nan_to_num(heights[row - rows.start], posinf=0))
        return self._prior_from_draws(row, bins)

    def _prior_from_draws(self, row: int, bins: Bins) -> Curve | None:
        if not self.prior:
            return None
        heights = bins.density(self.prior.values[row], self.prior.weights)
        if not bins.whole and np.count_nonzero(heights) > 1:  # a constant stays a spike
            kernel = bins.kernel(2)
            heights = kernel @ heights / kernel.sum(axis=1)
        return Curve(bins.centres, heights)

    def _likelihood(self, bins: Bins) -> Curve | None:
        if self.model.size > 1 or not self.model.terms or self.model.cost > 1e6:
            return None
        logs = or_zero(self.model.log_likelihood((x := self._grid(bins))[None]))
        return Curve(x, np.exp(logs - logs.max())) if np.isfinite(logs.max()) else None
