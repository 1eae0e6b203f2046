"""Leave-one-out cross-validation, as in Vehtari, Gelman and Gabry (2017), with a refit where they would warn.

Dividing the posterior by a row's likelihood p gives the posterior without that row. So the draws in hand, with the
Pareto-smoothed ratios 1 / p, say how well the other rows predict it. Where the ratios are too heavy, the model is run
without the row, and the answer is the difference of the two log evidences.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from engine.control import Control, Interrupted
from engine.estimates.pareto import k_limit, smoothed_tails, tail_length
from engine.estimates.store import Draws
from engine.messages.digits import listed, plain, with_error
from engine.run import refit
from engine.runtime.job import affordable
from engine.runtime.seeds import Purpose, generator
from engine.settings import LEAST_ESS
from engine.snapshot import Result
from engine.transforms.transform import Transform
from models.arrays import Floats, Indices, Mask
from models.data_rows import DataRows
from models.errors import Position, Refusal, counted
from models.interrupts import checkpoint, watched_by

_BLOCK = 400_000  # rows × draws at a time
_FEWEST_DRAWS, _MOST_DRAWS = 1000, 40_000
_VALUE_COST = 150  # for each so many nanoseconds of the run, the first look takes one row at one draw
_SAFE_K, _SAFE_EFFICIENCY = 0.5, 0.5  # a row that is worse at the first look gets every draw
_LEAST_EFFICIENCY = 0.12  # of a row's ratios. Below it the row is refitted, since k is itself uncertain
_PROBES, _LIGHT = 100, 5  # proposals whose log weight is this far below the mean
_UNSEEN = 0.1  # the mass that those may gain without a row, against that of the rest
_REFIT_ESS = 2000
_STILL_EFFICIENT = 0.7  # of the run's own efficiency, for its fit to serve a refit
_HARDEST = 5


@dataclass(frozen=True, eq=False)
class Loo:
    """The arrays have an entry for each of `rows`. It is that of one observation, where a row counts for several."""

    rows: DataRows
    log_predictive: Floats
    log_fitted: Floats  # the same with the row left in
    pareto_k: Floats  # NaN where the ratios have no tail
    refitted: Mask
    mcse: float
    doubts: tuple[str, ...] = ()  # why it cannot be trusted

    @property
    def elpd(self) -> float:
        return float(self.rows.counts @ self.log_predictive)

    @property
    def se(self) -> float:
        return error_of_sum(self.log_predictive, self.rows.counts)

    @property
    def p_loo(self) -> float:
        """The effective number of parameters."""
        return float(self.rows.counts @ self.log_fitted) - self.elpd

    @cached_property
    def hardest(self) -> Indices:
        """The places of the rows that the others predict worst, the worst first."""
        return np.argsort(self.log_predictive, kind="stable")[: min(_HARDEST, len(self.rows) // 4)]

    @cached_property
    def hardest_rows(self) -> dict[Position, Indices]:
        """Those of each line of the likelihood."""
        return {term.at: term.rows[np.isin(places, self.hardest)] for term, places in self.rows.terms}

    @property
    def about_hardest(self) -> str:
        if len(self.rows.tables) > 1 or len(self.hardest) < 2:
            names = [self.rows.name(place) for place in self.hardest]
            return f"the hardest to predict: {listed(names, _HARDEST)}." if names else ""
        numbers = listed([str(each) for each in self.rows.numbers[self.hardest]], _HARDEST)
        return f"rows {numbers} are the hardest to predict."

    @property
    def sentence(self) -> str:
        refits = f" {counted(count, 'row')} needed a refit." if (count := int(self.refitted.sum())) else ""
        return (
            f"Leaving out each of {counted(int(self.rows.counts.sum()), 'observation')} in turn, the expected log "
            f"predictive density (elpd) is {in_tenths(self.elpd, self.se)}. The effective number of parameters is "
            f"{plain(max(self.p_loo, 0), 2)}.{refits} {self.about_hardest.capitalize()}"
        ).strip()

    def record(self) -> dict[str, Any]:
        figures = {"elpd": self.elpd, "se": self.se, "p_loo": self.p_loo, "mcse": self.mcse}
        lists = {
            "rows": self.rows.numbers,
            "lines": self.rows.lines,
            "pointwise": self.rows.counts * self.log_predictive,
            "pareto_k": self.pareto_k,
            "refitted": self.refitted,
        }
        return figures | {"reliable": not self.doubts} | {key: each.tolist() for key, each in lists.items()}


def in_tenths(value: float, error: float) -> str:
    """Differences of a few units matter, so a large error must not round them away."""
    return f"{value:z.1f} ± {error:.1f}" if error >= 0.2 else with_error(value, error)


def error_of_sum(values: Floats, counts: Floats) -> float:
    """The standard error of Σ count × value, as a sum over so many observations."""
    if (n := counts.sum()) < 2:
        return math.nan
    return float(np.sqrt(n / (n - 1) * counts @ np.square(values - counts @ values / n)))


def cross_validate(result: Result, control: Control | None = None, deadline: float | None = None) -> Loo:
    """Refits end when `control` is stopped, or its clock reaches the deadline, which is the run's own unless given."""
    control, rows = control or Control(), DataRows(result.model)
    if not len(result.sample):
        raise Refusal("there are no draws to cross-validate.")
    control.stage = "Leaving out each row in turn"
    with watched_by(control.check), np.errstate(all="ignore"):
        loo, heavy = _by_ratios(result, rows)
    if not result.verdict.reliable:
        return replace(loo, doubts=("The run is unreliable, and so is its cross-validation.",))
    return _with_refits(loo, heavy, result, control, deadline or result.settings.bounded().seconds)


