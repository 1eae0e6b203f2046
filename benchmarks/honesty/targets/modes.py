"""Posteriors with several modes."""

from typing import Any

import numpy as np
from scipy.stats import norm

from benchmarks.honesty.exact import Case, Grid, LinearNormal, cells, event, model, moments
from models.arrays import Floats


def _signs(size: int) -> Case:
    grid = Grid(lambda x: norm.logpdf(x, 0.3, 2) + norm.logpdf(4, x**2, 0.3), cells(-4, 4, 8000))
    text = model(f"x[{size}] ~ Normal(0.3, 2)", "y ~ Normal(x^2, 0.3)", y=[4] * size)
    answers = {f"x[{i + 1}]": grid.marginal(0) for i in range(size)}
    return Case(text, answers, size * grid.log_evidence, size * norm.logpdf(0, 0, 0.3))


def two_signs() -> Case:
    return _signs(1)


def eight_signs() -> Case:
    return _signs(3)


def sixty_four_signs() -> Case:
    return _signs(6)


def _labels(size: int, centres: list[float], axis: Floats) -> Case:
    y = np.random.default_rng(7).normal(np.repeat(centres, 12), 1).round(2)

    def log_density(*m: Any) -> Any:
        return sum(norm.logpdf(each, 0, 10) for each in m) + sum(
            np.log(sum(norm.pdf(v, each) for each in m) / size) for v in y
        )

    parts = ", ".join(f"1, Normal(m[{i + 1}], 1)" for i in range(size))
    text = model(f"m[{size}] ~ Normal(0, 10)", f"y ~ Mixture({parts})", y=y)
    grid = Grid(log_density, *[axis] * size)
    return Case(text, {f"m[{i + 1}]": grid.mixed(grid.axes[i], 0) for i in range(size)}, grid.log_evidence)


def two_labels() -> Case:
    return _labels(2, [-2, 3], cells(-6, 7, 200))


def six_labellings() -> Case:
    return _labels(3, [-5, 0, 6], cells(-8, 9, 70))


def twenty_four_labellings() -> Case:
    """The groups are so far apart that each value's component is certain."""
    y = np.random.default_rng(7).normal(np.repeat([-15, -5, 5, 15], 10), 1).round(2)
    fit = LinearNormal(np.repeat(np.eye(4), 10, axis=0), y, 1, np.full(4, 10.0))
    means, variances = np.array([fit.moments(i) for i in range(4)]).T
    text = model(
        "m[4] ~ Normal(0, 10)", f"y ~ Mixture({', '.join(f'1, Normal(m[{i + 1}], 1)' for i in range(4))})", y=y
    )
    answer = moments(means.mean(), np.sqrt(means.var() + variances.mean()))
    return Case(text, {f"m[{i + 1}]": answer for i in range(4)}, fit.log_evidence + np.log(24) - 40 * np.log(4))


def _two_bumps(size: int, share: float, place: float, narrow: float, broad: float) -> Case:
    """A bump at `place` with this share of the likelihood, and one at -2."""
    bumps = (
        f"a = log({share}) + sum(logpdf(Normal({place}, {narrow}), x)); b = log({1 - share}) + sum(logpdf(Normal(-2, "
        f"{broad}), x))"
    )
    likelihood = f"{bumps}; logdensity(max(a, b) + log1p(exp(-abs(a - b))))"
    masses = np.array([share, 1 - share]) * norm.pdf([place, -2], 0, np.hypot(5, [narrow, broad])) ** size
    text = model(f"x[{size}] ~ Normal(0, 5)", likelihood, "narrow = a > b")
    best = np.log([share, 1 - share] @ norm.pdf(place, [place, -2], [narrow, broad]) ** size)
    return Case(text, {"narrow": event(masses[0] / masses.sum())}, np.log(masses.sum()), best)


def spike_beside_a_broad_mode() -> Case:
    return _two_bumps(1, 0.3, 3, 0.002, 1)


def spike_in_two_dimensions() -> Case:
    return _two_bumps(2, 0.3, 3, 0.05, 1)


def spike_on_a_broad_mode() -> Case:
    return _two_bumps(3, 0.4, -1.5, 0.05, 1)


def unequal_modes_in_ten() -> Case:
    return _two_bumps(10, 0.5, 2.2, 0.15, 0.5)


def three_modes_in_six() -> Case:
    """The narrowest is the highest of the three over a forty-thousandth of the prior."""
    centres: dict[str, Any] = {"u": [3, -5, 1, 7, -2, 4], "v": [-4, 2, -3, 0, 5, -1], "w": [6, 6, -7, -2, -6, 0]}
    bumps = zip("abc", centres, (0.05, 0.3, 0.1), strict=True)
    lines = [f"{name} = sum(logpdf(Normal({centre}, {sd}), x))" for name, centre, sd in bumps]
    lines += [
        "top = max(a, max(b, c))",
        "logdensity(top + log(0.2 * exp(a - top) + 0.5 * exp(b - top) + 0.3 * exp(c - top)))",
    ]
    text = model("x[6] ~ Uniform(-10, 10)", "; ".join(lines), "first = a == top; second = b == top", **centres)
    best = np.log(0.2) + 6 * norm.logpdf(0, 0, 0.05)
    return Case(text, {"first": event(0.2), "second": event(0.5)}, -6 * np.log(20), best)


def minor_mode() -> Case:
    return _two_bumps(3, 0.15, 7, 0.1, 0.3)


def _frequency(t: Floats, amplitude: float, highest: float) -> Case:
    y = (amplitude * np.sin(7.3 * t) + np.random.default_rng(8).normal(size=len(t))).round(2)
    w = cells(0, highest, 100_000)
    waves = np.sin(w[:, None] * t)
    precision, pull = np.square(waves).sum(axis=1) + 1 / 4, waves @ y
    logs = norm.logpdf(y).sum() + pull**2 / (2 * precision) - np.log(4 * precision) / 2 - np.log(highest)
    grid = Grid(lambda _: logs, w)
    text = model(f"w ~ Uniform(0, {highest}); a ~ Normal(0, 2)", "y ~ Normal(a * sin(w * t), 1)", y=y, t=t)
    return Case(text, {"a": grid.mixed(pull / precision, 1 / precision), "w": grid.marginal(0)}, grid.log_evidence)


def sharp_frequency() -> Case:
    return _frequency(np.random.default_rng(9).uniform(0, 100, 60).round(2), 2, 20)


def faint_frequency() -> Case:
    return _frequency(np.random.default_rng(9).uniform(0, 20, 30).round(2), 0.8, 20)


def aliased_frequency() -> Case:
    return _frequency(np.arange(30.0), 2, 30)


def periodic_angle() -> Case:
    grid = Grid(lambda x: norm.logpdf(x, 0, 10) + norm.logpdf(0.5, np.sin(x), 0.05), cells(-60, 60, 60_000))
    return grid.case(
        model("x ~ Normal(0, 10)", "y ~ Normal(sin(x), 0.05)", y=0.5), "x", log_bound=norm.logpdf(0, 0, 0.05)
    )


def egg_box() -> Case:
    grid = Grid(lambda x, y: (2 + np.cos(x / 2) * np.cos(y / 2)) ** 5, *[cells(0, 10 * np.pi, 1200)] * 2)
    text = model(
        "x ~ Flat(lower=0, upper=10 * pi); y ~ Flat(lower=0, upper=10 * pi)",
        "logdensity((2 + cos(x / 2) * cos(y / 2))^5)",
    )
    return grid.case(text, "x", "y", log_bound=243 + 2 * np.log(10 * np.pi))
