"""Resolves the lines of [likelihood], and checks the data against them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from models.arrays import Mask
from models.distributions import Distribution
from models.distributions.counts import Categorical
from models.errors import ModelError, Position, counted
from models.graph.identities import conjuncts
from models.graph.nodes import Node, constant, indicator, node_of, where
from models.language import syntax as s
from models.likelihood import Factor, Observation, Term
from models.resolve.calls import Resolved, check_rows, elements, whole_labels
from models.resolve.chains import chain, is_chain
from models.resolve.expressions import Expressions
from models.resolve.functions import bound_arguments, truth
from models.resolve.order import is_call
from models.resolve.scope import one_by_one
from models.resolve.values import Value, by_label, check_lengths, nearest_whole


class Gaps(NamedTuple):
    missing: Mask  # the rows that lack a value
    left_out: Mask  # those of them that a condition in brackets has left out on purpose


def whole_terms(line: s.Tilde | s.Factor, expressions: Expressions) -> list[tuple[Term, Gaps]]:
    """The line over all rows, with a term for each component."""
    if isinstance(line, s.Factor):
        return [_factor(line, expressions)]
    if is_call(line.left, "interval"):
        return [_between(line, line.left, expressions)]
    if not is_chain(line.distribution):
        left = _data(line.left, expressions)
        return [observation(line, left, expressions.distributions.resolve(line.distribution, observed=True))]
    is_list = isinstance(line.left, s.ListOf) and len(line.left.items) > 1
    lines = one_by_one(line) if is_list else [line]
    lefts = [_data(each.left, expressions) for each in lines]
    links = chain(line.distribution, lefts, expressions, observed=True)
    found = [
        observation(each, left, link.resolved, lefts) for each, left, link in zip(lines, lefts, links, strict=True)
    ]
    return [(replace(term, marginal=link.marginal), gaps) for (term, gaps), link in zip(found, links, strict=True)]


def whole_term(at: Position, program: s.Program, expressions: Expressions) -> Term | None:
    """The term at this place, if a line of the likelihood has it."""
    terms = whole_terms(line, expressions) if (line := line_at(at, program)) else []
    return next((term for term, _ in terms if term.at == at), None)


def likelihood_lines(program: s.Program) -> list[s.Tilde | s.Factor]:
    return [line for line in program.statements("likelihood") if isinstance(line, s.Tilde | s.Factor)]


def line_at(at: Position, program: s.Program) -> s.Tilde | s.Factor | None:
    return next((x for x in likelihood_lines(program) if at in (each.at for each in (x, *one_by_one(x)))), None)


def without_missing(term: Term, gaps: Gaps, warnings: list[str]) -> Term:
    if gaps.left_out.all():
        raise ModelError("no row meets all the conditions on this line. Give each condition its own line.", term.at)
    if gaps.missing.all():
        raise ModelError("every row lacks a value that this line needs. Check the columns.", term.at)
    if lacking := int(np.sum(gaps.missing & ~gaps.left_out)):
        total = np.sum(~gaps.left_out)
        text = f"Line {term.at.line} leaves out {counted(lacking, 'row')} of {total:,} with a missing value."
        warnings += [text] * (text not in warnings)
    return replace(term, length=len(gaps.missing)).only(~gaps.missing)


def _rows(parts: Sequence[Value], at: Position) -> tuple[Gaps, frozenset[str]]:
    check_lengths(parts, at)
    missing, left_out = np.zeros((2, max(part.length for part in parts)), bool)
    for part in parts:
        missing |= False if part.missing is None else part.missing
        left_out |= False if part.left_out is None else part.left_out
    return Gaps(missing, left_out), frozenset().union(*(part.sources for part in parts))


def _factor(line: s.Factor, expressions: Expressions) -> tuple[Term, Gaps]:
    value = expressions.value(line.value)
    gaps, sources = _rows([value], line.at)
    node = value.node(line.value.at)
    if not line.is_log:
        node = where(truth(node), 0.0, -np.inf) if node.op is indicator else np.log(node)
    return Factor(line.at, np.arange(len(gaps.missing)), sources, node, value.is_condition and not line.is_log), gaps


def _data(written: s.Expression, expressions: Expressions) -> Value:
    if not (value := expressions.value(written)).is_data:
        raise ModelError(
            'only data can stand before "~" in [likelihood], and this depends on a parameter. Give a parameter its '
            "distribution in [prior], or write logdensity(logpdf(Distribution(...), value)).",
            written.at,
        )
    return value


def observation(
    line: s.Tilde, left: Value, resolved: Resolved, beside: Sequence[Value] = ()
) -> tuple[Observation, Gaps]:
    """A row that lacks any of the values `beside` it is left out too."""
    x, law = _outcomes(left, resolved, line.at)
    term, gaps = _begun(line, [left, *beside], resolved, law)
    above, below = (
        _flags(name, resolved, gaps.missing, line.distribution.at) for name in ("censored", "left_censored")
    )
    if (above & below).any():
        row = (above & below).argmax() + 1
        raise ModelError(f"row {row} is censored on both sides. Write interval(lo, hi) ~ ... for that.", line.at)
    check_rows(np.isfinite(x), [gaps.missing], x, "the data must be finite, but this is", "Check the value.", line.at)
    assert isinstance(line.distribution, s.Call)
    for test in conjuncts(node_of(law.contains(x))):
        if test.is_constant:
            opening = f"whatever the parameters, this {line.distribution.name} cannot give the value"
            remedy = "Correct the data, or choose another distribution."
            check_rows(test, [gaps.missing, above | below], x, opening, remedy, line.at)
    values = np.broadcast_to(x.column, gaps.missing.shape).astype(float)
    lower, upper = (
        (np.where(above, values, -np.inf), np.where(below, values, np.inf))
        if resolved.options
        else (term.lower, term.upper)
    )
    return replace(term, values=values, censored=above | below, lower=lower, upper=upper), gaps


def _between(line: s.Tilde, interval: s.Call, expressions: Expressions) -> tuple[Observation, Gaps]:
    resolved = expressions.distributions.resolve(line.distribution, observed=True)
    if not resolved.law.proper or resolved.options.keys() - {"weights"}:
        raise ModelError(
            "an interval needs a proper distribution, and is censored by its own ends.", line.distribution.at
        )
    ends = [_data(each, expressions) for each in bound_arguments(interval).values()]
    term, gaps = _begun(line, [replace(end, missing=end.left_out) for end in ends], resolved, resolved.law)
    lower, upper = (
        np.where(False if end.missing is None else end.missing, open_end, nearest_whole(end.node(line.at)).column)
        + np.zeros(len(term.rows))
        for end, open_end in zip(ends, (-np.inf, np.inf), strict=True)
    )
    remedy = "Swap the ends. For a value that is known exactly, write a line without interval."
    check_rows(
        constant(lower < upper), [gaps.missing], constant(upper), "hi must be above lo, but it is", remedy, line.at
    )
    with np.errstate(invalid="ignore"):
        middle = np.ceil((lower + upper) / 2) if resolved.law.discrete else (lower + upper) / 2
    values = np.where(np.isinf(upper), lower, np.where(np.isinf(lower), upper, middle))
    says_nothing = np.isinf(values)
    term = replace(term, values=values, censored=np.ones(len(values), bool), lower=lower, upper=upper)
    return term, Gaps(gaps.missing | says_nothing, gaps.left_out)


def _begun(line: s.Tilde, lefts: Sequence[Value], resolved: Resolved, law: Distribution) -> tuple[Observation, Gaps]:
    """With its rows and weights, but no values yet."""
    at = line.distribution.at
    if resolved.options.keys() - {"weights"} and not law.proper:
        raise ModelError("Flat cannot be censored unless it has both lower= and upper=.", at)
    gaps, sources = _rows([*lefts, *resolved.values, *resolved.options.values()], line.at)
    shape, weights = gaps.missing.shape, None
    if given := resolved.options.get("weights"):
        if not given.is_data:
            raise ModelError("weights= must be data. Write logdensity(w * logpdf(...)) for a parameter.", at)
        node = given.node(at)
        opening = "a weight must be a finite number, 0 or more, but it is"
        check_rows((node >= 0) & (node < np.inf), [gaps.missing], node, opening, "Correct it.", at)
        weights = np.broadcast_to(node.column, shape).astype(float)
        gaps = Gaps(gaps.missing | (weights == 0), gaps.left_out | (weights == 0))
    predictors = frozenset().union(*(value.sources for value in resolved.values))
    lower, upper, no_flags = (np.broadcast_to(each, shape) for each in (-np.inf, np.inf, False))
    name, rows = s.short_name(line.left), np.arange(*shape)
    return Observation(line.at, rows, sources, name, lower, law, no_flags, predictors, lower, upper, weights), gaps


def _outcomes(left: Value, resolved: Resolved, at: Position) -> tuple[Node, Distribution]:
    """The data as numbers, and their distribution. Chances that have labels are matched to the data by label."""
    law, chances = resolved.law, resolved.chances
    if chances is None or chances.labels is None:
        return (nearest_whole(left.node(at)) if law.discrete else left.node(at)), law
    words, labels = left.as_words(at), sorted(chances.labels)
    by_position = Categorical(elements(chances.node(at)))
    if set(words.levels) - set(labels) and set(words.levels) <= set(map(str, range(1, len(labels) + 1))):
        return left.node(at), by_position  # these are no labels, so they can only be positions
    places = by_label(chances.labels, left, at)
    if whole_labels(labels):
        return left.node(at), law
    ranks = np.array([labels.index(label) for label in chances.labels])
    return constant(ranks[places] + 1), Categorical(tuple(by_position.p[place] for place in np.argsort(ranks)))


def _flags(name: str, resolved: Resolved, missing: Mask, at: Position) -> Mask:
    if not (flags := resolved.options.get(name)):
        return np.zeros(len(missing), bool)
    if not flags.is_data:
        side = "exceeds" if name == "censored" else "is at most"
        raise ModelError(f"{name}= must be data: 1 where the true value {side} the recorded one, else 0.", at)
    node = flags.node(at)
    check_rows((node == 0) | (node == 1), [missing], node, f"{name} must be 0 or 1, but it is", "Correct it.", at)
    return np.broadcast_to(node.column == 1, missing.shape) & ~missing