class _Ratios:
    """What one set of equal-weight draws says of some rows."""

    def __init__(self, rows: DataRows, chosen: Indices, points: Floats) -> None:
        self._influence = np.zeros(points.shape[1])  # of each draw on the sum over the rows
        blocks = [self._of(rows.log_likelihood(x, points), rows.counts[x]) for x in _blocks(chosen, points.shape[1])]
        self.log_predictive, self.log_fitted, self.k, self.efficiency = np.hstack(blocks)

    @property
    def variance(self) -> float:
        return float(np.sum(np.square(self._influence - self._influence.mean())))

    def _of(self, log_p: Floats, counts: Floats) -> Floats:
        count, least = log_p.shape[1], log_p.min(axis=1)
        ratios = np.exp(np.subtract(least[:, None], log_p, out=log_p).clip(-700, out=log_p), out=log_p)
        total = ratios.sum(axis=1)
        efficiency = total**2 / np.einsum("ij,ij->i", ratios, ratios) / count
        self._influence += (counts * (efficiency > _LEAST_EFFICIENCY) / total) @ ratios
        log_fitted, body = least + np.log(np.mean(1 / ratios, axis=1)), max(0, count - tail_length(count) - 1)
        ratios.partition(body, axis=1)
        tails = np.sort(ratios[:, body:], axis=1)
        smooth, k = smoothed_tails(tails)
        # The mean of p under the ratios r is Σ r p / Σ r, and r p is constant until r is smoothed.
        mean = (body + (smooth / tails).sum(axis=1)) / (total + (smooth - tails).sum(axis=1))
        return np.array([least + np.log(mean), log_fitted, k, efficiency])


