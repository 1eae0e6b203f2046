"""Whether the fitted model could have produced the data, judged by quantile residuals.

If the data came from the model, then under one draw of the posterior each row's Φ⁻¹(F(y)) is an independent standard
normal value. That holds for any distribution and any number of rows, so the tests below need no simulation.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from engine.messages.digits import listed, plain
from models.arrays import Floats
from models.curves import law_at
from models.data_rows import row_numbers
from models.distributions import Distribution
from models.distributions.counts import Bernoulli, BetaBinomial, Binomial, Poisson
from models.distributions.real import Normal
from models.graph.nodes import Node
from models.interrupts import checkpoint
from models.language.parser import parse
from models.language.spelling import write_number
from models.language.syntax import Tilde
from models.likelihood import Observation
from models.model import Model
from models.predictors import Uses
from models.resolve.terms import line_at

_MANY_ROWS = 20_000  # from here on one draw is enough, since the draws hardly differ
_MOST_ROWS = 1_000_000
_MOST_TERMS = 200_000  # that a beta-binomial's CDF may add up for one draw
_MOST_PREDICTORS = 10
_EDGE = 1e-16  # the nearest that a float gets to 1
# With many rows no model is exact, so a misfit must also be this large.
_LEAST_SHIFT, _LEAST_RATIO, _LEAST_TREND, _LEAST_GAP = 0.25, 1.15, 0.02, 0.08


class _Residuals(NamedTuple):
    model: Model
    term: Observation
    z: Floats  # a row for each row of the data, and a column for each draw


def misfits(model: Model, points: Floats, rng: np.random.Generator) -> Iterator[str]:
    """For each line, the first test that it fails."""
    for term in model.observations:
        if term.law.proper and term.has_counts:
            term = _affordable(term, rng)
            z = _normal_scores(model, term, points[:, : 1 if len(term.rows) > _MANY_ROWS else None], rng)
            residuals = _Residuals(model, term, z[:, np.isfinite(z).all(axis=0)])
            causes = (test(residuals, chance / len(model.observations)) for test, chance in _TESTS)
            if residuals.z.size and (cause := next(filter(None, causes), "")):
                yield f"The model does not fit {term.name}, on line {term.at.line}: {cause}"


def _affordable(term: Observation, rng: np.random.Generator) -> Observation:
    most = max(2, _MOST_TERMS // (1 + term.values.max())) if isinstance(term.law, BetaBinomial) else _MOST_ROWS
    return term.one_by_one(int(most) if term.weights is None else min(int(most), _MANY_ROWS), rng)


def _normal_scores(model: Model, term: Observation, points: Floats, rng: np.random.Generator) -> Floats:
    """A count or a censored value stands for a range of probabilities, and takes a random place within it."""
    checkpoint()
    law, y = law_at(term.law, model.parameters, points), term.values[:, None]
    shape = len(y), points.shape[1]
    high = low = np.broadcast_to(law.cdf(y), shape)
    if law.has_atoms:
        low = law.cdf(np.nextafter(y, -np.inf))
    if (censored := term.censored[:, None]).any():
        low, high = (
            np.where(censored, law.cdf(term.lower[:, None]), low),
            np.where(censored, law.cdf(term.upper[:, None]), high),
        )
    if law.has_atoms or term.censored.any():
        high = low + rng.random(shape) * (high - low)
    return special.ndtri(np.clip(high, _EDGE, 1 - _EDGE))


def _median(values: Floats) -> Floats:
    """Over the draws."""
    return np.sort(values, axis=-1)[..., values.shape[-1] // 2]


def _shift(found: _Residuals, chance: float) -> str:
    mean, rows = _median(found.z.mean(axis=0)), len(found.z)
    is_lopsided = rows > 1 and abs(_median(np.sign(found.z).mean(axis=0))) > 0.3  # and not just a few far rows
    if not is_lopsided or abs(mean) < _LEAST_SHIFT or 2 * special.ndtr(-abs(mean) * np.sqrt(rows)) > chance:
        return ""
    return (
        f"most rows lie {'above' if mean > 0 else 'below'} what it predicts. Check the units, and look for a narrow "
        "prior, a fixed number or a missing intercept that holds it back."
    )


def _outliers(found: _Residuals, chance: float) -> str:
    """Against the model, and also against the other rows, since a far one inflates a fitted sd and so hides."""
    z, term, rows = found.z, found.term, len(found.z)
    sizes = _median(np.abs(z))
    worst, limit = int(sizes.argmax()), -special.ndtri(chance / 4 / rows)
    far = np.flatnonzero(sizes > limit)
    if not len(far) and rows > 4 and sizes[worst] > 1.5:
        others = np.delete(z, worst, axis=0)
        t = np.abs(z[worst] - others.mean(axis=0)) / others.std(axis=0, ddof=1) * np.sqrt(1 - 1 / rows)
        far = np.array([worst] if 4 * rows * special.stdtr(rows - 2, -_median(t)) < chance else [], int)
    if not len(far) or (len(far) > 1 and _median(np.median(np.abs(z), axis=0)) > 1):  # then all rows vary too much
        return ""
    if rows == 1:
        return (
            f"its value, {write_number(term.values[0], 6)}, lies far outside what it predicts. Check it, and its units."
        )
    far = far[np.argsort(-sizes[far])]
    numbers = row_numbers(found.model, term)
    named = listed([f"{numbers[row]:,} ({write_number(term.values[row], 6)})" for row in far[:50]], 4)
    subject = (
        f"row {named} lies" if len(far) == 1 else f"rows {named} lie" if len(far) <= 50 else f"{len(far):,} rows lie"
    )
    return f"{subject} far outside what it predicts. Look for a slip in the data, or use {_wider(term.law)}."


def _wider(law: Distribution) -> str:
    known = {Normal: "StudentT", Poisson: "NegativeBinomial", Binomial: "BetaBinomial", Bernoulli: "another predictor"}
    return known.get(type(law), "a distribution with heavier tails")


def _curve(found: _Residuals, chance: float) -> str:
    """The residuals are regressed on a cubic in each predictor."""
    model, term, rows = found.model, found.term, len(found.z)
    columns = {
        name: value.numbers.column[term.rows]
        for name, value in model.data.items()
        if name in term.predictors - {term.name}
        and isinstance(value.numbers, Node)
        and value.length > term.rows[-1] > 3
    }
    names = [name for name, x in columns.items() if 0 < x.std() < np.inf][:_MOST_PREDICTORS]
    if not names or rows < 6:
        return ""
    z, explained = found.z - found.z.mean(axis=0), np.empty(len(names))
    for place, name in enumerate(names):
        x = np.clip((columns[name] - columns[name].mean()) / columns[name].std(), -3, 3)
        powers = np.array([x, square := x * x, square * x])
        powers -= powers.mean(axis=1, keepdims=True)
        products = powers @ z
        fitted = np.linalg.solve(powers @ powers.T + 1e-9 * rows * np.eye(3), products)
        explained[place] = _median((products * fitted).sum(axis=0) / np.square(z).sum(axis=0))
    share = explained.max()
    if not share > _LEAST_TREND or len(names) * special.betainc((rows - 4) / 2, 1.5, max(1 - share, 0)) > chance:
        return ""
    name, program = names[explained.argmax()], parse(model.source.text)
    if isinstance(line := line_at(term.at, program), Tilde) and name in Uses(program, line).groups:
        return ""  # groups are often numbered in the order of their outcomes
    return (
        f"the data follow a curve in {name} that it misses. Try adding {name}^2, or a logarithm. Checks shows the fit."
    )


def _spread(found: _Residuals, chance: float) -> str:
    rows, law = len(found.z), found.term.law
    squares = _median(np.square(found.z).sum(axis=0))
    if 2 * min(special.chdtr(rows, squares), special.chdtrc(rows, squares)) > chance or rows == 1:
        return ""
    if (ratio := float(np.sqrt(squares / rows))) > _LEAST_RATIO:
        remedy = f"Use {_wider(law)}" if law.discrete else "Check the units and the sd, or let the sd be a parameter"
        return f"the data vary more than it allows (overdispersion). {remedy}."
    if ratio < _LEAST_RATIO**-2:
        return (
            f"the data vary only {plain(ratio, 2)} times as much as it predicts. Check the units, and whether an "
            "argument is an sd, a variance, a rate or a scale."
        )
    return ""


def _shape(found: _Residuals, chance: float) -> str:
    """Kolmogorov and Smirnov's test."""
    rows = len(found.z)
    gaps = special.ndtr(np.sort(found.z, axis=0)) - (np.arange(rows)[:, None] + 0.5) / rows
    gap = _median(np.abs(gaps).max(axis=0)) + 0.5 / rows
    if gap < _LEAST_GAP or special.kolmogorov(gap * np.sqrt(rows)) > chance:
        return ""
    return (
        "the data have another shape than it predicts, such as a skew, two humps or many zeros. Compare them in "
        "Checks, and try another distribution or predictor."
    )


# Each with its chance of a false alarm. The earlier ones name the more telling cause.
_TESTS: tuple[tuple[Callable[[_Residuals, float], str], float], ...] = (
    (_shift, 0.001),
    (_outliers, 0.004),
    (_curve, 0.003),
    (_spread, 0.003),
    (_shape, 0.002),
)
