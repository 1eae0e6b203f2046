"""Local rewrites: each looks at one node, and returns a cheaper or more accurate equal, or None."""

from functools import reduce
from operator import mul

import numpy as np
from scipy.special import expit, xlog1py, xlogy

from models.arrays import Numeric
from models.graph.nodes import Node, Operation, add_all, all_of, ancestors, choose, elementwise, guard, probability


@elementwise
def softplus(x: Numeric) -> Numeric:
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


def equals(x: Node, number: float) -> bool:
    return x.is_constant and x.length == 1 and bool(x.value == number)


def log_of(x: Node) -> Node:
    """log x, without passing through a value that underflows."""
    if x.op is np.exp:
        return x.args[0]
    if x.op is expit:
        return -softplus(-x.args[0])
    factors = _factors(x)
    if exponents := [factor.args[0] for factor in factors if factor.op is np.exp]:
        others = [factor for factor in factors if factor.op is not np.exp]
        return add_all([*exponents, np.log(reduce(mul, others))] if others else exponents)
    return np.log(x)


def _factors(x: Node, depth: int = 4) -> list[Node]:
    if depth and x.op is np.multiply:
        return [factor for arg in x.args for factor in _factors(arg, depth - 1)]
    if depth and x.op is np.divide:
        return [*_factors(x.args[0], depth - 1), 1 / x.args[1]]
    return [x]


def log1p_of(x: Node) -> Node:
    if x.op is np.negative and x.args[0].op is expit:
        return -softplus(x.args[0].args[0])
    return np.log1p(x)


LOGARITHMS = {xlogy: log_of, xlog1py: log1p_of}
_NEUTRAL: dict[Operation | None, int] = {np.add: 0, np.subtract: 0, np.multiply: 1, np.divide: 1, np.power: 1}


def log_cancels_exp(x: Node) -> Node | None:
    if x.op is not np.log:
        return None
    logarithm = log_of(x.args[0])
    return None if logarithm.op is x.op and logarithm.args[0] is x.args[0] else logarithm


def neutral_operand(x: Node) -> Node | None:
    if (neutral := _NEUTRAL.get(x.op)) is None:
        return None
    if equals(x.args[1], neutral):
        return x.args[0]
    return x.args[1] if x.op in (np.add, np.multiply) and equals(x.args[0], neutral) else None


def power_of_two(x: Node) -> Node | None:
    return np.square(x.args[0]) if x.op is np.power and equals(x.args[1], 2) else None


def bare_probability(x: Node) -> Node | None:
    """Only careful arithmetic needs the tails."""
    return x.args[0] if x.op is probability and x.args[0].length == x.length else None


def plain_logarithm(x: Node) -> Node | None:
    """a log b needs no care over 0 log 0 where the data rule it out."""
    if x.op not in LOGARITHMS:
        return None
    factor, inner = x.args
    logarithm = LOGARITHMS[x.op](inner)
    if (logarithm.is_constant and np.isfinite(logarithm.value).all()) or (factor.is_constant and factor.value.all()):
        return factor * logarithm
    return None


def known_range(x: Node) -> Node | None:
    """exp and invlogit give valid scales and probabilities, even where they underflow. A NaN spoils the density."""
    if x.op is not choose or not x.args[2].is_constant or not np.isnan(x.args[2].value).all():
        return None
    condition, value, _ = x.args
    parts = conjuncts(condition)
    open_parts = [part for part in parts if not _holds_by_range(part)]
    return (
        guard(all_of(*open_parts), value, np.nan) if len(open_parts) < len(parts) and value.length == x.length else None
    )


def conjuncts(condition: Node) -> list[Node]:
    def is_leaf(node: Node) -> bool:
        return node.op is not np.logical_and

    return list(filter(is_leaf, ancestors([condition], is_leaf)))


def _holds_by_range(test: Node) -> bool:
    if test.op in (np.greater, np.greater_equal):
        return test.args[0].op in (np.exp, expit) and equals(test.args[1], 0)
    return test.op is np.less_equal and test.args[0].op is expit and equals(test.args[1], 1)


IDENTITIES = (neutral_operand, power_of_two, bare_probability, log_cancels_exp, plain_logarithm, known_range)


def of_a_chance(x: Node) -> Node:
    """count × log p as a plain product, where p is an inverse logit, whose logarithm is never infinite."""
    if x.op in LOGARITHMS and (log := LOGARITHMS[x.op](x.args[1])).op is np.negative and log.args[0].op is softplus:
        return x.args[0] * log
    return x


def simplified(x: Node) -> Node:
    for identity in IDENTITIES if x.op else ():
        if (better := identity(x)) is not None:
            return better
    return x
