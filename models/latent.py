"""The log density, as terms whose rows each touch only a few elements of some vectors: the local parameters.

It is read from the graph, so a model may be spelled in any way: centred or not, through definitions, or with a lag.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from models.arrays import Floats, Indices
from models.distributions.base import is_infinite
from models.distributions.real import Normal
from models.graph.derivatives import derivative
from models.graph.identities import LOGARITHMS, log_of, softplus
from models.graph.nodes import (
    Node,
    ancestors,
    choose,
    constant,
    gather,
    inputs_of,
    operation,
    probability,
    rebuild,
    stack_rows,
    take,
)
from models.graph.per_row import cheaper_per_row
from models.graph.plan import Plan
from models.graph.scan import Lag, depending_on, substituted
from models.interrupts import checkpoint
from models.joint import Line
from models.model import Model

_KINKED = (np.absolute, np.maximum, np.minimum, np.floor, np.sign, np.less, np.less_equal, np.greater, np.greater_equal)
_LINKS = (softplus, np.exp, np.log, np.log1p, special.expit)
_MOST_SLOTS = 12


class NotLocal(Exception):
    """Some row depends on all the elements of a vector, as through its sum, or not smoothly."""


class LocalTerm(NamedTuple):
    """A log density for each row. Each slot stands for one local element in each row, whose places it gives."""

    node: Node
    slots: Mapping[Node, Indices]


def local_terms(model: Model, lines: Sequence[Line]) -> list[LocalTerm]:
    """Those that involve these lines' parameters, whose elements are counted one line after the other."""
    ends = np.cumsum([0, *(line.parameter.size for line in lines)]).tolist()
    starts = {line.parameter.node: start for line, start in zip(lines, ends, strict=False)}
    nodes = _log_densities(model, model.prior.lines)
    moving = {*starts, *depending_on(list(starts), nodes)}
    return [_Spreader(starts, moving).term(node) for node in nodes if node in moving]


def _log_densities(model: Model, lines: Sequence[Line]) -> list[Node]:
    return [*(line.terms for line in lines), *(node for term in model.terms for _, node in term.pieces())]


def coefficients_beside(model: Model, lines: Sequence[Line]) -> list[Line]:
    """The other normal lines whose parameters are only added to these, perhaps times data, and so bring no new mode."""
    found, nodes = list[Line](), _log_densities(model, lines)
    bends = _bends(lines, nodes)
    for line in model.prior.lines:
        if line not in lines and isinstance(line.law, Normal) and _bends([*lines, *found, line], nodes) == bends:
            found.append(line)
    return found


def _bends(lines: Sequence[Line], nodes: Sequence[Node]) -> set[Node]:
    """The operations that are not linear in these lines' parameters."""
    own = [line.parameter.node for line in lines]
    moving = {*own, *depending_on(own, nodes)}

    def is_linear(x: Node) -> bool:
        if x.op in (np.multiply, np.divide):
            return x.args[1] not in moving or (x.op is np.multiply and x.args[0] not in moving)
        return x.op in (None, np.add, np.subtract, np.negative, gather, stack_rows) or isinstance(x.op, Lag)

    return {x for x in moving if not is_linear(x)}


class _Spreader:
    """Moves each index inwards, until it stands directly on a parameter."""

    def __init__(self, starts: Mapping[Node, int], moving: set[Node]) -> None:
        self._starts, self._moving = starts, moving
        self._slots: dict[Node, Indices] = {}
        self._known: dict[tuple[int, bytes], Node] = {}

    def term(self, node: Node) -> LocalTerm:
        spread = self._at(node, np.arange(node.length))
        if len(self._slots) > _MOST_SLOTS:
            raise NotLocal
        return LocalTerm(spread, self._slots)

    def _at(self, node: Node, rows: Indices) -> Node:
        checkpoint()
        rows = rows * (node.length > 1)
        if (key := (node.serial, rows.tobytes())) not in self._known:
            self._known[key] = self._new(node, rows)
        return self._known[key]

    def _new(self, node: Node, rows: Indices) -> Node:
        if node not in self._moving:
            is_whole = node.length == 1 or np.array_equal(rows, np.arange(node.length))
            return cheaper_per_row(node) if is_whole else take(node, rows)
        if node in self._starts:
            self._slots[slot := Node(len(rows))] = self._starts[node] + rows
            return slot
        if node.op is gather:
            return self._at(node.args[0], node.args[1].column.astype(np.intp)[rows])
        if isinstance(node.op, Lag):
            is_first, before = constant(node.op.series.is_first[rows]), node.op.series.before[rows]
            return choose(
                is_first, self._at(node.args[1], rows), self._at(node.args[0], np.where(before < 0, rows, before))
            )
        if node.op is stack_rows:
            result, start = constant(0.0), 0
            for part in node.args:
                if (is_inside := (start <= rows) & (rows < start + part.length)).any():
                    result = choose(
                        constant(is_inside), self._at(part, (rows - start).clip(0, part.length - 1)), result
                    )
                start += part.length
            return result
        pairs = list(zip(node.args, node.rowwise, strict=True))
        if node.op is None or any(arg in self._moving and not rowwise for arg, rowwise in pairs):
            raise NotLocal
        return operation(
            node.op, [self._at(arg, rows) if each else arg for arg, each in pairs], node.rowwise, len(rows)
        )


