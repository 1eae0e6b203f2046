"""Whole numbers, indicators and point masses."""

from itertools import product
from typing import Any

import numpy as np
from scipy import special, stats
from scipy.stats import norm

from benchmarks.honesty.exact import Case, Grid, LinearNormal, cells, event, known, model, moments
from models.arrays import Floats


def binomial_n() -> Case:
    y = [16, 18, 22, 25, 27]
    grid = Grid(
        lambda n, p: sum(stats.binom.logpmf(v, n, p) for v in y) - np.log(500), np.arange(27, 501), cells(0, 1, 1000)
    )
    best = max(stats.binom.logpmf(y, n, np.mean(y) / n).sum() for n in range(27, 501))
    return grid.case(
        model("n ~ DiscreteUniform(1, 500); p ~ Beta(1, 1)", "y ~ Binomial(n, p)", y=y), "n", "p", log_bound=best
    )


def capture_recapture() -> Case:
    grid = Grid(lambda n: stats.binom.logpmf(12, 300, 400 / n) - np.log(99_601), np.arange(401, 100_001))
    text = model("n ~ DiscreteUniform(400, 100000)", "y ~ Binomial(300, 400 / n)", y=12)
    return grid.case(text, "n", log_bound=stats.binom.logpmf(12, 300, 0.04))


def thinned_count() -> Case:
    text = model("rate ~ Gamma(2, 0.1); n ~ Poisson(rate)", "y ~ Binomial(n, 0.3)", y=9)
    answers = {
        "rate": known(stats.gamma(11, scale=2.5)),
        "n": moments(9 + 0.7 * 27.5, np.sqrt(0.7 * 27.5 + 0.49 * 68.75)),
    }
    return Case(text, answers, stats.nbinom.logpmf(9, 2, 0.25), stats.binom.logpmf(9, 30, 0.3))


def _segment(total: Any, length: Any) -> Any:
    """The evidence of counts that share a rate with an Exponential(0.2) prior, without their factorials."""
    return np.log(0.2) + special.gammaln(total + 1) - (total + 1) * np.log(length + 0.2)


def _change_point(rates: Floats, seed: int) -> Case:
    y, n = np.random.default_rng(seed).poisson(rates), len(rates)
    sums, constant = np.r_[0, y.cumsum()], special.gammaln(y + 1).sum() + np.log(n)
    grid = Grid(lambda k: _segment(sums[k], k) + _segment(sums[n] - sums[k], n - k) - constant, np.arange(1, n + 1))
    prior = f"k ~ DiscreteUniform(1, {n}); a ~ Exponential(0.2); b ~ Exponential(0.2)"
    k = grid.axes[0]
    text = model(prior, "y ~ Poisson(where(t <= k, a, b))", "log_a = log(a)", y=y, t=np.arange(1, n + 1))
    return grid.case(
        text, "k", log_a=grid.mixed(special.digamma(sums[k] + 1) - np.log(k + 0.2), special.polygamma(1, sums[k] + 1))
    )


def weak_change_point() -> Case:
    return _change_point(np.repeat([3.0, 4.0], 40), 4)


def rival_change_points() -> Case:
    return _change_point(np.repeat([2.0, 6.0, 2.0], 50), 12)


def two_change_points() -> Case:
    y = np.random.default_rng(5).poisson(np.repeat([2, 6, 3], 30))
    sums, constant = np.r_[0, y.cumsum()], special.gammaln(y + 1).sum() + 2 * np.log(89)

    def log_density(j: Any, k: Any) -> Any:
        middle = _segment(abs(sums[k] - sums[j]), abs(k - j))
        return np.where(j < k, _segment(sums[j], j) + middle + _segment(sums[90] - sums[k], 90 - k) - constant, -np.inf)

    prior = "j ~ DiscreteUniform(1, 89); k ~ DiscreteUniform(1, 89); r[3] ~ Exponential(0.2)"
    likelihood = "density(j < k); y ~ Poisson(where(t <= j, r[1], where(t <= k, r[2], r[3])))"
    return Grid(log_density, np.arange(1, 90), np.arange(1, 90)).case(
        model(prior, likelihood, y=y, t=np.arange(1, 91)), "j", "k"
    )


def _selection(prior: str, term: str, report: str, size: int) -> Case:
    rng = np.random.default_rng(6)
    x = rng.normal(size=(40, size)).round(2)
    y = (x[:, :3] @ [1, 0.45, -0.3] + rng.normal(size=40)).round(2)
    subsets = np.array(list(product([0.0, 1.0], repeat=size)))
    fit = LinearNormal(x, y, 1, 2 * subsets)
    grid = Grid(lambda i: fit.log_evidence - size * np.log(2), np.arange(2**size))
    mean = " + ".join(term.format(i=i + 1) for i in range(size))
    columns: dict[str, Any] = {f"x{i + 1}": x[:, i] for i in range(size)}
    text = model(prior, f"y ~ Normal({mean}, 1)", report, y=y, **columns)
    answers = {f"used[{i + 1}]": event(grid.mean(subsets[:, i])) for i in range(size)}
    return Case(text, answers | {"effect[2]": grid.mixed(*fit.moments(1))}, grid.log_evidence)


def six_indicators() -> Case:
    return _selection("used[6] ~ Bernoulli(0.5); b[6] ~ Normal(0, 2)", "effect[{i}] * x{i}", "effect = used * b", 6)


def spike_and_slab() -> Case:
    return _selection(
        "effect[5] ~ Mixture(1, Constant(0), 1, Normal(0, 2))", "effect[{i}] * x{i}", "used = effect != 0", 5
    )


def categorical_choice() -> Case:
    y, scales, shares = (
        np.array([0.4, -2.9, 1.7, 0.2, 5.1]),
        np.array([0.5, 30, 2, 100, 4]),
        np.array([5, 2, 1, 1, 1]) / 10,
    )
    grid = Grid(
        lambda k, m: np.log(shares[k - 1]) + norm.logpdf(m, 0, 20) + sum(norm.logpdf(v, m, scales[k - 1]) for v in y),
        np.arange(1, 6),
        cells(-100, 100, 4000),
    )
    text = model(f"k ~ Categorical({shares.tolist()}); m ~ Normal(0, 20)", "y ~ Normal(m, s[k])", y=y, s=scales)
    return grid.case(text, "k", "m")


def twelve_labels() -> Case:
    y = np.array([-2.1, -1.2, -0.3, 0.1, 0.4, 0.9, 1.3, 1.8, 2.4, 2.9, 3.3, 4.0])

    def log_density(m: Any, p: Any) -> Any:
        return norm.logpdf(m, 2, 2) + sum(np.log(p * norm.pdf(v, m) + (1 - p) * norm.pdf(v)) for v in y)

    text = model("m ~ Normal(2, 2); p ~ Beta(1, 1); z[12] ~ Bernoulli(p)", "y ~ Normal(z * m, 1)", y=y)
    return Grid(log_density, cells(-8, 10), cells(0, 1)).case(text, "m", "p")


def point_null() -> Case:
    null, other = norm.pdf(0.035, 0, 0.01), norm.pdf(0.035, 0, np.hypot(3, 0.01))
    text = model("d ~ Mixture(1, Constant(0), 1, Normal(0, 3))", "y ~ Normal(d, 0.01)", "null = d == 0", y=0.035)
    return Case(text, {"null": event(null / (null + other))}, np.log((null + other) / 2), norm.logpdf(0, 0, 0.01))
