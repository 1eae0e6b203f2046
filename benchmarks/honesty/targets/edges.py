"""Bounds, jumps, corners, constraints and poles."""

import numpy as np
from scipy import special, stats
from scipy.stats import norm

from benchmarks.honesty.exact import Case, Grid, cells, event, known, log_cells, model


def two_jumps() -> Case:
    y = np.random.default_rng(2).uniform(2, 7, 15).round(2)
    grid = Grid(lambda a, b: -15 * np.log(b - a) - np.log(400), cells(-10, y.min(), 1500), cells(y.max(), 20, 1500))
    text = model("a ~ Uniform(-10, 10); b ~ Uniform(0, 20)", "y ~ Uniform(a, b)", y=y)
    return grid.case(text, "a", "b", log_bound=-15 * np.log(np.ptp(y)))


def slanted_corner() -> Case:
    y = np.random.default_rng(2).uniform(2, 7, 15).round(2)
    grid = Grid(lambda a, b: -15 * np.log(b - a) - np.log(800), cells(-5, y.min(), 1500), cells(y.max(), 14, 1500))
    text = model("c ~ Uniform(-10, 10); h ~ Uniform(0, 20)", "y ~ Uniform(a, b)", "a = c - h; b = c + h", y=y)
    return grid.case(text, "a", "b", log_bound=-15 * np.log(np.ptp(y)))


def shifted_exponential() -> Case:
    y = (3 + np.random.default_rng(3).exponential(2, 40)).round(3)
    grid = Grid(
        lambda s, r: norm.logpdf(s, 0, 10) - r + 40 * np.log(r) - r * (y.sum() - 40 * s),
        cells(1.5, y.min(), 1500),
        cells(0.1, 1.5),
    )
    text = model("start ~ Normal(0, 10); rate ~ Exponential(1)", "y ~ Exponential(rate, lower=start)", y=y)
    return grid.case(text, "start", "rate", log_bound=-40 * np.log(y.mean() - y.min()) - 40)


def flat_upper_end() -> Case:
    text = model("t ~ Flat(lower=0)", "y ~ Uniform(0, t)", y=[3, 1, 9, 4])
    return Case(
        text,
        {
            "t": known(stats.pareto(3, scale=9.0)),
        },
        -np.log(3 * 9**3),
    )


def dependent_bounds() -> Case:
    grid = Grid(
        lambda a, u: stats.binom.logpmf(30, 50, a) + stats.binom.logpmf(33, 50, a * u), cells(0, 1), cells(0, 1)
    )
    text = model("a ~ Uniform(0, 1); b ~ Uniform(0, a)", "u ~ Binomial(50, a); v ~ Binomial(50, b)", u=30, v=33)
    best = stats.binom.logpmf([30, 33], 50, 0.63).sum()
    return grid.case(text, "a", b=grid.mixed(grid.axes[0] * grid.axes[1], 0), log_bound=best)


def six_in_order() -> Case:
    order = "; ".join(f"density(x[{i}] < x[{i + 1}])" for i in range(1, 6))
    answers = {f"x[{i}]": known(stats.beta(i, 7 - i)) for i in (1, 3, 6)}
    return Case(model("x[6] ~ Uniform(0, 1)", order), answers, -np.log(720), 0)


def ten_in_order() -> Case:
    order = "; ".join(f"density(x[{i}] < x[{i + 1}])" for i in range(1, 10))
    answers = {f"x[{i}]": known(stats.beta(i, 11 - i)) for i in (1, 5, 10)}
    return Case(model("x[10] ~ Uniform(0, 1)", order), answers, -special.gammaln(11), 0)


def order_against_data() -> Case:
    text = model(
        "a ~ Flat(); b ~ Flat()", "density(a < b); u ~ Normal(a, 1); v ~ Normal(b, 1)", "gap = b - a", u=6, v=0
    )
    gap = stats.truncnorm(6 / np.sqrt(2), np.inf, -6, np.sqrt(2))
    return Case(text, {"gap": known(gap)}, norm.logsf(6 / np.sqrt(2)))


def simplex() -> Case:
    text = model("p[4] ~ Uniform(0, 1)", "density(sum(p) < 1); logdensity(n * log(p))", n=[5, 0, 12, 2])
    answers = {"p[1]": known(stats.beta(6, 18)), "p[2]": known(stats.beta(1, 23))}
    best = special.xlogy([5, 12, 2], np.array([5, 12, 2]) / 19).sum()
    return Case(text, answers, special.gammaln([6, 1, 13, 3]).sum() - special.gammaln(24), best)


def far_tail() -> Case:
    return Case(model("x ~ Normal(0, 1)", "density(x > 7)"), {"x": known(stats.truncnorm(7, np.inf))}, norm.logsf(7), 0)


def narrow_window() -> Case:
    text = model("a ~ Normal(0, 1); b ~ Normal(0, 1)", "density(abs(a + b - 1) < 0.001)")
    return Case(text, {"a": known(norm(0.5, np.sqrt(0.5)))}, np.log(0.002) + norm.logpdf(1, 0, np.sqrt(2)), 0)


def poles_at_both_ends() -> Case:
    text = model("p ~ Uniform(0, 1)", "density(p^-0.5 * (1 - p)^-0.4)")
    return Case(text, {"p": known(stats.beta(0.5, 0.6))}, special.betaln(0.5, 0.6), np.inf)


def sd_towards_zero() -> Case:
    grid = Grid(lambda s: stats.halfnorm.logpdf(s) + norm.logpdf(1, 0, np.hypot(1, s)), cells(0, 7, 4000))
    text = model("mu ~ Normal(0, 1); sigma ~ HalfNormal(1)", "y ~ Normal(mu, sigma)", y=1)
    return grid.case(text, "sigma", log_bound=np.inf)


def inner_pole() -> Case:
    text = model("x ~ Uniform(-1, 1)", "density(abs(x - 0.3)^-0.3)", "left = x < 0.3")
    total = 1.3**0.7 + 0.7**0.7
    return Case(text, {"left": event(1.3**0.7 / total)}, np.log(total / 1.4), np.inf)


def jeffreys_no_events() -> Case:
    text = model("p ~ Beta(0.5, 0.5)", "y ~ Binomial(2000, p)", y=0)
    return Case(text, {"p": known(stats.beta(0.5, 2000.5))}, stats.betabinom.logpmf(0, 2000, 0.5, 0.5), 0)


def kinks() -> Case:
    y = np.array([0.3, 1.1, 1.2, 2.5, 7.0])
    grid = Grid(
        lambda m, s: norm.logpdf(m, 0, 5) - s + sum(stats.laplace.logpdf(v, m, s) for v in y),
        cells(-15, 15, 1500),
        log_cells(0.1, 30),
    )
    text = model("m ~ Normal(0, 5); s ~ Exponential(1)", "y ~ Laplace(m, s)", y=y)
    return grid.case(text, "m", "s", log_bound=stats.laplace.logpdf(y, 1.2, np.abs(y - 1.2).mean()).sum())


def prior_with_a_gap() -> Case:
    grid = Grid(lambda x: np.where(abs(x) > 1, -np.log(4), -np.inf) + norm.logpdf(0.01, x, 0.2), cells(-3, 3, 12_000))
    text = model("x ~ Mixture(1, Uniform(-3, -1), 1, Uniform(1, 3))", "y ~ Normal(x, 0.2)", y=0.01)
    return grid.case(text, "x", log_bound=norm.logpdf(0.01, 1, 0.2))