def fixed_ends(line: Line) -> tuple[float, float] | None:
    """Those of its support, if they are the same numbers for every element and draw."""
    ends = [
        end if isinstance(end, float) else end.column if end.is_constant else np.array([0, 1])
        for end in line.law.support()
    ]
    return (
        None
        if any(np.ptp(end) for end in ends if not is_infinite(end))
        else (np.ravel(ends[0])[0], np.ravel(ends[1])[0])
    )


def unconstrained(terms: Sequence[LocalTerm], lines: Sequence[Line]) -> Iterator[LocalTerm]:
    """With each slot on the real line, as `Interval` maps it, and with terms for the Jacobians."""
    starts = np.cumsum([0, *(line.parameter.size for line in lines)])

    def value_and_slope(line: Line, u: Node) -> tuple[Node, Node | None]:
        lower, upper = fixed_ends(line) or (0, 0)
        if np.isfinite(upper - lower):
            share = special.expit(u)
            return share if (lower, upper) == (0, 1) else lower + (upper - lower) * share, u - 2 * softplus(u)
        if np.isfinite(lower):
            return lower + np.exp(u) if lower else np.exp(u), u
        return (upper - np.exp(u), u) if np.isfinite(upper) else (u, None)

    for node, slots in terms:
        owners = {slot: lines[np.searchsorted(starts, places[0], side="right") - 1] for slot, places in slots.items()}
        yield LocalTerm(substituted([node], {x: value_and_slope(line, x)[0] for x, line in owners.items()})[0], slots)
    for line, start in zip(lines, starts, strict=False):
        if (slope := value_and_slope(line, slot := Node(line.parameter.size))[1]) is not None:
            yield LocalTerm(slope, {slot: start + np.arange(line.parameter.size)})


def smoothed(term: LocalTerm) -> tuple[LocalTerm, bool]:
    """Without its guards, in a form that is easy to differentiate. Also says whether a guard walled in a slot."""
    is_walled = False

    def visit(x: Node) -> Node:
        nonlocal is_walled
        if x.op is choose and x.args[2].is_constant and not np.isfinite(x.args[2].value).any():
            is_walled |= any(each in term.slots for each in ancestors(x.args[:1]))
            return x.args[1]
        if x.op is np.log and x.args[0].op is probability:
            return x.args[0].args[1]
        if x.op in LOGARITHMS:
            return x.args[0] * _logarithm(x.args[1], x.op is special.xlogy)
        return log_of(x.args[0]) if x.op is np.log else x

    node = rebuild(term.node, visit)
    node = rebuild(node, lambda x: x.args[0] if x.op is probability else x)
    if any(each.op in _KINKED or not all(each.rowwise) for each in depending_on(list(term.slots), [node])):
        raise NotLocal
    return LocalTerm(node, term.slots), is_walled


def _logarithm(x: Node, is_plain: bool) -> Node:
    """log x, or else log(1 + x). The two of a chance then share one softplus."""
    p = x if is_plain else x.args[0] if x.op is np.negative else None
    if p is not None and p.op is special.expit:
        return p.args[0] - softplus(p.args[0]) if is_plain else -softplus(p.args[0])
    if p is not None and p.op is probability:
        return p.args[1 if is_plain else 2]
    return log_of(x) if is_plain else np.log1p(x)


def second_order(term: LocalTerm, locals_: Floats, known: Mapping[Node, Floats]) -> LocalTerm:
    """With each link replaced by its Taylor series, about the value that its argument has at one point."""
    point = {**known, **{slot: locals_[places] for slot, places in term.slots.items()}}

    def visit(x: Node) -> Node:
        if x.op not in _LINKS or not inputs_of([x]) & set(term.slots):
            return x
        at = Plan(x.args, list(point))(*point.values())[0]
        slope = derivative(value := x.with_args([a := Node(x.length)]), a)
        bent = None if slope is None else derivative(slope, a)
        assert slope is not None and bent is not None
        series = Plan([value, slope, bent], [a])(at)
        level, rise, bend = (constant(np.ravel(each)) for each in series)
        gap = x.args[0] - constant(at[:, 0])
        return level + rise * gap + 0.5 * bend * np.square(gap)

    return LocalTerm(rebuild(term.node, visit), term.slots)
