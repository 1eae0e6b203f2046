"""Regressions, curves and lifetimes."""

from typing import Any

import numpy as np
from scipy import special, stats
from scipy.stats import norm

from benchmarks.honesty.exact import Case, Grid, LinearNormal, cells, known, log_cells, model
from models.arrays import Floats


def _wide(size: int) -> Case:
    """Each coefficient has rows of its own, and all share an unknown sd."""
    rng = np.random.default_rng(10)
    group = np.repeat(np.arange(size), 6)
    y = rng.normal(rng.normal(size=size)[group], 0.5).round(2)
    fit = LinearNormal(np.eye(size)[group], y, sigma := cells(0.35, 0.7, 60), np.full(size, 2.0))
    grid = Grid(lambda s: fit.log_evidence - s, sigma)
    text = model("b[g] ~ Normal(0, 2); sigma ~ Exponential(1)", "y ~ Normal(b[g], sigma)", y=y, g=group + 1)
    return grid.case(text, "sigma", log_bound=None, **{"b[1]": grid.mixed(*fit.moments(0))})


def sixty_means() -> Case:
    return _wide(60)


def two_hundred_means() -> Case:
    return _wide(200)


def _predictors(size: int, rows: int) -> Case:
    rng = np.random.default_rng(11)
    x = (rng.normal(size=(rows, size)) + rng.normal(size=(rows, 1))).round(1)
    y = (x @ rng.normal(size=size) + rng.normal(size=rows)).round(2)
    fit = LinearNormal(x, y, sigma := cells(0.6, 1.5, 90), np.full(size, 3.0))
    grid = Grid(lambda s: fit.log_evidence + stats.halfcauchy.logpdf(s), sigma)
    columns: dict[str, Any] = {f"x{i}": x[:, i] for i in range(size)}
    mean = " + ".join(f"b[{i + 1}] * x{i}" for i in range(size))
    text = model(
        f"b[{size}] ~ Normal(0, 3); sigma ~ HalfCauchy(1)",
        f"y ~ Normal({mean}, sigma)",
        y=y,
        **columns,
    )
    return grid.case(text, "sigma", log_bound=None, **{"b[1]": grid.mixed(*fit.moments(0))})


def sixty_predictors() -> Case:
    return _predictors(60, 300)


def raw_cubic() -> Case:
    """Powers of the year, which are collinear to ten digits."""
    year = np.arange(1990, 2020)
    y = (0.02 * (year - 2000) ** 2 + np.random.default_rng(12).normal(size=30)).round(2)
    x = np.vander(year - 2005.0, 4)
    best, misfit = np.linalg.lstsq(x, y, rcond=None)[:2]
    text = model("b[4] ~ Flat()", "y ~ Normal(b[1] + b[2] * t + b[3] * t^2 + b[4] * t^3, 1)", y=y, t=year)
    log_evidence = -(misfit[0] + 26 * np.log(2 * np.pi) + np.linalg.slogdet(x.T @ x)[1]) / 2
    return Case(text, {"b[4]": known(norm(best[0], np.sqrt(np.linalg.inv(x.T @ x)[0, 0])))}, log_evidence)


def _separated(prior: str, log_prior: Any, axis: Floats, heavy: bool) -> Case:
    x = np.array([-2, -1.2, -0.5, -0.1, 0.3, 0.8, 1.5, 2.2])
    grid = Grid(
        lambda a, b: log_prior(a) + log_prior(b) + sum(special.log_expit(np.sign(v) * (a + b * v)) for v in x),
        axis,
        axis,
    )
    text = model(f"a ~ {prior}; b ~ {prior}", "y ~ Bernoulli(invlogit(a + b * x))", x=x, y=(x > 0) * 1)
    return Case(text, {"a": grid.marginal(0, heavy), "b": grid.marginal(1, heavy)}, grid.log_evidence, 0)


