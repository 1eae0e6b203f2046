"""Resolves the lines of [likelihood], and checks the data against them."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Mask
from models.errors import ModelError, Position, counted
from models.graph.identities import conjuncts
from models.graph.nodes import constant, indicator, node_of, where
from models.language import syntax as s
from models.likelihood import Factor, Observation, Term
from models.resolve.calls import check_rows
from models.resolve.expressions import Expressions
from models.resolve.functions import truth
from models.resolve.values import Value, check_lengths


def whole_term(line: s.Tilde | s.Factor, expressions: Expressions) -> tuple[Term, Mask]:
    """The line over all rows, and which of them lack a value."""
    return _observation(line, expressions) if isinstance(line, s.Tilde) else _factor(line, expressions)


def without_missing(term: Term, missing: Mask, warnings: list[str]) -> Term:
    if missing.all():
        raise ModelError("every row lacks a value that this line needs. Check the columns.", term.at)
    if missing.any():
        warnings.append(
            f"Line {term.at.line} leaves out {counted(missing.sum(), 'row')} of {len(missing):,} with a missing value."
        )
    return term.only(~missing)


def _rows(parts: Sequence[Value], at: Position) -> tuple[Mask, frozenset[str]]:
    check_lengths(parts, at)
    missing = np.zeros(max(part.length for part in parts), bool)
    for part in parts:
        missing |= False if part.missing is None else part.missing
    return missing, frozenset().union(*(part.sources for part in parts))


def _factor(line: s.Factor, expressions: Expressions) -> tuple[Term, Mask]:
    value = expressions.value(line.value)
    missing, sources = _rows([value], line.at)
    node = value.node(line.value.at)
    if not line.is_log:
        node = where(truth(node), 0.0, -np.inf) if node.op is indicator else np.log(node)
    return Factor(line.at, np.arange(len(missing)), sources, node), missing


def _observation(line: s.Tilde, expressions: Expressions) -> tuple[Term, Mask]:
    left = expressions.value(line.left)
    if not left.is_data:
        raise ModelError(
            'only data can stand before "~" in [likelihood], and this depends on a parameter. Give a parameter its '
            "distribution in [prior], or write logdensity(logpdf(Distribution(...), value)).",
            line.at,
        )
    x = left.node(line.at)
    resolved = expressions.distributions.resolve(line.distribution, observed=True)
    if resolved.censored and not resolved.law.proper:
        raise ModelError("Flat cannot be censored unless it has both lower= and upper=.", line.distribution.at)
    flags = resolved.censored or Value(constant(0.0))
    missing, sources = _rows([left, *resolved.values, flags], line.at)
    censored = np.broadcast_to(_flags(flags, missing, line.distribution.at), missing.shape)
    check_rows(np.isfinite(x), [missing], x, "the data must be finite, but this is", "Check the value.", line.at)
    assert isinstance(line.distribution, s.Call)
    for test in conjuncts(node_of(resolved.law.contains(x))):
        if test.is_constant:
            opening = f"whatever the parameters, this {line.distribution.name} cannot give the value"
            check_rows(
                test, [missing, censored], x, opening, "Correct the data, or choose another distribution.", line.at
            )
    values = np.broadcast_to(x.column, missing.shape).astype(float)
    predictors = frozenset().union(*(value.sources for value in resolved.values))
    rows = np.arange(len(missing))
    return Observation(line.at, rows, sources, _name(line.left), values, resolved.law, censored, predictors), missing


def _flags(flags: Value, missing: Mask, at: Position) -> Mask:
    if not flags.is_data:
        raise ModelError("censored= must be data: 1 where the true value exceeds the recorded one, else 0.", at)
    node = flags.node(at)
    check_rows((node == 0) | (node == 1), [missing], node, "censored must be 0 or 1, but it is", "Correct it.", at)
    return node.column == 1


def _name(left: s.Expression) -> str:
    """A short label for the observed values."""
    match left:
        case s.Name(_, name):
            return name
        case s.Call(_, function, (s.Argument(inner),)):
            return f"{function}({_name(inner)})"
    names = dict.fromkeys(each.name for each in left.walk() if isinstance(each, s.Name))
    return f"formula in {', '.join(names)}" if names else f"data on line {left.at.line}"
