"""Rewrites of what must be computed for every row, so that fewer passes are made over the rows."""

import numpy as np

from models.graph.linear import linear_form
from models.graph.nodes import Node, add_all, apply, choose, constant, product, where


def cheaper_per_row(x: Node) -> Node:
    if x.length == 1 or not any(x.rowwise) or x.op is product:
        return x
    for rule in RULES:
        if (better := rule(x)) is not None:
            return better
    return x.with_args(
        [cheaper_per_row(arg) if rowwise else arg for arg, rowwise in zip(x.args, x.rowwise, strict=True)]
    )


def matrix_product(x: Node) -> Node | None:
    """A linear predictor is one matrix product, however many terms it has."""
    form = linear_form(x)
    return form.product(form.matrix(slice(0, x.length))) if form and form.width > 1 else None


def per_draw_terms_first(x: Node) -> Node | None:
    """Add up the terms that are the same for all rows before they meet the rows."""
    terms = _signed_terms(x, 1)
    shared = [sign * term for sign, term in terms if term.length == 1]
    if len(shared) < 2:
        return None
    result = add_all(shared)
    for sign, term in terms:
        if term.length > 1:
            result = apply(np.add if sign > 0 else np.subtract, result, cheaper_per_row(_scale_inside_square(term)))
    return result


RULES = (matrix_product, per_draw_terms_first)


def _signed_terms(x: Node, sign: int) -> list[tuple[int, Node]]:
    if x.length > 1 and x.op in (np.add, np.subtract):
        return _signed_terms(x.args[0], sign) + _signed_terms(x.args[1], sign if x.op is np.add else -sign)
    if x.length > 1 and x.op is choose and x.args[0].length == 1 and _is_nan(x.args[2]):
        return [*_signed_terms(x.args[1], sign), (1, where(x.args[0], 0.0, np.nan))]
    return [(sign, x)]


def _is_nan(x: Node) -> bool:
    return x.is_constant and bool(np.isnan(x.value).all())


def _scale_inside_square(x: Node) -> Node:
    """c z² = (√c z)², where the factor joins the coefficients of a linear z."""
    if x.op is np.multiply and x.args[1].op is np.square:
        factor, square = x.args
        if factor.is_constant and np.all(factor.value > 0):
            return square.with_args([square.args[0] * constant(np.sqrt(factor.value))])
    return x
