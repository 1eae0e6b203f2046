"""Hierarchies as people write them. The members are integrated out exactly, and the rest by quadrature."""

from typing import Any

import numpy as np
from scipy import special, stats
from scipy.stats import norm

from benchmarks.honesty.exact import Case, Grid, LinearNormal, cells, log_cells, model
from models.arrays import Floats

_CENTRED, _NON_CENTRED = "theta[g] ~ Normal(mu, tau)", "z[g] ~ Normal(0, 1); theta = mu + tau * z"


def _groups(members: str, count: int, noise: Floats, tau_prior: str = "HalfCauchy(5)", log_prior: Any = None) -> Case:
    rng = np.random.default_rng(16)
    y = rng.normal(rng.normal(4, 3, count), noise).round(2)

    def log_density(tau: Any, mu: Any) -> Any:
        fit = sum(norm.logpdf(v, mu, np.hypot(tau, s)) for v, s in zip(y, noise, strict=True))
        return fit + norm.logpdf(mu, 0, 10) + (log_prior or stats.halfcauchy(0, 5).logpdf)(tau)

    grid = Grid(log_density, log_cells(1e-4, 300), cells(-30, 40, 500))
    tau, mu = grid.axes
    share = tau**2 / (tau**2 + noise[0] ** 2)
    prior = f"mu ~ Normal(0, 10); tau ~ {tau_prior}; {members}"
    text = model(prior, "y ~ Normal(theta[g], s)", "first = theta[1]", y=y, s=noise, g=np.arange(count) + 1)
    return grid.case(text, "tau", "mu", first=grid.mixed(mu + share * (y[0] - mu), share * noise[0] ** 2))


def centred_weak() -> Case:
    return _groups(_CENTRED, 30, np.full(30, 10.0))


def centred_strong() -> Case:
    return _groups(_CENTRED, 50, np.full(50, 0.3))


def non_centred_weak() -> Case:
    return _groups(_NON_CENTRED, 30, np.full(30, 10.0))


def non_centred_strong() -> Case:
    return _groups(_NON_CENTRED, 40, np.full(40, 0.3))


def centred_uneven() -> Case:
    return _groups(_CENTRED, 40, log_cells(0.5, 30, 40).round(2))


def flat_group_sd() -> Case:
    return _groups(_CENTRED, 8, cells(8, 18, 8), "Flat(lower=0)", np.zeros_like)


def _intercepts(count: int, rows: int, spread: float, prior: str, mean: str, log_prior: Any) -> Case:
    rng = np.random.default_rng(17)
    group, x = np.repeat(np.arange(count), rows), rng.normal(1, 1, count * rows).round(2)
    y = rng.normal(2 + 0.5 * x + rng.normal(0, spread, count)[group], 1).round(2)
    tau, sigma = log_cells(1e-3, 20, 130), cells(0.5, 1.8, 45)
    sds = np.column_stack([np.full((130, 2), 10), np.outer(tau, np.ones(count))])[:, None]
    fit = LinearNormal(np.column_stack([np.ones(len(y)), x, np.eye(count)[group]]), y, sigma, sds)
    grid = Grid(lambda t, s: fit.log_evidence + log_prior(t) + log_prior(s), tau, sigma)
    text = model(
        f"mu ~ Normal(0, 10); b ~ Normal(0, 10); {prior}", f"y ~ Normal({mean} + b * x, sigma)", y=y, x=x, g=group + 1
    )
    return grid.case(
        text,
        mu=grid.mixed(*fit.moments(0)),
        b=grid.mixed(*fit.moments(1)),
        tau=grid.marginal(0),
        sigma=grid.marginal(1),
    )


def random_intercepts() -> Case:
    return _intercepts(
        30,
        5,
        0.7,
        "tau ~ HalfNormal(2); sigma ~ HalfNormal(2); a[g] ~ Normal(mu, tau)",
        "a[g]",
        stats.halfnorm(0, 2).logpdf,
    )


def faint_random_effects() -> Case:
    return _intercepts(
        40,
        3,
        0.3,
        "tau ~ HalfNormal(2); sigma ~ HalfNormal(2); a[g] ~ Normal(0, tau)",
        "mu + a[g]",
        stats.halfnorm(0, 2).logpdf,
    )


def vague_precisions() -> Case:
    def log_prior(sd: Any) -> Any:
        return stats.gamma.logpdf(sd**-2, 1e-3, scale=1e3) + np.log(2 / sd**3)

    prior = (
        "p ~ Gamma(0.001, 0.001); q ~ Gamma(0.001, 0.001); a[g] ~ Normal(mu, precision=p); tau = p^-0.5; sigma = q^-0.5"
    )
    case = _intercepts(12, 5, 0.5, prior, "a[g]", log_prior)
    answers = {{"tau": "between", "sigma": "within"}.get(name, name): each for name, each in case.answers.items()}
    return Case(f"{case.text}[report]\nbetween = tau\nwithin = sigma\n", answers, case.log_evidence)


