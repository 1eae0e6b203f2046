"""Finds the expressions that are a matrix of data times a vector of coefficients."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.graph.nodes import Node, Operation, constant, gather, operation, stack
from models.interrupts import checkpoint

_MOST_CELLS = 30_000_000
_MOST_COLUMNS = 4_000
_QR_CELLS = 200_000


@dataclass(frozen=True)
class Linear:
    """Σ block @ coefficient. A block holds data, one row or one per data row; a coefficient holds no data rows."""

    blocks: tuple[Floats, ...]
    coefficients: tuple[Node, ...]

    @property
    def width(self) -> int:
        return sum(block.shape[1] for block in self.blocks)

    def __add__(self, other: "Linear") -> "Linear":
        return Linear(self.blocks + other.blocks, self.coefficients + other.coefficients)

    def scaled(self, op: Operation, factor: Node) -> "Linear":
        if factor.is_constant:
            checkpoint()
            return Linear(tuple(op(block, factor.value) for block in self.blocks), self.coefficients)
        return Linear(self.blocks, tuple(op(each, factor) for each in self.coefficients))

    def matrix(self, rows: slice) -> Floats:
        height = rows.stop - rows.start
        return np.hstack([block[rows] if len(block) > 1 else np.repeat(block, height, axis=0) for block in self.blocks])

    def product(self, matrix: Floats) -> Node:
        data = Node(len(matrix), value=matrix)
        return operation(np.matmul, [data, stack(self.coefficients)], [True, False], len(matrix))

    def triangle(self, weights: Floats) -> Floats:
        """R such that Σ weight × row² = |R @ coefficients|². Expanding the square instead would cancel."""
        triangle = np.empty((0, self.width))
        step = max(_QR_CELLS // self.width, 2 * self.width)
        for start in range(0, len(weights), step):
            checkpoint()
            rows = slice(start, min(start + step, len(weights)))
            stacked = np.vstack([triangle, self.matrix(rows) * np.sqrt(weights[rows, None])])
            triangle = np.asarray(np.linalg.qr(stacked, mode="r"))
        return triangle


def linear_form(x: Node, groups: bool = False) -> Linear | None:
    """`x` as a linear form with finite data, if it is one. With `groups`, `a[group]` counts, as indicator columns."""
    form = _Search(min(_MOST_CELLS // x.length, _MOST_COLUMNS), groups).form(x)
    return form if form and all(np.isfinite(block).all() for block in form.blocks) else None


@dataclass
class _Search:
    columns_left: int
    groups: bool

    def form(self, x: Node) -> Linear | None:
        if x.is_constant or x.length == 1 or x.op is gather:
            return self._leaf(x)
        if x.op is np.negative:
            return self._scaled(x.args[0], np.multiply, constant(-1.0))
        if x.op in (np.add, np.subtract):
            left = self.form(x.args[0])
            right = left and self.form(x.args[1] if x.op is np.add else -x.args[1])
            return left + right if left and right else None
        if x.op is None or x.op not in (np.multiply, np.divide):
            return None
        first, second = x.args
        if x.op is np.multiply and _is_factor(first) and not second.is_constant:
            first, second = second, first
        return self._scaled(first, x.op, second) if _is_factor(second) else None

    def _scaled(self, x: Node, op: Operation, factor: Node) -> Linear | None:
        form = self.form(x)
        return form and form.scaled(op, factor)

    def _leaf(self, x: Node) -> Linear | None:
        grouped = x.op is gather and x.length > 1
        self.columns_left -= x.args[0].length if grouped else 1
        if self.columns_left < 0 or (grouped and not self.groups):
            return None
        if grouped:
            vector, index = x.args
            return Linear(((index.value == np.arange(vector.length)).astype(float),), (vector,))
        if x.is_constant:
            return Linear((np.atleast_2d(x.value).astype(float, copy=False),), (constant(1.0),))
        return Linear((np.ones((1, 1)),), (x,))


def _is_factor(x: Node) -> bool:
    return x.is_constant or x.length == 1
