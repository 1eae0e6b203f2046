"""Continuous locals, from the normal distribution that has their conditional mode and curvature.

That is exact where they are normal. Elsewhere its small errors would add up over the groups, so each group gets several
candidates and keeps one by weight (Tran, Scharth, Pitt and Kohn, *Importance sampling squared*). The weight is divided
by the chance of that choice, so it is right for any number of candidates, and however poor the normal is.
"""

from collections.abc import Sequence
from copy import copy
from typing import Self

import numpy as np

from engine.conditional.elimination import Factor
from engine.conditional.enumeration import picked
from engine.conditional.locals import Locals
from engine.conditional.modes import CLOSE, CONVERGED, Modes, picks
from models.arrays import Floats, Mask
from models.distributions.real import LOG_ROOT_2PI
from models.graph.derivatives import Interned, roughly
from models.graph.nodes import Node, inputs_of
from models.graph.plan import Plan
from models.graph.scan import substituted
from models.graph.segments import Entries, sums_by_group
from models.intervals import Interval
from models.joint import Line
from models.latent import LocalTerm, fixed_ends, local_terms, smoothed, unconstrained
from models.model import Model

_WIDE = 2.5  # one pair of candidates in four may be this much wider, which guards the tails
GUARDED_FROM, _MOST_GUARDED = 8, 300  # candidates, and groups
_FAR, _LEAST_FALL = 6, 9  # sd, and the fall of the log density there. A normal falls by 18
_RESOLUTION = 1e-14
_MATCHING = 12  # draws for each top, to match the moments by