def separation() -> Case:
    return _separated("Normal(0, 100)", norm(0, 100).logpdf, cells(-500, 500, 1000), False)


def separation_cauchy() -> Case:
    return _separated("Cauchy(0, 2.5)", stats.cauchy(0, 2.5).logpdf, np.sinh(cells(-16, 16, 1000)), True)


def flat_logistic() -> Case:
    x, y = np.array([-0.9, -0.3, 0, 0.7]), np.array([0, 1, 3, 5])
    grid = Grid(
        lambda a, b: sum(stats.binom.logpmf(k, 5, special.expit(a + b * v)) for k, v in zip(y, x, strict=True)),
        cells(-6, 15),
        cells(-5, 90),
    )
    return grid.case(model("a ~ Flat(); b ~ Flat()", "y ~ Binomial(5, invlogit(a + b * x))", x=x, y=y), "a", "b")


def _curve(formula: str, curve: Any, x: Floats, truth: tuple[float, float], noise: float) -> Case:
    y = np.random.default_rng(13).normal(curve(x, *truth), noise).round(3)

    def log_density(a: Any, b: Any) -> Any:
        fit = sum(norm.logpdf(v, curve(t, a, b), noise) for t, v in zip(x, y, strict=True))
        return fit + stats.lognorm.logpdf(a, 1.5) + stats.lognorm.logpdf(b, 1.5)

    grid = Grid(log_density, *[log_cells(1e-3, 1e3, 1400)] * 2)
    text = model(
        "a ~ LogNormal(0, 1.5); b ~ LogNormal(0, 1.5)",
        f"y ~ Normal({formula}, {noise})",
        "log_a = log(a); log_b = log(b)",
        x=x,
        y=y,
    )
    return Case(
        text,
        {"log_a": grid.mixed(np.log(grid.axes[0]), 0), "log_b": grid.mixed(np.log(grid.axes[1]), 0)},
        grid.log_evidence,
    )


def saturation_unseen() -> Case:
    return _curve("a * x / (b + x)", lambda x, a, b: a * x / (b + x), cells(0, 2, 10), (8, 10), 0.08)


def oxygen_demand() -> Case:
    return _curve("a * (1 - exp(-b * x))", lambda x, a, b: a * -np.expm1(-b * x), cells(0, 7, 6), (19, 0.5), 3)


def two_decays() -> Case:
    return _curve(
        "exp(-a * x) + 0.8 * exp(-b * x)",
        lambda x, a, b: np.exp(-a * x) + 0.8 * np.exp(-b * x),
        cells(0, 5, 12),
        (0.4, 2),
        0.1,
    )


def censored_lifetimes() -> Case:
    life = 10 * np.random.default_rng(14).weibull(1.5, 25)
    t, alive = np.minimum(life, 4).round(2), life > 4

    def log_density(k: Any, s: Any) -> Any:
        law = stats.weibull_min(k, scale=s)
        return (
            stats.gamma.logpdf(k, 2)
            + stats.lognorm.logpdf(s, 1, scale=np.e**2)
            + alive.sum() * law.logsf(4)
            + sum(map(law.logpdf, t[~alive]))
        )

    text = model("k ~ Gamma(2, 1); s ~ LogNormal(2, 1)", "t ~ Weibull(k, s, censored=alive)", t=t, alive=alive * 1)
    return Grid(log_density, log_cells(0.05, 15), log_cells(1, 3000)).case(text, "k", "s")


def unknown_tail_weight() -> Case:
    y = np.random.default_rng(15).standard_t(3, 30).round(2)
    grid = Grid(
        lambda n, s: stats.gamma.logpdf(n, 2, scale=10) - s + sum(stats.t.logpdf(v, n, 0, s) for v in y),
        log_cells(0.3, 300, 300),
        log_cells(0.1, 6, 300),
    )
    return grid.case(model("df ~ Gamma(2, 0.1); s ~ Exponential(1)", "y ~ StudentT(df, 0, s)", y=y), "df", "s")
