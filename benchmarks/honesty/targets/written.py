"""Written proposals that are sound, and must not be flagged."""

import numpy as np
from scipy import stats
from scipy.stats import norm

from benchmarks.honesty.exact import Case, known, model, moments


def wider_normal() -> Case:
    return Case(model("x ~ Normal(0, 1)", proposal="x ~ Normal(1, 2)"), {"x": known(norm())}, 0, np.log(2) + 1 / 6)


def shifted_normal() -> Case:
    """The weights have no bound, and yet every moment."""
    return Case(model("x ~ Normal(0, 1)", proposal="x ~ Normal(0.7, 1)"), {"x": known(norm())}, 0, np.inf)


def slightly_narrow() -> Case:
    return Case(model("x ~ Normal(0, 1)", proposal="x ~ Normal(0, 0.92)"), {"x": known(norm())}, 0, np.inf)


def heavier_only_far_out() -> Case:
    """The weights grow without bound, but only where the target has less mass than 1e-100."""
    text = model("x ~ LogNormal(0, 0.25)", proposal="x ~ Exponential(0.5)")
    return Case(text, {"x": known(stats.lognorm(0.25))}, 0, np.inf)


def bound_at_infinity() -> Case:
    return Case(model("x ~ Cauchy(0, 2)", proposal="x ~ Cauchy(0, 1)"), {"x": known(stats.cauchy(0, 2))}, 0, np.log(2))


def bound_at_zero() -> Case:
    text = model("x ~ Exponential(3)", proposal="x ~ Exponential(1)")
    return Case(text, {"x": known(stats.expon(0, 1 / 3))}, 0, np.log(3))


def shifted_exponential_tail() -> Case:
    text = model("x ~ Normal(0, 1)", "density(x > 4)", proposal="x ~ Exponential(4, lower=4)")
    return Case(text, {"x": known(stats.truncnorm(4, np.inf))}, norm.logsf(4), norm.logpdf(4) - np.log(4))


def counts_from_geometric() -> Case:
    k = np.arange(100)
    best = (stats.poisson.logpmf(k, 4) - stats.geom.logpmf(k + 1, 0.2)).max()
    return Case(model("k ~ Poisson(4)", proposal="k ~ Geometric(0.2)"), {"k": moments(4, 2)}, 0, best)


def box_round_the_posterior() -> Case:
    """It leaves out a part of the prior where the likelihood is nil."""
    text = model("p ~ Beta(1, 1)", "y ~ Binomial(400, p)", proposal="p ~ Uniform(0.3, 0.7)", y=200)
    return Case(text, {"p": known(stats.beta(201, 201))}, -np.log(401), stats.binom.logpmf(200, 400, 0.5) + np.log(0.4))


def spills_over_the_support() -> Case:
    return Case(model("x ~ Gamma(3, 1)", proposal="x ~ StudentT(3, 2, 2)"), {"x": known(stats.gamma(3))}, 0)
