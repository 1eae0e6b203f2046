"""What is reported of each quantity."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.digits import NO_VALUE, by_error, plain, with_error
from engine.moments import Moments
from engine.pareto import pareto_k
from engine.regions import Marginal, Region
from engine.sample import Sample
from models.arrays import Floats
from models.interrupts import checkpoint
from models.model import Model

COLUMNS = ("quantity", "mean ± error", "sd", "5%", "50%", "95%", "95% region")
Heavy = Literal["mean", "sd"]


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

    def rounded(self, value: float) -> str:
        return plain(value, 12) if self.is_exact else by_error(value, self.resolution)

    def cells(self) -> tuple[str, ...]:
        """One for each of COLUMNS. A question mark follows what heavy tails put in doubt."""
        parts = [
            self.rounded(low) if low == high else f"{self.rounded(low)} to {self.rounded(high)}"
            for low, high in self.hdi
        ]
        return (
            self.name,
            with_error(self.mean, self.mcse) + " ?" * (self.heavy == "mean"),
            (f"{plain(self.sd, 2)} ?" if self.heavy else by_error(self.sd, self.mcse)),
            *map(self.rounded, (self.q05, self.q50, self.q95)),
            ", ".join(parts if len(parts) <= 4 else [*parts[:3], f"and {len(parts) - 3} more"]) or NO_VALUE,
        )


def summarise(model: Model, moments: Moments, sample: Sample) -> tuple[Summary, ...]:
    bounds, found = parameter_bounds(model), []
    with np.errstate(all="ignore"):
        for row, (mean, sd, mcse) in enumerate(np.column_stack([moments.mean, moments.sd, moments.mcse]).tolist()):
            checkpoint()
            found.append(_summary(Summary(model.names[row], mean, sd, mcse), sample, row, bounds[row]))
    return tuple(found)


def parameter_bounds(model: Model) -> Floats:
    """A row for each quantity: the ends of its range, where the prior fixes them."""
    bounds = np.tile([-np.inf, np.inf], (len(model.names), 1))
    for line in model.prior.lines:
        for side, end in enumerate(line.law.support()):
            if getattr(end, "is_constant", True):
                bounds[line.parameter.rows, side] = np.ravel(getattr(end, "value", end))
    return bounds


def _summary(base: Summary, sample: Sample, row: int, bounds: Floats) -> Summary:
    if not len(sample):
        return base
    values = sample.values[row]
    if np.isnan(base.mean) and (undefined := float(sample.weights[np.isnan(values)].sum())):
        return Summary(base.name, np.nan, np.nan, np.nan, undefined=undefined)
    marginal = sample.marginal(row)
    q05, q50, q95 = marginal.quantile([0.05, 0.5, 0.95]).tolist()
    is_exact = marginal.is_whole or marginal.is_discrete
    region = marginal.region(sample.ess)
    return Summary(
        *(base.name, base.mean, base.sd, base.mcse, q05, q50, q95),
        hdi=tuple(region if is_exact else _to_bounds(region, marginal, bounds)),
        heavy=None if marginal.is_discrete or np.isfinite(bounds).all() else _heavy(values - q50, sample.weights),
        is_exact=is_exact,
        is_event=marginal.is_whole and marginal.values[0] >= 0 and marginal.values[-1] <= 1,
        resolution=0.6 * (q95 - q05) / np.sqrt(sample.ess) or base.mcse,
    )


def _to_bounds(region: Region, marginal: Marginal, bounds: Floats) -> Region:
    """A region that all but reaches the end of the parameter's range ends there."""
    inner = marginal.quantile([0.004, 0.996])
    reach = 2 * np.abs(marginal.quantile([0.008, 0.992]) - inner)
    if region[0][0] <= inner[0] <= bounds[0] + reach[0]:
        region[0] = float(bounds[0]), region[0][1]
    if region[-1][1] >= inner[1] >= bounds[1] - reach[1]:
        region[-1] = region[-1][0], float(bounds[1])
    return region


def _heavy(deviations: Floats, weights: Floats) -> Heavy | None:
    """A moment cannot be trusted when the terms of its sum have a Pareto tail of shape above 0.7."""
    sizes = np.abs(deviations)
    if not np.isfinite(top := sizes.max()):
        return "mean"
    squares = weights * np.square(sizes / top)
    if len(sizes) < 200 or squares.max() < 0.02 * squares.sum():
        return None
    if (pareto_k(np.log(weights * sizes)) or 0) > 0.7:
        return "mean"
    return "sd" if (pareto_k(np.log(squares)) or 0) > 0.7 else None
