"""Σ weight × log(1 + exp x₁ + exp x₂ + …) for linear forms x: all that a logistic regression or a mixture does per row.

Each x is one matrix product, and the rest is done in place in one tile that fits the cache. That is safe only where
no x is huge, which a draw's coefficients show in advance. Any other draw gives NaN or infinity.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.graph.linear import Linear
from models.graph.nodes import Node, operation, stack
from models.graph.tiles import PRODUCT_ROWS, tile_shape
from models.interrupts import checkpoint

_MILD = 700  # beyond this, exp under- or overflows, and takes ten times as long
_TILE = 196_608  # values. Fewer would suit the cache, but threads then spend their time passing the GIL


@dataclass(frozen=True, eq=False)
class _OddsSum:
    basis: Floats  # with no value beyond ±1. The rows of data, and then zeros to fill the last group
    rows: int
    group: int  # so many rows share a logarithm
    weights: Floats  # one for each group
    mixing: Floats  # for each form, the matrix that turns all the coefficients into those of the basis
    cost = 0.0  # the careful form that stands behind it is counted instead, since any draw may need that

    def __call__(self, coefficients: Floats) -> Floats:
        forms = self.mixing @ coefficients
        is_mild = np.abs(forms).sum(axis=1).max(axis=0) < _MILD
        if is_mild.all():
            return self._summed(forms)[None]
        total = np.full((1, len(is_mild)), np.nan)
        if is_mild.any():
            total[0, is_mild] = self._summed(forms.compress(is_mild, axis=2))
        return total

    def _summed(self, forms: Floats) -> Floats:
        """A tile takes four NumPy calls, and logarithms wait until their products fill a tile of their own."""
        draws, group = forms.shape[2], self.group
        height, width = tile_shape(len(self.basis), draws, _TILE // min(len(forms), 2))
        height += -height % group
        total, room = np.zeros(draws), np.empty((2, height * width))
        for left in range(0, draws, width):
            strip = forms[:, :, left : left + width]
            tile, products = room[:, : height * strip.shape[2]].reshape(2, height, -1)
            for top in range(0, len(self.weights), height):
                weights = self.weights[top : top + height]
                self._multiply(self.basis[top * group : (top + height) * group], strip, tile, products)
                total[left : left + width] += weights @ np.log(used := products[: len(weights)], out=used)
        return total - (len(self.basis) - self.rows) * np.log(1 + len(forms))

    def _multiply(self, basis: Floats, forms: Floats, tile: Floats, products: Floats) -> None:
        """Fills `products` from the top, with a row for each group of rows of `basis`."""
        (first, *others), group = forms, self.group
        for top in range(0, len(basis), len(tile)):
            checkpoint()
            rows = basis[top : top + len(tile)]
            odds = np.matmul(rows, first, out=tile[: len(rows)])
            np.exp(odds, out=odds)
            for form in others:
                odds += np.exp(more := rows @ form, out=more)
            odds += 1
            groups = products[top // group : (top + len(rows)) // group]
            np.multiply.reduce(odds.reshape(group, *groups.shape), out=groups)


def odds_sum(forms: Sequence[Linear], weights: Floats) -> Node:
    columns = [(index, block[:, 0]) for index, form in enumerate(forms) for block in form.blocks]
    basis, mixing = [np.ones(len(weights))], np.zeros((len(forms), 1 + len(columns), len(columns)))
    for place, (index, column) in enumerate(columns):
        checkpoint()
        low, high = column.min(), column.max()
        mixing[index, 0, place] = middle = low / 2 + high / 2
        if half := np.copysign(high / 2 - low / 2, column[0] - middle):
            mixing[index, _place_in(basis, (column - middle) / half), place] = half
    rows, group = len(weights), PRODUCT_ROWS if np.all(weights == 1) else 1
    matrix = np.zeros((rows + -rows % group, len(basis)))
    for place, column in enumerate(basis):
        checkpoint()
        matrix[:rows, place] = column
    op = _OddsSum(matrix, rows, group, weights[::group].copy(), mixing[:, : len(basis)])
    return operation(op, [stack([each for form in forms for each in form.divided()])], [False], 1)


def _place_in(basis: list[Floats], column: Floats) -> int:
    """Adds the column unless it is there already."""
    for place, other in enumerate(basis):
        if other[-1] == column[-1] and np.array_equal(other, column):
            return place
    basis.append(column)
    return len(basis) - 1
