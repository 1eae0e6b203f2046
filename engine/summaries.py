"""What is reported of each quantity."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from engine.digits import NO_VALUE, by_error, plain, with_error
from engine.moments import Moments
from engine.pareto import largest, pareto_k, tail_length
from engine.regions import Marginal, Region
from engine.sample import Sample
from models.arrays import Floats, Mask
from models.interrupts import checkpoint
from models.model import Model

COLUMNS = ("quantity", "mean ± error", "sd", "5%", "50%", "95%", "95% region")
Heavy = Literal["mean", "sd"]

_MOST_PARTS = 4  # of a region, in a table
_HEAVY_SHAPE = 0.7
_LEAST_FOR_A_TAIL = 200
_TELLING_SHARE = 0.02  # of the variance: while no draw holds this much, no tail is heavy
_JUMPS = 4  # so many gaps in a tail are put down to far modes
_SUMMIT = 10  # so many draws at the very top must be spread out too, as those of a far mode are not


@dataclass(frozen=True)
class Summary:
    name: str
    mean: float
    sd: float
    mcse: float
    q05: float = np.nan
    q50: float = np.nan
    q95: float = np.nan
    hdi: tuple[tuple[float, float], ...] = ()
    heavy: Heavy | None = None  # the first moment that its tails are too heavy for
    undefined: float = 0.0  # the probability that it is not a number
    is_exact: bool = False  # whether its quantiles are whole numbers, or a few fixed values
    is_event: bool = False  # whether it is always 0 or 1
    resolution: float = np.nan  # the rough error of a quantile
    sd_error: float = np.nan

    def rounded(self, value: float) -> str:
        return plain(value, 12) if self.is_exact else by_error(value, self.resolution)

    def cells(self) -> tuple[str, ...]:
        """One for each of COLUMNS. A question mark follows what heavy tails put in doubt."""
        return (
            self.name,
            _doubted(with_error(self.mean, self.mcse), self.heavy == "mean"),
            _doubted(plain(self.sd, 2), True) if self.heavy else by_error(self.sd, np.fmax(self.mcse, self.sd_error)),
            *map(self._quantile, (self.q05, self.q50, self.q95)),
            self._region_in_words(),
        )

    def _quantile(self, value: float) -> str:
        """A quantity of one sign may span so many orders of magnitude that one decimal place cannot serve them all."""
        is_lost = abs(value) < self.resolution and (self.q05 > 0 or self.q95 < 0) and not self.is_exact
        return plain(value, 1) if is_lost else self.rounded(value)

    def _region_in_words(self) -> str:
        ends = [(self.rounded(low), self.rounded(high)) for low, high in self.hdi]
        parts = [low if low == high else f"{low} to {high}" for low, high in ends]
        if len(parts) > _MOST_PARTS:
            parts[_MOST_PARTS - 1 :] = [f"and {len(parts) - _MOST_PARTS + 1} more"]
        return ", ".join(parts) or NO_VALUE


def _doubted(text: str, in_doubt: bool) -> str:
    return f"{text} ?" if in_doubt and text != NO_VALUE else text


def summarise(model: Model, moments: Moments, sample: Sample) -> tuple[Summary, ...]:
    bounds, light, found = parameter_bounds(model), _light_tailed(model), []
    with np.errstate(all="ignore"):
        for row, (mean, sd, mcse) in enumerate(np.column_stack([moments.mean, moments.sd, moments.mcse]).tolist()):
            checkpoint()
            base = Summary(model.names[row], mean, sd, mcse)
            found.append(_summary(base, sample, row, bounds[row], light[row]))
    return tuple(found)


def parameter_bounds(model: Model) -> Floats:
    """A row for each quantity: the ends of its range, where the prior fixes them."""
    bounds = np.tile([-np.inf, np.inf], (len(model.names), 1))
    for line in model.prior.lines:
        for side, end in enumerate(line.law.support()):
            if getattr(end, "is_constant", True):
                bounds[line.parameter.rows, side] = np.ravel(getattr(end, "value", end))
    return bounds


def _light_tailed(model: Model) -> Mask:
    """Which quantities have every moment: those whose prior falls exponentially, unless a formula reshapes it."""
    light = np.zeros(len(model.names), bool)
    if len(model.observations) == len(model.terms):
        for line in model.prior.lines:
            light[line.parameter.rows] = bool(line.fixed and line.fixed.proper and line.fixed.log_concave)
    return light


def _summary(base: Summary, sample: Sample, row: int, bounds: Floats, is_light: bool) -> Summary:
    if not len(sample):
        return base
    values = sample.values[row]
    if np.isnan(base.mean) and (undefined := float(sample.weights[np.isnan(values)].sum())):
        return Summary(base.name, np.nan, np.nan, np.nan, undefined=undefined)
    marginal = sample.marginal(row)
    q05, q50, q95 = marginal.quantile([0.05, 0.5, 0.95]).tolist()
    is_exact = marginal.is_whole or marginal.is_discrete
    region = marginal.region(sample.ess)
    is_bounded = np.isfinite(bounds).all() or (marginal.is_discrete and np.isfinite(marginal.values).all())
    return replace(
        base,
        q05=q05,
        q50=q50,
        q95=q95,
        hdi=tuple(region if is_exact else _to_bounds(region, marginal, bounds)),
        heavy=None if is_light or is_bounded else _heavy(values - q50, sample.weights),
        is_exact=is_exact,
        is_event=bool(marginal.is_whole and marginal.values[0] >= 0 and marginal.values[-1] <= 1),
        resolution=0.6 * (q95 - q05) / np.sqrt(sample.ess) or base.mcse,
        sd_error=_sd_error(base, marginal, sample.ess),
    )


def _sd_error(base: Summary, marginal: Marginal, ess: float) -> float:
    """By the kurtosis. It is far above the mean's error when a few far draws make most of the variance."""
    squares = np.square((marginal.values - base.mean) / base.sd)
    return float(base.sd * np.sqrt(marginal.masses @ np.square(squares - 1) / ess) / 2)