def _two_factors(prior: str, mean: str, nested: bool) -> Case:
    rng = np.random.default_rng(18)
    inner = np.repeat(np.arange(20), 5)
    outer = inner // 4 if nested else np.arange(100) % 5
    y = rng.normal(3 + rng.normal(0, 1.5, 5)[outer] + rng.normal(0, 0.6, 20)[inner], 1).round(2)
    axis = log_cells(2e-3, 12, 90)
    sds = np.concatenate(
        [np.full((90, 90, 1), 10), np.tile(axis[:, None, None], (1, 90, 5)), np.tile(axis[:, None], (90, 1, 20))],
        axis=2,
    )
    fit = LinearNormal(np.column_stack([np.ones(100), np.eye(5)[outer], np.eye(20)[inner]]), y, 1, sds)
    grid = Grid(
        lambda s, t: fit.log_evidence + stats.halfnorm.logpdf(s, 0, 2) + stats.halfnorm.logpdf(t, 0, 2), axis, axis
    )
    prior = f"mu ~ Normal(0, 10); s ~ HalfNormal(2); t ~ HalfNormal(2); {prior}"
    text = model(prior, f"y ~ Normal({mean}, 1)", y=y, i=outer + 1, j=inner + 1, parent=np.arange(20) // 4 + 1)
    return grid.case(text, "s", "t", mu=grid.mixed(*fit.moments(0)))


def two_levels() -> Case:
    return _two_factors("a[5] ~ Normal(mu, s); b[20] ~ Normal(a[parent], t)", "b[j]", True)


def crossed_effects() -> Case:
    return _two_factors("a[5] ~ Normal(0, s); b[20] ~ Normal(0, t)", "mu + a[i] + b[j]", False)


def random_slopes() -> Case:
    rng = np.random.default_rng(22)
    group, x = np.repeat(np.arange(12), 8), np.tile(np.arange(8), 12)
    y = rng.normal(rng.normal(5, 1, 12)[group] + rng.normal(0.5, 0.25, 12)[group] * x, 1).round(2)
    axis, members = log_cells(1e-3, 8, 110), np.eye(12)[group]
    s, t = (np.repeat(each[..., None], 12, axis=2) for each in np.meshgrid(axis, axis, indexing="ij"))
    design = np.column_stack([np.ones(96), x, members, members * x[:, None]])
    fit = LinearNormal(design, y, 1, np.concatenate([np.full((110, 110, 2), 10), s, t], axis=2))
    grid = Grid(lambda s, t: fit.log_evidence + stats.halfnorm.logpdf(s, 0, 2) + stats.halfnorm.logpdf(t), axis, axis)
    prior = (
        "m ~ Normal(0, 10); n ~ Normal(0, 10); s ~ HalfNormal(2); t ~ HalfNormal(1); a[g] ~ Normal(m, "
        "s); b[g] ~ Normal(n, t)"
    )
    text = model(prior, "y ~ Normal(a[g] + b[g] * x, 1)", y=y, x=x, g=group + 1)
    return grid.case(text, "s", "t", n=grid.mixed(*fit.moments(1)))


def beta_binomial() -> Case:
    rng = np.random.default_rng(19)
    n = rng.integers(10, 50, 40)
    y = rng.binomial(n, rng.beta(2.5, 14, 40))

    def log_density(m: Any, k: Any) -> Any:
        fit = sum(stats.betabinom.logpmf(v, size, m * k, (1 - m) * k) for v, size in zip(y, n, strict=True))
        return fit + stats.lognorm.logpdf(k, 1, scale=np.exp(2.5))

    grid = Grid(log_density, cells(0.03, 0.4, 150), log_cells(1, 3000, 200))
    m, k = grid.axes
    first = stats.beta(m * k + y[0], (1 - m) * k + n[0] - y[0])
    text = model(
        "m ~ Beta(1, 1); k ~ LogNormal(2.5, 1); p[40] ~ Beta(m * k, (1 - m) * k)",
        "y ~ Binomial(n, p)",
        "first = p[1]",
        y=y,
        n=n,
    )
    return grid.case(text, "m", "k", first=grid.mixed(first.mean(), first.var()))


def _gamma_poisson(count: int) -> Case:
    rng = np.random.default_rng(20)
    t = rng.lognormal(2, 1.3, count).round(1)
    y = rng.poisson(t * rng.gamma(0.8, 1, count))

    def log_density(a: Any, b: Any) -> Any:
        fit = sum(stats.nbinom.logpmf(v, a, b / (b + time)) for v, time in zip(y, t, strict=True))
        return fit - a + stats.gamma.logpdf(b, 0.1)

    grid = Grid(log_density, log_cells(0.01, 15, 300), log_cells(1e-4, 30, 300))
    a, b = grid.axes
    text = model(
        f"a ~ Exponential(1); b ~ Gamma(0.1, 1); rate[{count}] ~ Gamma(a, b)",
        "y ~ Poisson(rate * t)",
        "first = rate[1]",
        y=y,
        t=t,
    )
    return grid.case(text, "a", "b", first=grid.mixed((a + y[0]) / (b + t[0]), (a + y[0]) / (b + t[0]) ** 2))


def gamma_poisson() -> Case:
    return _gamma_poisson(10)


def forty_gamma_poisson() -> Case:
    return _gamma_poisson(40)


def logit_normal() -> Case:
    rng = np.random.default_rng(21)
    y = rng.binomial(15, special.expit(rng.normal(-1, 0.7, 30)))
    nodes, weights = special.roots_hermitenorm(120)

    def log_density(tau: Any, mu: Any) -> Any:
        p = special.expit(mu[..., None] + tau[..., None] * nodes)
        fit = sum(n * np.log(stats.binom.pmf(v, 15, p) @ weights / weights.sum()) for v, n in enumerate(np.bincount(y)))
        return fit + norm.logpdf(mu, 0, 2) + stats.halfnorm.logpdf(tau)

    text = model(
        "mu ~ Normal(0, 2); tau ~ HalfNormal(1); a[30] ~ Normal(mu, tau)", "y ~ Binomial(15, invlogit(a))", y=y
    )
    return Grid(log_density, cells(0, 2.5, 100), cells(-2.5, 0.5, 70)).case(text, "tau", "mu")
