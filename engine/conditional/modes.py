"""The mode of continuous locals given the top, and their curvature there, by Newton's method for many tops at once."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from itertools import combinations_with_replacement
from typing import NamedTuple, Self

import numpy as np

from engine.conditional.elimination import Factor, Pattern
from models.arrays import Floats, Indices
from models.graph.derivatives import Interned, derivative
from models.graph.nodes import Node, inputs_of, take
from models.graph.plan import Plan
from models.graph.scan import substituted
from models.graph.segments import Entries, Sparse, sums_by_group
from models.interrupts import checkpoint
from models.joint import Parameter
from models.latent import LocalTerm, second_order

CONVERGED, CLOSE = 1e-7, 0.3  # a group's squared Newton step, in sd: for a marginal that is climbed, and for a draw
_MOST_STEPS, _USUAL_STEPS = 40, 8  # from nowhere, and from a known mode. Only a top far in the skirts needs more
_PROBES = (0.3, 1, 3, 10, 30)  # sd from the mode, at which the density must still be log-concave
_TAME = 1e8  # times the curvature at the mode. Beyond it, rounding decides a pivot's sign


class _Plane(NamedTuple):
    """How the modes move with the top, between `low` and `high`."""

    origin: Floats
    slopes: Floats
    low: Floats
    high: Floats


class Modes:
    """The locals are on the real line, as `u`."""

    def __init__(self, terms: Sequence[LocalTerm], size: int, top: Sequence[Parameter]) -> None:
        self._terms, self._size, self._top = terms, size, top
        self.inputs = [Node(size), *(each.node for each in top)]
        self._differentiate(terms, None)
        self.n_groups = int(self.pattern.components.max()) + 1
        self.by_group = Sparse(Entries.onto(self.pattern.components), self.n_groups)
        self._start, self._most_steps = np.zeros((size, 1)), _MOST_STEPS
        self._plane: _Plane | None = None

    def _differentiate(self, terms: Sequence[LocalTerm], pattern: Pattern | None) -> None:
        slopes, bends, u = [], [], self.inputs[0]
        for node, slots in terms:
            first = {slot: found for slot in slots if (found := derivative(node, slot)) is not None}
            second = ((derivative(first[a], b), a, b) for a, b in combinations_with_replacement(first, 2))
            pairs = [(x, a, b) for x, a, b in second if x is not None]
            both = substituted([*first.values(), *(x for x, _, _ in pairs)], picks(u, slots))
            slopes += [(x, Entries.onto(slots[slot])) for slot, x in zip(first, both, strict=False)]
            bends += [(x, slots[a], slots[b], a is b) for x, (_, a, b) in zip(both[len(first) :], pairs, strict=True)]
        none, interned = [np.empty(0, np.intp)], Interned()
        links = (np.concatenate(none + [each[side] for each in bends]) for side in (1, 2))
        self.pattern: Pattern = pattern or Pattern(self._size, *links)
        entries = (
            (x, Entries.onto(self.pattern.places(a, b), -1.0 - (a == b) * (not same))) for x, a, b, same in bends
        )
        precision = sums_by_group(entries, self.pattern.height, interned)
        self.is_quadratic = u not in inputs_of([precision])
        fixed = [self.is_quadratic] + [False] * len(self._top)  # one step does, so all draws share its start
        self._newton = Plan([sums_by_group(slopes, self._size, interned), precision], self.inputs, fixed)
        self.height = max(self._newton.height, self.pattern.tallest)
        self.step_cost = self._newton.cost + 4 * self.pattern.n_updates + 10 * self.pattern.height

    def expanded_about(self, top: Floats) -> Self | None:
        """With the curvature that each row has at the mode for this top, so that no step visits the rows.

        That serves where many rows inform each local. None if the result is not quadratic.
        """
        mode, other = self.at(top, CONVERGED)[0], copy(self)
        known = {each.node: top[each.rows] for each in self._top}
        other._differentiate([second_order(term, mode, known) for term in self._terms], self.pattern)
        return other if other.is_quadratic else None

    def started_from(self, top: Floats, blocks: Iterable[slice]) -> Self:
        """Starting at the modes for these tops, or on a plane through them if they are many."""
        (other := copy(self))._most_steps = _MOST_STEPS
        modes = np.hstack([other.at(top[:, block], CONVERGED)[0] for block in blocks])
        other._start, other._most_steps = np.median(modes, axis=1, keepdims=True), _USUAL_STEPS
        if top.shape[1] > 3 * len(top) + 10 and not self.is_quadratic:
            low, high = np.quantile(top, [0.005, 0.995], axis=1)[:, :, None]
            near = top.clip(low, high)
            origin, other._start = near.mean(axis=1, keepdims=True), modes.mean(axis=1, keepdims=True)
            slopes = np.linalg.lstsq((near - origin).T, (modes - other._start).T)[0].T
            other._plane = _Plane(origin, slopes, low, high)
        return other

    def _derivatives(self, u: Floats, top: Floats) -> tuple[Floats, Floats]:
        """The slope, and the entries of the precision. Both may be overwritten."""
        slope, precision = self._newton(u, *(top[each.rows] for each in self._top))
        return slope + np.zeros((self._size, top.shape[1])), precision + np.zeros((self.pattern.height, top.shape[1]))

    def _step(self, u: Floats, top: Floats) -> tuple[Floats, Factor, Floats]:
        """Newton's step, the curvature, and the step's squared length in each group."""
        slope, precision = self._derivatives(u, top)
        factor = Factor.of(self.pattern, precision)
        pull = factor.forward(slope)
        step = pull / factor.pivots
        length = pull if self.is_quadratic else self.by_group(pull * step)
        return _finite(factor.backward(step)), factor, length

    def at(self, top: Floats, tolerance: float) -> tuple[Floats, Factor]:
        """A group whose step does not shorten the next goes half of the way back."""
        if self.is_quadratic:
            step, factor, _ = self._step(self._start, top)
            return self._start + step, factor
        u = self._start + np.zeros(top.shape[1])
        if plane := self._plane:
            u += plane.slopes @ (top.clip(plane.low, plane.high) - plane.origin)
        step, factor, length = self._step(u, top)
        u += step
        active, groups = np.arange(top.shape[1]), self.pattern.components
        for _ in range(self._most_steps):
            checkpoint()
            if not (is_open := ~(length.max(axis=0) < tolerance)).any():
                break
            active, step, length = active[is_open], step[:, is_open], length[:, is_open]
            new_step, new, new_length = self._step(u[:, active], top[:, active])
            is_better = (new_length < length) | (new_length < tolerance)
            u[:, active] += np.where(is_better[groups], new_step, -step / 2)
            step, length = np.where(is_better[groups], new_step, step / 2), np.where(is_better, new_length, length)
            factor.entries[:, active], factor.is_definite[active] = new.entries, new.is_definite
        return u, factor

    def is_log_concave(self, top: Floats, rng: np.random.Generator) -> bool:
        """As far as probes show. Otherwise a group may have a second mode, which no weight would reveal."""
        u, factor = self.at(top, CONVERGED)
        if self.is_quadratic:
            return bool(factor.is_definite.all())
        for reach in np.repeat(_PROBES, 2):
            probe = u + reach * factor.backward(rng.standard_normal(u.shape) / np.sqrt(factor.pivots))
            entries = self._derivatives(probe, top)[1]
            is_tame = np.abs(entries).max(axis=0) < _TAME * factor.pivots.max(axis=0)
            entries[: self._size] += 1e-6 * factor.pivots
            if (is_tame & ~Factor.of(self.pattern, entries).is_definite).any():
                return False
        return True


def picks(u: Node, slots: Mapping[Node, Indices]) -> dict[Node, Node]:
    return {slot: take(u, places) for slot, places in slots.items()}


def _finite(x: Floats) -> Floats:
    return x if np.isfinite(x.sum()) else np.where(np.isfinite(x), x, 0)
