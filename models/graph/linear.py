"""Finds the expressions that are a matrix of data times a vector of coefficients."""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from models.arrays import Floats
from models.graph.nodes import Node, Operation, add_all, constant, gather, operation, product, stack
from models.interrupts import checkpoint

_MOST_CELLS = 30_000_000
_MOST_COLUMNS = 4_000
_MOST_SQUARED = 6  # columns
_QR_CELLS = 200_000
_FAR = 1e5  # ranges


@dataclass(frozen=True)
class Linear:
    """Σ block @ coefficient / divisor. A block holds data, one row or one per data row; the rest hold no data rows."""

    blocks: tuple[Floats, ...]
    coefficients: tuple[Node, ...]
    divisor: Node | None = None  # kept apart, since a tiny sd would overflow each coefficient before they can cancel

    @property
    def width(self) -> int:
        return sum(block.shape[1] for block in self.blocks)

    @property
    def can_divide(self) -> bool:
        """Whether the divisor may join the coefficients."""
        return self.divisor is None or len(self.coefficients) == 1

    def __add__(self, other: "Linear") -> "Linear":
        return Linear(self.blocks + other.blocks, self.divided() + other.divided())

    def divided(self) -> tuple[Node, ...]:
        return self.coefficients if self.divisor is None else tuple(each / self.divisor for each in self.coefficients)

    def scaled(self, op: Operation, factor: Node) -> "Linear":
        if factor.is_constant:
            checkpoint()
            return replace(self, blocks=tuple(op(block, factor.value) for block in self.blocks))
        if op is np.divide:
            return Linear(self.blocks, self.divided(), factor)
        return replace(self, coefficients=tuple(each * factor for each in self.coefficients))

    @property
    def is_far(self) -> bool:
        """Whether a column lies so far from zero, for its range, that a product with it loses many digits."""
        return any(0 < _FAR * np.ptp(block) < abs(block[0, 0]) for block in self.blocks if len(block) > 1)

    def centred(self) -> "Linear":
        """An intercept, and each column about its middle. What must cancel then does so once, in the intercept."""
        middles = [block.min() / 2 + block.max() / 2 for block in self.blocks]
        terms = list(zip(self.blocks, middles, self.coefficients, strict=True))
        intercept = add_all([coefficient * middle for _, middle, coefficient in terms])
        slopes = [(block - middle, coefficient) for block, middle, coefficient in terms if len(block) > 1]
        blocks, coefficients = zip((np.ones((1, 1)), intercept), *slopes, strict=True)
        return Linear(blocks, coefficients, self.divisor)

    def squared(self) -> "Linear":
        centred = self.centred()
        blocks, coefficients = centred.blocks, centred.divided()
        pairs = list(combinations_with_replacement(range(len(blocks)), 2))
        return Linear(
            tuple(blocks[i] * blocks[j] * (1 + (i != j)) for i, j in pairs),
            tuple(coefficients[i] * coefficients[j] for i, j in pairs),
        )

    def matrix(self, rows: slice) -> Floats:
        height = rows.stop - rows.start
        return np.hstack([block[rows] if len(block) > 1 else np.repeat(block, height, axis=0) for block in self.blocks])

    def product(self, matrix: Floats) -> Node:
        data, divisor = Node(len(matrix), value=matrix), constant(1.0) if self.divisor is None else self.divisor
        return operation(product, [data, stack(self.coefficients), divisor], [True, False, False], len(matrix))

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


def linear_form(x: Node, groups: bool = False, squares: bool = False) -> Linear | None:
    """`x` as a linear form with finite data, if it is one.

    With `groups`, `a[group]` counts, as indicator columns. With `squares`, the square of a form is expanded.
    """
    form = _Search(min(_MOST_CELLS // x.length, _MOST_COLUMNS), groups, squares).form(x)
    if not form or not all(np.isfinite(block).all() for block in form.blocks):
        return None
    if not form.is_far:
        return form
    return form.centred() if form.width == len(form.blocks) else None  # indicators would cancel against the intercept


@dataclass
class _Search:
    columns_left: int
    groups: bool
    squares: bool

    def form(self, x: Node) -> Linear | None:
        if x.is_constant or x.length == 1 or x.op is gather:
            return self._leaf(x)
        if x.op is np.square and self.squares:
            return self._squared(x.args[0])
        if x.op is np.negative:
            return self._scaled(x.args[0], np.multiply, constant(-1.0))
        if x.op in (np.add, np.subtract):
            left = self.form(x.args[0])
            right = left and self.form(x.args[1] if x.op is np.add else -x.args[1])
            return left + right if left and right and left.can_divide and right.can_divide else None
        if x.op is None or x.op not in (np.multiply, np.divide):
            return None
        first, second = x.args
        if x.op is np.multiply and _is_factor(first) and not second.is_constant:
            first, second = second, first
        return self._scaled(first, x.op, second) if _is_factor(second) else None

    def _scaled(self, x: Node, op: Operation, factor: Node) -> Linear | None:
        form = self.form(x)
        return form.scaled(op, factor) if form and (op is np.multiply or form.can_divide) else None

    def _squared(self, x: Node) -> Linear | None:
        if not (form := self.form(x)) or form.width > _MOST_SQUARED:
            return None
        self.columns_left -= form.width * (form.width + 1) // 2
        return form.squared() if self.columns_left >= 0 else None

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
