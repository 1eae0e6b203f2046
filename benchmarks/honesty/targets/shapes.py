"""Curved, skewed, heavy-tailed and badly scaled posteriors."""

import numpy as np
from scipy import stats
from scipy.stats import norm

from benchmarks.honesty.exact import Case, Grid, cells, event, known, log_cells, model, moments


def banana() -> Case:
    text = model("a ~ Normal(0, 1); b ~ Flat()", "y ~ Normal(b - a^2, 0.1)", y=0)
    return Case(text, {"a": known(norm()), "b": moments(1, np.sqrt(2.01))}, 0)


def thin_banana() -> Case:
    text = model("a ~ Flat(); b ~ Flat()", "logdensity(-(1 - a)^2 / 20 - 5 * (b - a^2)^2)")
    return Case(text, {"a": known(norm(1, np.sqrt(10))), "b": moments(11, np.sqrt(240.1))}, np.log(2 * np.pi))


def banana_in_eight() -> Case:
    text = model("a ~ Normal(0, 10); b ~ Flat(); c[6] ~ Normal(0, 1)", "y ~ Normal(b + 0.1 * a^2, 1)", y=10)
    return Case(text, {"a": known(norm(0, 10)), "b": moments(0, np.sqrt(201)), "c[1]": known(norm())}, 0)


def _ring(size: int, width: float) -> Case:
    grid = Grid(lambda r: stats.chi.logpdf(r, size, scale=3) + norm.logpdf(4, r, width), cells(2, 6, 4000))
    text = model(f"x[{size}] ~ Normal(0, 3)", f"y ~ Normal(r, {width})", "r = sqrt(sum(x^2))", y=4)
    return grid.case(text, "r", **{"x[1]": grid.mixed(0, grid.axes[0] ** 2 / size)}, log_bound=norm.logpdf(0, 0, width))


def ring() -> Case:
    return _ring(2, 0.03)


def shell() -> Case:
    return _ring(5, 0.1)


def product_ridge() -> Case:
    """Only a × b is measured."""
    grid = Grid(lambda a: norm.logpdf(a, 0, 3) + norm.logpdf(2, 0, np.hypot(3 * a, 0.05)), cells(-20, 20, 8000))
    text = model("a ~ Normal(0, 3); b ~ Normal(0, 3)", "y ~ Normal(a * b, 0.05)", y=2)
    return grid.case(text, "a", b=grid.marginal(0))


def funnel() -> Case:
    text = model("v ~ Normal(0, 3); x[9] ~ Normal(0, exp(v / 2))", report="neck = v < -4")
    return Case(text, {"v": known(norm(0, 3)), "neck": event(norm.cdf(-4 / 3))}, 0)


def funnel_as_a_factor() -> Case:
    """The prior does not show the hierarchy."""
    text = model("v ~ Normal(0, 1.5); x[4] ~ Flat()", "logdensity(logpdf(Normal(0, exp(v / 2)), x))")
    return Case(text, {"v": known(norm(0, 1.5))}, 0)


def scales_apart() -> Case:
    prior = "a ~ Flat(); b ~ Normal(0, 1e9); c ~ Flat()"
    text = model(prior, "u ~ Normal(a, 1e-7); v ~ Normal(b, 1e6); w ~ StudentT(9, c, 1e-3)", u=3e-6, v=4e7, w=5e4)
    answers = {"a": known(norm(3e-6, 1e-7)), "b": known(norm(4e7, 1e6)), "c": known(stats.t(9, 5e4, 1e-3))}
    return Case(text, answers, norm.logpdf(4e7, 0, 1e9))


def correlated() -> Case:
    text = model("a ~ Flat(); b ~ Flat()", "y ~ Normal(a, 1); y ~ Normal(b - 0.9999 * a, sqrt(1 - 0.9999^2))", y=0)
    return Case(text, {"a": known(norm()), "b": known(norm())}, 0)


def data_far_out() -> Case:
    text = model("mu ~ Normal(0, 1)", "y ~ Normal(mu, 0.5)", y=60)
    return Case(text, {"mu": known(norm(48, np.sqrt(0.2)))}, norm.logpdf(60, 0, np.sqrt(1.25)), norm.logpdf(0, 0, 0.5))


def prior_against_data() -> Case:
    """Heavy tails on both sides leave a mode at the prior and another at the data."""
    grid = Grid(lambda m: stats.t.logpdf(m, 4) + stats.t.logpdf(60, 4, m, 0.7), cells(-100, 160, 20_000))
    return grid.case(model("mu ~ StudentT(4, 0, 1)", "y ~ StudentT(4, mu, 0.7)", y=60), "mu")


def flat_cauchy() -> Case:
    return Case(model("mu ~ Flat()", "y ~ Cauchy(mu, 2)", y=3), {"mu": known(stats.cauchy(3, 2))}, 0)


def five_heavy_tails() -> Case:
    text = model("mu[5] ~ Flat()", "y ~ StudentT(2, mu, 1)", y=np.arange(5))
    return Case(text, {f"mu[{i + 1}]": known(stats.t(2, i)) for i in range(5)}, 0)


def three_values_flat() -> Case:
    """Barely proper: the mean has a Cauchy posterior."""
    text = model("mu ~ Flat(); sigma ~ Flat(lower=0)", "y ~ Normal(mu, sigma)", "v = sigma^2", y=[1, 2, 6])
    answers = {"mu": known(stats.cauchy(3, np.sqrt(14 / 3))), "v": known(stats.invgamma(0.5, scale=7))}
    return Case(text, answers, -np.log(2 * np.pi * np.sqrt(3) * 2 * np.sqrt(7 / np.pi)))


def vague_priors() -> Case:
    y = np.random.default_rng(1).normal(50, 3, 12).round(2)
    grid = Grid(
        lambda m, t: (
            norm.logpdf(m, 0, 1e3) + stats.gamma.logpdf(t, 1e-3, scale=1e3) + sum(norm.logpdf(v, m, t**-0.5) for v in y)
        ),
        cells(35, 65),
        log_cells(1e-3, 5),
    )
    text = model("mu ~ Normal(0, precision=1e-6); tau ~ Gamma(0.001, 0.001)", "y ~ Normal(mu, precision=tau)", y=y)
    return grid.case(text, "mu", "tau", log_bound=norm.logpdf(y, y.mean(), y.std()).sum())


def overflowing_rate() -> Case:
    grid = Grid(lambda a: norm.logpdf(a, 0, 1e4) + stats.poisson.logpmf(3, np.exp(a)), cells(-10, 5, 4000))
    text = model("a ~ Normal(0, 10000)", "y ~ Poisson(exp(a))", y=3)
    return grid.case(text, "a", log_bound=stats.poisson.logpmf(3, 3))


def twenty_skewed() -> Case:
    y = np.arange(20) % 3
    text = model("rate[20] ~ Gamma(0.5, 0.1)", "y ~ Poisson(rate)", y=y)
    answers = {f"rate[{i + 1}]": known(stats.gamma(0.5 + y[i], scale=1 / 1.1)) for i in range(3)}
    return Case(text, answers, stats.nbinom.logpmf(y, 0.5, 0.1 / 1.1).sum())


def plateau_and_cliff() -> Case:
    """No events: the posterior is the vague prior, cut off on one side."""
    grid = Grid(lambda a: norm.logpdf(a, 0, 100) - 5 * np.exp(a), cells(-600, 10, 20_000))
    return grid.case(model("a ~ Normal(0, 100)", "y ~ Poisson(exp(a))", y=[0] * 5), "a", log_bound=0)
