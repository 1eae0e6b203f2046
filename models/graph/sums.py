"""Rewrites of Σ weight × x over the rows, where nearly all of a run's time goes.

Each rule moves the sum inwards past one kind of operation, or returns None. A sum that reaches the data is
computed once, so sufficient statistics appear without any distribution having to name them. What is left over
is summed in tiles.
"""

import numpy as np

from models.arrays import Floats
from models.graph.identities import LOGARITHMS, conjuncts, equals, simplified, softplus
from models.graph.linear import Linear, linear_form
from models.graph.nodes import Node, all_of, ancestors, choose, constant, guard, rebuild, reduce, sum_rows, where
from models.graph.odds import odds_sum
from models.graph.per_row import cheaper_per_row
from models.graph.rows import merge_equal_rows, select_rows
from models.graph.some_draws import or_else
from models.graph.tiles import tiled_sum

_FEW_ROWS = 16  # below this, reorganising a sum costs more than it saves
_MOST_TERMS = 100  # of linear forms. With more, the matrix product outweighs all that a quick form can save
_MOST_VISITS, _DEEPEST = 50_000, 150


def optimised(x: Node) -> Node:
    """The same function of the parameters, cheaper to compute."""

    def visit(node: Node) -> Node:
        if node.op is not sum_rows or node.args[0].length == 1:
            return simplified(node)
        (terms,) = node.args
        return (total if _tractable(terms) else tiled_sum)(terms, np.ones(terms.length))

    with np.errstate(all="ignore"):
        return rebuild(x, visit)


def _tractable(x: Node) -> bool:
    """The rules recurse, and visit a shared part once for each use. A chain of definitions can defeat that."""
    size: dict[Node, int] = {}
    depth: dict[Node, int] = {}
    for node in ancestors([x], lambda node: node.length == 1):
        size[node] = min(1 + sum(size.get(arg, 0) for arg in node.args), _MOST_VISITS)
        depth[node] = 1 + max((depth.get(arg, 0) for arg in node.args), default=0)
    return size[x] < _MOST_VISITS and depth[x] < _DEEPEST


def total(x: Node, weights: Floats) -> Node:
    """Σ weight × x. The weights are positive."""
    if x.is_constant:
        return constant(np.sum(weights * x.column))
    if x.length == 1:
        return simplified(x * weights.sum())
    for rule in RULES:
        if (better := rule(x, weights)) is not None:
            return better
    return row_by_row(x, weights)


def row_by_row(x: Node, weights: Floats) -> Node:
    if x.length >= _FEW_ROWS:
        x, weights = merge_equal_rows(x, weights)
    if x.length < _FEW_ROWS:
        return reduce(sum_rows, x if np.all(weights == 1) else x * weights)
    careful, quick = tiled_sum(cheaper_per_row(x), weights), against_the_first(x, weights)
    return careful if quick is None else or_else(quick, careful)


def against_the_first(x: Node, weights: Floats) -> Node | None:
    """log Σ exp xₖ = x₁ + log(1 + Σ exp(xₖ − x₁)), where the differences are linear. It fails at extreme draws."""
    first, *others = _exponents(x)
    forms: list[Linear] = []
    for other in others:
        form = linear_form(other if equals(first, 0) else other - first, squares=True)
        if form is None or sum(each.width for each in (*forms, form)) > _MOST_TERMS:
            return None
        forms.append(form)
    return total(first, weights) + odds_sum(forms, weights) if forms else None


def _exponents(x: Node) -> list[Node]:
    if x.op is softplus:
        return [constant(0.0), *x.args]
    return [each for arg in x.args for each in _exponents(arg)] if x.op is np.logaddexp else [x]


def term_by_term(x: Node, weights: Floats) -> Node | None:
    if x.op in (np.add, np.subtract, np.negative):
        return x.with_args([total(arg, weights) for arg in x.args])
    return None


def common_factor(x: Node, weights: Floats) -> Node | None:
    if x.op in (np.multiply, np.divide) and x.args[1].length == 1:
        return x.with_args([total(x.args[0], weights), x.args[1]])
    if x.op is np.multiply and x.args[0].length == 1:
        return x.args[0] * total(x.args[1], weights)
    return None


def data_as_weights(x: Node, weights: Floats) -> Node | None:
    if parts := _positive_data_times(x):
        data, rest = parts
        return total(rest, weights * data.column)
    return None


def _positive_data_times(x: Node) -> tuple[Node, Node] | None:
    if x.op is np.multiply:
        for data, rest in (x.args, x.args[::-1]):
            if data.is_constant and np.all((data.value > 0) & np.isfinite(data.value)):
                return data, rest
    return None


def counted_logarithm(x: Node, weights: Floats) -> Node | None:
    """count × log p needs only the rows that have a count."""
    if x.op not in LOGARITHMS or not x.args[0].is_constant or not np.all(x.args[0].value >= 0):
        return None
    counts = weights * x.args[0].column
    rows = np.flatnonzero(counts)
    if not len(rows):
        return constant(0.0)
    return total(LOGARITHMS[x.op](select_rows(x.args[1], rows)), counts[rows])


def logarithm_of_exposure(x: Node, weights: Floats) -> Node | None:
    """log(rate × exposure) = log rate + log exposure"""
    if x.op is np.log and (parts := _positive_data_times(x.args[0])):
        data, rest = parts
        return total(x.with_args([data]), weights) + total(simplified(x.with_args([rest])), weights)
    return None


def guard_outside(x: Node, weights: Floats) -> Node | None:
    """One impossible row makes the whole sum impossible, so the test can follow the sum."""
    if x.op is not choose:
        return None
    condition, value, otherwise = x.args
    if not (otherwise.is_constant and otherwise.length == 1) or np.isfinite(otherwise.value) or otherwise.value > 0:
        return None
    return guard(all_of(*map(_in_every_row, conjuncts(condition))), total(value, weights), otherwise.value)


def _in_every_row(test: Node) -> Node:
    if test.length == 1:
        return test
    if test.op in (np.less, np.less_equal, np.greater, np.greater_equal):
        left, right = test.args
        if equals(right, 0) and (parts := _positive_data_times(left)):
            return _in_every_row(test.with_args([parts[1], right]))
        left_extreme, right_extreme = (np.max, np.min) if test.op in (np.less, np.less_equal) else (np.min, np.max)
        if left.is_constant and right.length == 1:
            return test.with_args([constant(left_extreme(left.value)), right])
        if right.is_constant and left.length == 1:
            return test.with_args([left, constant(right_extreme(right.value))])
    return row_by_row(where(test, 0.0, 1.0), np.ones(test.length)) == 0


def sum_of_squares(x: Node, weights: Floats) -> Node | None:
    """Squared residuals of a linear form, from its QR factor."""
    if x.op is not np.square or x.length < _FEW_ROWS:
        return None
    form = linear_form(x.args[0], groups=True)
    if form is None or not 1 < form.width <= min(x.length / 2, 500):
        return None
    return reduce(sum_rows, x.with_args([form.product(form.triangle(weights))]))


RULES = (
    term_by_term,
    common_factor,
    data_as_weights,
    counted_logarithm,
    logarithm_of_exposure,
    guard_outside,
    sum_of_squares,
)