def _to_bounds(region: Region, marginal: Marginal, bounds: Floats) -> Region:
    """A region that all but reaches the end of the parameter's range ends there."""
    if np.isinf(bounds).all():
        return region
    inner = marginal.quantile([0.004, 0.996])
    reach = 2 * np.abs(marginal.quantile([0.008, 0.992]) - inner)
    if region[0][0] <= inner[0] <= bounds[0] + reach[0]:
        region[0] = float(bounds[0]), region[0][1]
    if region[-1][1] >= inner[1] >= bounds[1] - reach[1]:
        region[-1] = region[-1][0], float(bounds[1])
    return region


def _heavy(deviations: Floats, weights: Floats) -> Heavy | None:
    """A moment cannot be trusted when the terms of its sum have a Pareto tail of shape above 0.7.

    Overwrites `deviations`.
    """
    sizes = np.abs(deviations, out=deviations)
    if not np.isfinite(top := sizes.max()):
        return "mean"
    squares = np.square(scaled := sizes / top, out=scaled)
    squares *= weights
    if len(sizes) < _LEAST_FOR_A_TAIL or not squares.max() >= _TELLING_SHARE * squares.sum():
        return None
    if _is_power_tail(np.log(weights * sizes)):
        return "mean"
    return "sd" if _is_power_tail(np.log(squares)) else None


def _is_power_tail(logs: Floats) -> bool:
    """A small far mode also raises Pareto k, but by one jump, where a power tail spreads out all the way up.

    In a tail of shape k, the gap below the i-th largest log, times i, is exponential with mean k (Hill's estimator).
    """
    if not (pareto_k(logs) or 0) > _HEAVY_SHAPE:
        return False
    top = np.sort(largest(logs[logs > -np.inf], tail_length(len(logs)) + 1))[::-1]
    gaps = -np.diff(top) * np.arange(1, len(top))
    if len(gaps) <= _SUMMIT:
        return True
    without_jumps = np.minimum(gaps, np.sort(gaps)[-_JUMPS - 1])
    return bool(without_jumps.mean() > _HEAVY_SHAPE and gaps[:_SUMMIT].mean() > _HEAVY_SHAPE / 3)