def _blocks(chosen: Indices, draws: int) -> Iterator[Indices]:
    for start in range(0, len(chosen), height := max(1, _BLOCK // draws)):
        checkpoint()
        yield chosen[start : start + height]


def _by_ratios(result: Result, rows: DataRows) -> tuple[Loo, Indices]:
    """With the rows for which that is not enough, the worst first. Most rows are settled by a few of the draws."""
    rng, size = generator(result.settings.seed, Purpose.RESAMPLE, 1), result.model.size
    most = int(np.clip(result.sample.ess, 2, _MOST_DRAWS)) if size else 2
    effort = max(result.tally.proposed * result.setup.proposal.cost, _BLOCK * _VALUE_COST)
    some = min(affordable(effort, _VALUE_COST * len(rows), _FEWEST_DRAWS, most), most)
    first = _Ratios(rows, np.arange(len(rows)), result.sample.resampled(some, rng)[:size])
    limit, variance = np.full(len(rows), k_limit(some)), first.variance
    if some < most and len(unsure := np.flatnonzero((first.k > _SAFE_K) | (first.efficiency < _SAFE_EFFICIENCY))):
        second, limit[unsure] = _Ratios(rows, unsure, result.sample.resampled(most, rng)[:size]), k_limit(most)
        for name in ("log_predictive", "log_fitted", "k", "efficiency"):
            getattr(first, name)[unsure] = getattr(second, name)
    loo = Loo(rows, first.log_predictive, first.log_fitted, first.k, np.zeros(len(rows), bool), math.sqrt(variance))
    is_heavy = (first.k > limit) | ~(first.efficiency > _LEAST_EFFICIENCY)
    heavy = np.flatnonzero(is_heavy | _holds_back(result, rows, first.log_predictive)) if size else np.empty(0, np.intp)
    return loo, heavy[np.argsort(first.efficiency[heavy], kind="stable")]


def _probes(result: Result) -> tuple[Floats, Floats]:
    """Points outside the bulk of the posterior, with the log of the share of it that each stands for."""
    opening, model = Draws.joined(result.tally.opening), result.model
    log_shares = opening.log_w - result.tally.weights.log_evidence
    light = np.flatnonzero(log_shares < -_LIGHT)
    light = light[:: (stride := max(1, len(light) // _PROBES))]
    points, log_shares = opening.values[:, light], log_shares[light] + np.log(stride / len(opening))
    if result.setup.proposal.kind == "written":  # it may end just where the posterior does
        transform, rng = Transform(model), generator(result.settings.seed, Purpose.RESAMPLE, 2)
        z = transform.coordinates(result.sample.resampled(10 * _PROBES, rng)[: model.size])
        z += z.std(axis=1, keepdims=True) * rng.standard_cauchy(z.shape)
        points, log_shares = np.hstack([points, transform.points(z)]), np.r_[log_shares, np.full(z.shape[1], -np.inf)]
    is_allowed = model.log_prior(points) > -np.inf
    return points[:, is_allowed], log_shares[is_allowed]


def _holds_back(result: Result, rows: DataRows, log_predictive: Floats) -> Mask:
    """The rows that alone keep the posterior out of some region, as the largest does under Uniform(0, top).

    No posterior draw lies there, so the ratios look harmless. The proposals that got next to no weight show it.
    """
    points, log_shares = _probes(result)
    found = np.zeros(len(rows), bool)
    if not len(log_shares):
        return found
    walls, last_wall = np.zeros(len(log_shares)), np.zeros(len(log_shares), np.intp)
    for block in _blocks(np.arange(len(rows)), len(log_shares)):
        log_p = rows.log_likelihood(block, points)
        is_wall = ~(log_p > -np.inf)
        walls += rows.counts[block] @ is_wall
        last_wall = np.where(is_wall.any(axis=0), block[is_wall.argmax(axis=0)], last_wall)
        gains = np.exp(np.fmax(log_shares - log_p + log_predictive[block, None], -700))
        found[block] = gains.sum(axis=1) > _UNSEEN
    found[last_wall[walls == 1]] = True
    return found


def _with_refits(loo: Loo, heavy: Indices, result: Result, control: Control, deadline: float) -> Loo:
    rows, whole, doubts, variance = loo.rows, result.tally.weights, list[str](), loo.mcse**2
    log_predictive, refitted, left = loo.log_predictive.copy(), loo.refitted.copy(), heavy.tolist()
    ess = max(min(result.settings.ess, _REFIT_ESS), 2 * LEAST_ESS)
    efficiency = _STILL_EFFICIENT * whole.ess / whole.count
    settings = replace(
        result.settings.bounded(), methods=("importance",), proposal="auto", ess=ess, draws=None, bound=None
    )
    with suppress(Interrupted):
        while left:
            control.check(deadline)
            control.stage = f"Refitting without each influential row: {len(heavy) - len(left) + 1:,} of {len(heavy):,}"
            seed = int(generator(settings.seed, Purpose.REFIT, place := left[0]).integers(2**62))
            try:
                own = replace(settings, seed=seed)
                without = refit(rows.without(place), own, control.part(), result.setup, efficiency).main
                cause = next((each.text for each in without.verdict.findings if each.fatal), None)
            except Refusal as refusal:
                cause = refusal.message[:1].upper() + refusal.message[1:]
            control.check()
            if cause:
                doubts.append(f"The refit without {rows.name(place)} failed. {cause}")
            else:
                log_predictive[place], refitted[place] = whole.log_evidence - without.tally.weights.log_evidence, True
                variance += (rows.counts[place] * without.tally.weights.log_evidence_mcse) ** 2
            del left[0]
    if left:
        why = "The refits were stopped" if control.stopped else "The time ran out"
        doubts.append(
            f"{why} with {len(left):,} of {counted(len(heavy), 'influential row')} still to refit, so the elpd is "
            f"probably too high.{' Allow more seconds.' * (not control.stopped)}"
        )
    variance += (rows.counts @ refitted * np.nan_to_num(whole.log_evidence_mcse)) ** 2  # which every refit shares
    shown = (*doubts[:2], *doubts[2:][-1:])
    return replace(loo, log_predictive=log_predictive, refitted=refitted, mcse=math.sqrt(variance), doubts=shown)
