"""Simulation-based calibration: a parameter drawn from the prior has a uniform rank in the posterior of its own data.

The priors are drawn from and the data simulated with NumPy alone, so the test shares no code with the product.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from benchmarks.honesty.exact import model
from benchmarks.honesty.runs import finished
from engine.settings import Method, Settings
from models.errors import Refusal

_ESS, _SECONDS = 1000, 10
_X = np.linspace(-1, 2, 24).round(3)

Simulated = tuple[str, dict[str, Any]]  # a model with its data, and the true values


def regression(rng: np.random.Generator) -> Simulated:
    a, b, sigma = rng.normal(0, 10), rng.normal(0, 10), rng.exponential()
    prior = "a ~ Normal(0, 10); b ~ Normal(0, 10); sigma ~ Exponential(1)"
    text = model(prior, "y ~ Normal(a + b * x, sigma)", x=_X, y=rng.normal(a + b * _X, sigma))
    return text, {"a": a, "b": b, "sigma": sigma}


def logistic(rng: np.random.Generator) -> Simulated:
    a, b = rng.normal(0, 3, 2)
    y = rng.binomial(1, special.expit(a + b * _X))
    return model("a ~ Normal(0, 3); b ~ Normal(0, 3)", "y ~ Bernoulli(invlogit(a + b * x))", x=_X, y=y), {
        "a": a,
        "b": b,
    }


def hierarchy(rng: np.random.Generator) -> Simulated:
    mu, tau = rng.normal(0, 5), abs(rng.normal(0, 3))
    theta = rng.normal(mu, tau, 8)
    prior = "mu ~ Normal(0, 5); tau ~ HalfNormal(3); theta[8] ~ Normal(mu, tau)"
    return model(prior, "y ~ Normal(theta, 1)", y=rng.normal(theta)), {"mu": mu, "tau": tau, "theta[1]": theta[0]}


def mixture(rng: np.random.Generator) -> Simulated:
    m, p = rng.normal(0, 3, 2), rng.beta(3, 3)
    y = rng.normal(np.where(rng.random(30) < p, *m))
    text = model("m[2] ~ Normal(0, 3); p ~ Beta(3, 3)", "y ~ Mixture(p, Normal(m[1], 1), 1 - p, Normal(m[2], 1))", y=y)
    return text, {"m[1]": m[0], "p": p}


def change_point(rng: np.random.Generator) -> Simulated:
    k, (a, b), t = rng.integers(1, 31), rng.gamma(2, 2, 2), np.arange(1, 31)
    prior = "k ~ DiscreteUniform(1, 30); a ~ Gamma(2, 0.5); b ~ Gamma(2, 0.5)"
    text = model(prior, "y ~ Poisson(where(t <= k, a, b))", t=t, y=rng.poisson(np.where(t <= k, a, b)))
    return text, {"k": k, "a": a}


def lifetimes(rng: np.random.Generator) -> Simulated:
    shape, scale = rng.lognormal([0.3, 1], [0.4, 0.7])
    life = scale * rng.weibull(shape, 30)
    prior = "shape ~ LogNormal(0.3, 0.4); scale ~ LogNormal(1, 0.7)"
    text = model(prior, "t ~ Weibull(shape, scale, censored=alive)", t=np.minimum(life, 4), alive=(life > 4) * 1)
    return text, {"shape": shape, "scale": scale}


KINDS = {each.__name__: each for each in (regression, logistic, hierarchy, mixture, change_point, lifetimes)}


class Calibration(NamedTuple):
    p_values: dict[str, float]  # of Kolmogorov and Smirnov's test of uniform ranks
    flagged: int  # these count towards the ranks too, since leaving them out could hide a bias


def calibrate(simulate: Callable[[np.random.Generator], Simulated], method: Method, repeats: int) -> Calibration:
    ranks: dict[str, list[float]] = {}
    flagged = 0
    for seed in range(repeats):
        rng = np.random.default_rng([seed, method == "rejection"])
        text, truth = simulate(rng)
        try:
            result = finished(text, Settings((method,), ess=_ESS, seconds=_SECONDS, seed=seed))
        except Refusal:
            flagged += 1
            continue
        flagged += not result.verdict.reliable
        for name, value in truth.items():
            draws, weights = result.sample.values[result.model.names.index(name)], result.sample.weights
            ranks.setdefault(name, []).append(weights @ ((draws < value) + rng.random() * (draws == value)))
    return Calibration({name: stats.kstest(each, "uniform").pvalue for name, each in ranks.items()}, flagged)