class Gaussian(Locals):
    def __init__(self, model: Model, lines: Sequence[Line]) -> None:
        super().__init__(model, lines)
        terms, walls = zip(*map(smoothed, unconstrained(local_terms(model, lines), lines)), strict=True)
        ends = np.repeat([fixed_ends(line) for line in lines], [line.parameter.size for line in lines], axis=0)
        self._interval = Interval(*(ends[0] if np.all(ends == ends[0]) else ends.T[:, :, None]))
        self.modes = Modes(terms, self.size, self.top)
        self.height, self.n_groups, self._groups = self.modes.height, self.modes.n_groups, self.modes.pattern.components
        self.is_curved = not self.modes.is_quadratic  # which an expansion does not change
        self._heights = Plan([self._by_groups(terms)] if self.is_curved else [], self.modes.inputs)
        self.is_exact = not self.is_curved and not any(walls)
        self._moments: tuple[Floats, Floats] | None = None  # mean and variance, in units of the normal at the mode
        self.candidates, self.needs_guard = 1, False

    def _by_groups(self, terms: Sequence[LocalTerm]) -> Node:
        """The log density of each group. It only chooses among candidates, so it need not be exact."""
        rows = []
        for node, slots in terms:
            for places in [places for slot, places in slots.items() if slot in inputs_of([node])][:1]:
                value = substituted([roughly(node)], picks(self.modes.inputs[0], slots))[0]
                rows.append((value, Entries.onto(self._groups[places])))
        return sums_by_group(rows, self.n_groups, Interned())

    def with_modes(self, modes: Modes) -> Self:
        (other := copy(self)).modes = modes
        other.height = modes.height
        return other

    @property
    def cost(self) -> float:  # type: ignore[override]
        each = (self._heights.cost + 25 * self.size) * (self.candidates > 1)
        return self.modes.step_cost + self.model.cost + 15 * self.size + self.candidates * each

    def started_from(self, top: Floats) -> Self:
        return self.with_modes(self.modes.started_from(top, self._blocks(top.shape[1])))

    def tuned_like(self, other: "Gaussian") -> Self:
        (tuned := self.with_candidates(other.candidates))._moments = other._moments
        tuned.needs_guard = other.needs_guard
        return tuned

    def with_candidates(self, count: int) -> Self:
        (other := copy(self)).candidates = count
        return other

    @property
    def _is_guarded(self) -> bool:
        """Wide candidates add a little noise in every group, so they serve only where few or needed."""
        return self.needs_guard or self.candidates >= max(GUARDED_FROM, self.n_groups / 2)

    def _has_long_tail(self, top: Floats) -> bool:
        """Whether some group falls off so slowly that the weights of narrow candidates would be heavy-tailed."""
        mode, factor = self.modes.at(top, CLOSE)
        sizes, inputs = np.bincount(self._groups)[:, None], self.inputs(top)
        move = factor.backward(_FAR / np.sqrt(factor.pivots * sizes[self._groups]))
        peak, up, down = (self._heights(u, *inputs)[0] for u in (mode, mode + move, mode - move))
        return bool((np.median(peak - np.fmax(up, down), axis=1) < _LEAST_FALL).any())

    def moment_matched(self, top: Floats, rng: np.random.Generator) -> Self:
        """With each local's normal moved and stretched to the mean and sd that weighted draws show for it."""
        first, second, groups = np.zeros((self.size, 1)), np.zeros((self.size, 1)), self._groups
        for block in self._blocks(top.shape[1]):
            mode, factor = self.modes.at(top[:, block], CLOSE)
            noise, inputs = rng.standard_normal((_MATCHING, *mode.shape)), self.inputs(top[:, block])
            offered = (mode + factor.backward(each / np.sqrt(factor.pivots)) for each in noise)
            logs = [
                self._heights(u, *inputs)[0] + 0.5 * self.modes.by_group(z * z)
                for u, z in zip(offered, noise, strict=True)
            ]
            excess = (_chances(logs)[:, groups] - 1 / _MATCHING) * noise * _MATCHING / (_MATCHING - 1) / top.shape[1]
            first[:, 0] += excess.sum(axis=(0, 2))
            second[:, 0] += (excess * noise).sum(axis=(0, 2))
        (other := copy(self))._moments = first, np.maximum(1 + second - first**2, 1)
        other.needs_guard = self.n_groups <= _MOST_GUARDED and self._has_long_tail(top[:, :_MATCHING])
        return other

    def _constrained(self, u: Floats, factor: Factor) -> tuple[Floats, Floats]:
        """The values, and the log of the density that the normal has for them at its peak."""
        x, slope = self._interval.constrain(u)
        peak = 0.5 * np.log(factor.pivots).sum(axis=0) - self.size * LOG_ROOT_2PI
        return x, (peak - np.sum(slope, axis=0) if np.ndim(slope) else peak)

    def _integrated(self, top: Floats) -> tuple[Floats, Floats]:
        """Laplace's method overrates a flat peak between steep walls, so this is Gauss-Hermite's with two points."""
        mode, factor = self.modes.at(top, CONVERGED)
        x, log_peak = self._constrained(mode, factor)
        log_peak = np.where(factor.is_definite, log_peak, np.inf)  # a spread that overflowed
        if self.modes.is_quadratic:
            return x, -log_peak
        spreads, is_resolved = _spreads(mode, factor)
        move, inputs = factor.backward(spreads * is_resolved), self.inputs(top)
        peak, up, down = (self._heights(u, *inputs)[0] for u in (mode, mode + move, mode - move))
        fall = np.fmax(up, down) - peak + np.log(0.5 + 0.5 * np.exp(-np.abs(up - down)))
        return x, np.minimum(fall, 0).sum(axis=0) + is_resolved.sum(axis=0) / 2 - log_peak

    def _draw(self, top: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        mode, factor = self.modes.at(top, CLOSE)
        if self._moments:
            mode += factor.backward(self._moments[0] / np.sqrt(factor.pivots))
            factor.pivots[:] /= self._moments[1]
        spreads, is_resolved = _spreads(mode, factor)
        if self.candidates == 1:
            noise = rng.standard_normal(mode.shape) * is_resolved
            x, log_peak = self._constrained(mode + factor.backward(noise * spreads), factor)
            return x, log_peak - 0.5 * np.einsum("ij,ij->j", noise, noise)
        offered, log_q = [], []
        for pair in range(self.candidates // 2):  # each with its mirror image, which cancels the skew
            noise = rng.standard_normal(mode.shape) * is_resolved
            noise *= _WIDE if self._is_guarded and pair % 4 == 3 else 1
            move = factor.backward(noise * spreads)
            offered += [mode + move, mode - move]
            log_q += [self._log_shape(self.modes.by_group(noise * noise))] * 2
        inputs = self.inputs(top)
        logs = [self._heights(u, *inputs)[0] - own for u, own in zip(offered, log_q, strict=True)]
        chosen, chance = picked(_chances(logs), rng)
        u, own, places = offered[0], log_q[0], chosen[self._groups]
        for place in range(1, self.candidates):
            u = np.where(places == place, offered[place], u)
            own = own if place % 2 else np.where(chosen >= place, log_q[place], own)
        x, log_peak = self._constrained(u, factor)
        return x, log_peak + (own + np.log(self.candidates * chance)).sum(axis=0)

    def _log_shape(self, squares: Floats) -> Floats:
        """The log density of a group's candidates taken together, less that of the narrow normal at its peak."""
        if not self._is_guarded:
            return -0.5 * squares
        wide = -0.5 * squares / _WIDE**2 - np.bincount(self._groups)[:, None] * np.log(_WIDE)
        top = np.maximum(wide, narrow := -0.5 * squares)
        return top + np.log(0.75 * np.exp(narrow - top) + 0.25 * np.exp(wide - top))


def _spreads(mode: Floats, factor: Factor) -> tuple[Floats, Mask]:
    """With whether floats resolve each. If not, the local stays put, or rounding would inflate its weight."""
    spreads = 1 / np.sqrt(factor.pivots)
    return spreads, spreads > _RESOLUTION * np.abs(mode)


def _chances(logs: list[Floats]) -> Floats:
    """In proportion to the weights. None is zero, so any candidate can be chosen, and a few digits will do."""
    floored = np.fmax(logs, -1e200)
    chances = np.exp(np.fmax(floored - floored.max(axis=0), -30), dtype=np.float32).astype(float)
    return chances / chances.sum(axis=0)
