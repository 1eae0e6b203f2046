"""The bound M: the largest weight over the proposal's support, or the finding that none exists."""

from dataclasses import dataclass, replace

import numpy as np

from engine.job import Function, Job, Purpose
from engine.proposals import Proposal
from engine.search.newton import Peaks, climb
from engine.search.polish import polish
from engine.search.survey import Survey, affordable, centre_and_spread, scattered, start_count
from engine.store import Draws
from engine.weights import or_zero
from models.arrays import Floats


@dataclass(frozen=True, eq=False)
class Bound:
    log_value: float  # infinite when the weight has no bound
    at: Floats | None = None  # the point where it is reached, or towards which the weight grows; None if it was given
    z: Floats | None = None
    raised: int = 0  # how often a draw exceeded it

    @property
    def is_finite(self) -> bool:
        return self.log_value < np.inf

    def is_exceeded_by(self, log_weight: float) -> bool:
        return log_weight > self.log_value + 1e-7 + 1e-13 * abs(self.log_value)  # beyond rounding


def find_bound(job: Job, proposal: Proposal, pilot: Draws, thorough: bool = True) -> Bound:
    """Climbs from the heaviest draws of the pilot and, if `thorough`, from points far and wide."""
    rng, chart = job.rng(Purpose.BOUND), proposal.chart
    function = job.spread(proposal.log_weight_at, proposal.cost)
    z = chart.coordinates(pilot.values, rng)
    alive = (pilot.log_w > -np.inf) & np.isfinite(z).all(axis=0)
    survey = Survey(z[:, alive], pilot.log_w[alive])
    count = start_count(job.model.size, proposal.cost, 2.5e7) if thorough else 2
    starts = survey.starts(max(2, count // 4), count // 2 if thorough else 0, rng)
    if not alive.any():
        starts = Survey.seek(function, chart, proposal.cost, rng).starts(4, count, rng)
    elif thorough:
        beyond = Survey.of(function, scattered(chart, rng, min(len(pilot), 1000)))
        starts = np.hstack([starts, beyond.starts(count // 8, count // 8, rng)])
    found = _highest(function, proposal, starts, z, rng)
    return _at_least(found, pilot)


def raised(job: Job, proposal: Proposal, bound: Bound, batch: Draws) -> Bound:
    """The bound after a draw has exceeded it."""
    rng = job.rng(Purpose.BOUND, bound.raised + 1)
    z = proposal.chart.coordinates(batch[np.argsort(-or_zero(batch.log_w))[:4]].values)
    around = proposal.chart.coordinates(batch.values[:, :512], rng)
    found = _highest(job.spread(proposal.log_weight_at, proposal.cost), proposal, z, around, rng)
    return replace(_at_least(found, batch), raised=bound.raised + 1)


def _at_least(bound: Bound, draws: Draws) -> Bound:
    top = or_zero(draws.log_w).argmax()
    return (
        replace(bound, log_value=draws.log_w[top], at=draws.values[:, top])
        if draws.log_w[top] > bound.log_value
        else bound
    )


def _highest(function: Function, proposal: Proposal, starts: Floats, around: Floats, rng: np.random.Generator) -> Bound:
    centre, spread = centre_and_spread(around)
    peaks = climb(function, Peaks.at(function, starts, 0.3 * spread), 1e-3, 40).highest_first()
    peaks = climb(function, peaks[: 3 if len(spread) <= 30 else 1], 1e-9, 150).highest_first()
    trials = affordable(3e5, proposal.cost, 24 if proposal.chart.is_smooth else 96, 160)
    best = polish(function, peaks, spread, trials, rng).highest_first()
    z, height = best.z[0], float(best.heights[0])
    point = proposal.chart.points(z[:, None])
    if height == np.inf or _is_spike(function, z, height, spread) or _rises_to_edge(function, proposal, z, centre):
        height = np.inf
    return Bound(height, point[:, 0], z)


def _is_spike(function: Function, z: Floats, height: float, spread: Floats) -> bool:
    """Whether it falls away on both sides within rounding distance, as at a pole."""
    steps = np.diag(1e-11 * np.maximum(np.abs(z), spread))
    sides = function(z[:, None] + np.hstack([steps, -steps])).reshape(2, -1)
    highest = sides.max(axis=0)
    return bool(((highest < height - 0.01 - 1e-12 * abs(height)) & (highest > -np.inf)).any())


def _rises_to_edge(function: Function, proposal: Proposal, z: Floats, centre: Floats) -> bool:
    """Whether it is still growing where the numbers run out: at the end of a range, or very far away."""
    chart = proposal.chart
    point = chart.points(z[:, None])
    z = chart.coordinates(point)[:, 0]
    steps = np.diag(0.1 * (z - centre))
    outward = chart.points(z[:, None] + 3 * steps)
    clipped = (np.diagonal(outward) == point[:, 0]) & (np.abs(z) > 15)
    for line in chart.lines:
        clipped[line.parameter.rows] &= not line.law.has_atoms
    at_edge = clipped | proposal.is_remote(outward)
    height = function(z[:, None])[0]
    inward = function(z[:, None] - np.column_stack([steps[:, at_edge], steps[:, at_edge].sum(axis=1)]))
    return bool(at_edge.any() and (inward < height - 1e-3)[[*inward[:-1].argsort()[:1], -1]].all())


def has_infinite_variance(proposal: Proposal, bound: Bound, bulk: Floats) -> bool:
    """Whether ∫f²/g diverges along the way from the bulk of the posterior to where the weight has no bound.

    Pareto k sees only the draws made so far, and can pass a proposal that fails farther out.
    """
    if bound.at is None or not bulk.size:
        return False
    chart = proposal.chart
    centre = centre_and_spread(chart.coordinates(bulk))[0]
    way = chart.coordinates(bound.at[:, None]) - centre[:, None]
    shares = np.array([0.5, 0.9])
    points, jacobian = chart.points_and_jacobian(centre[:, None] + way * shares)
    near, far = 2 * proposal.log_weight(points) + proposal.log_density(points) + jacobian + np.log(shares)
    return bool(np.abs(way).max() > 10 and far > near - 1e-3 and np.isfinite(far))
