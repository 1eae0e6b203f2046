"""Sums of rows by group. As in `sums.py`, each sum is moved inwards, so that what reaches the data is done once."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Indices
from models.graph.derivatives import Interned
from models.graph.identities import simplified
from models.graph.nodes import Node, add_all, choose, constant, gather, operation, product
from models.interrupts import checkpoint

_DENSE = 12  # entries of a matrix for each that is not zero, up to which a full product is quicker
_PADDING = 1.6  # the most times that a row is lengthened


class Entries(NamedTuple):
    """Of a sparse matrix. Those at one place add up."""

    targets: Indices
    sources: Indices
    weights: Floats

    @classmethod
    def onto(cls, targets: Indices, weights: Floats | float = 1.0) -> "Entries":
        """Each row to its own target."""
        return cls(targets, np.arange(len(targets)), weights + np.zeros(len(targets)))


class _Block(NamedTuple):
    targets: Indices
    sources: Indices | slice
    weights: Floats | None

    def sums(self, x: Floats) -> Floats:
        terms = x[self.sources] if isinstance(self.sources, slice) else x.take(self.sources, axis=0)
        if len(terms) == len(self.targets):
            return terms if self.weights is None else terms * self.weights
        terms = terms.reshape(len(self.targets), -1, x.shape[1])
        return np.einsum("ijk->ik", terms) if self.weights is None else np.einsum("ij,ijk->ik", self.weights, terms)


class Sparse:
    """A sparse matrix, to multiply a batch of draws by. SciPy's would take longer to import than most runs take.

    Rows with about as many entries are padded to the same number, and summed as one block.
    """

    def __init__(self, entries: Entries, height: int) -> None:
        width = int(entries.sources.max(initial=0)) + 1
        places, inverse = np.unique(entries.targets * width + entries.sources, return_inverse=True)
        weights = np.bincount(inverse, entries.weights, len(places))
        (targets, sources), weights = np.divmod(places[weights != 0], width), weights[weights != 0]
        self.height, self.cost = height, 2 * len(weights) + height / 2
        self._full, self._blocks = None, list[_Block]()
        if height * width <= _DENSE * len(weights) and min(height, width) < _DENSE:
            self._full = np.zeros((height, width))
            self._full[targets, sources] = weights
            return
        rows, starts, counts = np.unique(targets, return_index=True, return_counts=True)
        classes = np.ceil(np.log(counts) / np.log(_PADDING))
        for is_in in (classes == each for each in np.unique(classes)):
            across, last = np.arange(counts[is_in].max()), counts[is_in, None] - 1
            picks = starts[is_in, None] + np.minimum(across, last)
            own, padded = sources[picks].ravel(), weights[picks] * (across <= last)
            is_in_order = np.array_equal(own, np.arange(len(own)))
            self._blocks.append(
                _Block(rows[is_in], slice(len(own)) if is_in_order else own, None if np.all(padded == 1) else padded)
            )

    def __call__(self, x: Floats) -> Floats:
        if self._full is not None:
            return self._full @ x[: self._full.shape[1]]
        if len(self._blocks) == 1 and len(self._blocks[0].targets) == self.height:
            return self._blocks[0].sums(x)
        result = np.zeros((self.height, x.shape[1]))
        for block in self._blocks:
            result[block.targets] = block.sums(x)
        return result


def sums_by_group(terms: Iterable[tuple[Node, Entries]], height: int, interned: Interned) -> Node:
    """Σ matrix @ term. Terms that differ only by data share one product."""
    one = interned(constant(1.0))
    found: dict[tuple[int, int], tuple[Node, Node, list[Entries]]] = {}
    pending = [(interned(x), one, entries) for x, entries in terms]
    while pending:
        checkpoint()
        x, factor, entries = pending.pop()
        if (inner := _inwards(x, factor, entries)) is not None:
            pending += [(each, interned(simplified(times)), moved) for each, times, moved in inner]
            continue
        if x.is_constant:
            x, entries = one, _scaled(entries, x)
        elif x.length == 1:
            x, factor = one, interned(simplified(factor * x))
        found.setdefault((x.serial, factor.serial), (x, factor, []))[2].append(entries)
    parts = []
    for x, factor, some in found.values():
        entries = Entries(*map(np.concatenate, zip(*some, strict=True)))
        if x is one:
            parts.append(simplified(constant(np.bincount(entries.targets, entries.weights, height)) * factor))
        elif entries.weights.any():
            parts.append(simplified(operation(Sparse(entries, height), [x], [False], height) * factor))
    return add_all(parts)


def _scaled(entries: Entries, data: Node) -> Entries:
    return entries._replace(weights=entries.weights * data.column[entries.sources * (data.length > 1)])


def _inwards(x: Node, factor: Node, entries: Entries) -> list[tuple[Node, Node, Entries]] | None:
    if x.length == 1 or x.is_constant:
        return None
    if x.op in (np.add, np.subtract, np.negative):
        last = entries if x.op is np.add else entries._replace(weights=-entries.weights)
        return [*((arg, factor, entries) for arg in x.args[:-1]), (x.args[-1], factor, last)]
    if x.op is gather:
        return [(x.args[0], factor, entries._replace(sources=x.args[1].column.astype(np.intp)[entries.sources]))]
    if x.op is product and x.args[0].is_constant:
        matrix, coefficients, divisor = x.args
        targets, inverse = np.unique(entries.targets, return_inverse=True)
        sums = [np.bincount(inverse, entries.weights * column[entries.sources]) for column in matrix.value.T]
        columns = np.repeat(np.arange(len(sums)), len(targets))
        return [(coefficients / divisor, factor, Entries(np.tile(targets, len(sums)), columns, np.concatenate(sums)))]
    if x.op is choose and x.args[0].is_constant:
        is_yes = x.args[0].column[entries.sources * (x.args[0].length > 1)] != 0
        sides = zip(x.args[1:], (is_yes, ~is_yes), strict=True)
        return [(arg, factor, Entries(*(each[rows] for each in entries))) for arg, rows in sides]
    for rest, other in (x.args, x.args[::-1]) if x.op is np.multiply else [x.args] if x.op is np.divide else ():
        if parts := _separated(other):
            data, per_draw = parts if x.op is np.multiply else (1 / parts[0], 1 / parts[1])
            return [(rest, factor * per_draw, _scaled(entries, data))]
    return None


def _separated(x: Node) -> tuple[Node, Node] | None:
    """As data times one number for each draw, if it is such a product."""
    if x.is_constant or x.length == 1:
        return (x, constant(1.0)) if x.is_constant else (constant(1.0), x)
    if x.op is np.negative and (inner := _separated(x.args[0])):
        return -inner[0], inner[1]
    if x.op in (np.multiply, np.divide) and (a := _separated(x.args[0])) and (b := _separated(x.args[1])):
        return (a[0] * b[0], a[1] * b[1]) if x.op is np.multiply else (a[0] / b[0], a[1] / b[1])
    return None
