"""Sums over many rows, computed a tile at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.graph.identities import softplus
from models.graph.nodes import Node, Operation, operation
from models.graph.plan import Plan
from models.graph.rows import remade
from models.interrupts import checkpoint

# Values in all the temporaries. Fewer would fit the cache better, but threads then spend their time passing the GIL.
_VALUES, _LEAST_HEIGHT = 786_432, 504
PRODUCT_ROWS = 12  # their product overflows only where x averages 59
_NEGLIGIBLE = -40.0  # 1 + exp of this is 1. Far below it, exp takes ten times as long


def tile_shape(rows: int, draws: int, values: int) -> tuple[int, int]:
    """The rows and draws of even tiles of about so many values."""
    height = math.ceil(rows / max(1, rows // max(_LEAST_HEIGHT, values // draws)))
    return height, math.ceil(draws / math.ceil(draws * height / values))


def _sum(tile: Floats, weights: Floats | None) -> Floats:
    return (np.ones(len(tile)) if weights is None else weights) @ tile  # BLAS adds rows faster than NumPy


def _sum_logs(factors: Floats, weights: Floats | None) -> Floats:
    """A logarithm costs more than a product, so one serves several rows. Overwrites `factors`."""
    if weights is not None:
        return weights @ np.log(factors, out=factors)
    groups, rest = divmod(len(factors), PRODUCT_ROWS)
    products = factors[rest:].reshape(PRODUCT_ROWS, groups, factors.shape[1]).prod(axis=0)
    total = _sum(np.log(products, out=products), None)
    return total + np.log(factors[:rest].prod(axis=0)) if rest else total


def _sum_log1p_exp(x: Floats, weights: Floats | None, out: Floats | None = None) -> Floats:
    factors = np.exp(x, out=out)
    return _sum_logs(np.add(factors, 1, out=factors), weights)


def _sum_softplus(x: Floats, weights: Floats | None) -> Floats:
    """Σ log(1 + exp x) as it stands, and with more care only for the draws at which that overflows."""
    total = _sum_log1p_exp(x, weights)
    if len(overflowed := np.flatnonzero(total == np.inf)):
        total[overflowed] = _sum_logaddexp(x.take(overflowed, axis=1), np.zeros((1, 1)), weights)
    return total


def _sum_logaddexp(a: Floats, b: Floats, weights: Floats | None) -> Floats:
    total = _sum(top := np.maximum(a, b), weights)
    gap = np.subtract(np.minimum(a, b), top, out=top).clip(_NEGLIGIBLE, 0, out=top)
    return np.where(np.isfinite(total), total + _sum_log1p_exp(gap, weights, out=gap), total)


# Operations whose sum can be had for less than their values. Each takes tiles of the operation's arguments.
_FUSED: dict[Operation | None, Callable[..., Floats]] = {softplus: _sum_softplus, np.logaddexp: _sum_logaddexp}


@dataclass(frozen=True, eq=False)
class _TiledSum:
    plan: Plan
    has_rows: tuple[bool, ...]
    rows: int
    weights: Floats | None
    reduce: Callable[..., Floats]

    @property
    def cost(self) -> float:
        return self.plan.cost + self.rows * (0.6 if self.reduce is _sum else 9)

    def __call__(self, *args: Floats) -> Floats:
        fixed = self.plan.fixed_inputs
        draws = max(arg.shape[1] for arg, same in zip(args, fixed, strict=True) if not same)
        height, width = tile_shape(self.rows, draws, _VALUES // min(1 + len(self.plan), 4))
        total = np.zeros((1, draws))
        for left in range(0, draws, width):
            across = slice(left, left + width)
            strip = [arg if same else arg[:, across] for arg, same in zip(args, fixed, strict=True)]
            for top in range(0, self.rows, height):
                checkpoint()
                down = slice(top, top + height)
                tiles = self.plan(*(arg[down] if cut else arg for arg, cut in zip(strip, self.has_rows, strict=True)))
                total[0, across] += self.reduce(*tiles, None if self.weights is None else self.weights[down])
        return total


def tiled_sum(x: Node, weights: Floats) -> Node:
    """Σ weight × x as a single operation, which never holds more than a tile of x."""
    outer: dict[tuple[int, bool], tuple[Node, Node]] = {}

    def stand_in(node: Node, has_rows: bool) -> Node:
        if node.is_constant and not has_rows:
            return node
        return outer.setdefault((node.serial, has_rows), (node, Node(node.length)))[1]

    inner = remade(x, lambda node: stand_in(node, True), lambda node: stand_in(node, False))
    args, stand_ins = zip(*outer.values(), strict=True)
    outputs, reduce = (inner.args, _FUSED[inner.op]) if inner.op in _FUSED else ((inner,), _sum)
    plan = Plan(outputs, stand_ins, [arg.is_constant for arg in args])
    has_rows = tuple(has_rows for _, has_rows in outer)
    op = _TiledSum(plan, has_rows, x.length, None if np.all(weights == 1) else weights, reduce)
    return operation(op, args, [False] * len(args), 1)
