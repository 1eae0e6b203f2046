"""Six small models and four multilevel ones, on generated data of the sizes of well-known data sets."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from models.arrays import Floats

Columns = dict[str, Floats]


class Problem(NamedTuple):
    text: str  # all but the data
    rows: int
    simulate: Callable[[np.random.Generator, int], Columns]

    def columns(self, rows: int | None = None) -> Columns:
        return self.simulate(np.random.default_rng(1), rows or self.rows)

    def write(self, folder: Path, rows: int | None = None) -> Path:
        columns = self.columns(rows)
        np.savetxt(
            folder / "data.csv",
            np.column_stack(list(columns.values())),
            "%.8g",
            ",",
            header=",".join(columns),
            comments="",
        )
        (path := folder / "model.bayes").write_text(f'[data]\nread "data.csv"\n{self.text}', encoding="utf-8")
        return path


def _coin(rng: np.random.Generator, rows: int) -> Columns:
    return {"y": np.array([14.0])}


def _doses(rng: np.random.Generator, rows: int) -> Columns:
    return {"x": np.array([-0.9, -0.3, 0.0, 0.7]), "y": np.array([0.0, 1.0, 3.0, 5.0])}


def _scores(rng: np.random.Generator, rows: int) -> Columns:
    group, x = 1.0 * (rng.random(rows) < 0.8), rng.normal(100, 15, rows)
    return {"g": group, "x": x, "y": rng.normal(-10 + 50 * group + x - 0.5 * group * x, 18)}


def _groups(rng: np.random.Generator, rows: int) -> Columns:
    errors = rng.uniform(9, 18, rows)
    return {"s": errors, "y": rng.normal(rng.normal(6, 4, rows), errors)}


def _outcomes(rng: np.random.Generator, rows: int) -> Columns:
    x = rng.standard_normal((4, rows))
    chance = 1 / (1 + np.exp(1 - np.array([0.6, 1.1, 0.6, 0.5]) @ x))
    return {f"x{index}": each for index, each in enumerate(x, 1)} | {"y": 1.0 * (rng.random(rows) < chance)}


def _two_kinds(rng: np.random.Generator, rows: int) -> Columns:
    return {"y": rng.normal(np.where(rng.random(rows) < 0.6, -2.75, 2.85), 1)}


PROBLEMS = {
    "coin": Problem("[prior]\np ~ Beta(2, 2)\n[likelihood]\ny ~ Binomial(20, p)", 1, _coin),
    "dose response": Problem(
        "[prior]\na ~ Normal(0, 10)\nb ~ Normal(0, 10)\n[likelihood]\ny ~ Binomial(5, invlogit(a + b * x))", 4, _doses
    ),
    "regression": Problem(
        "[prior]\nb[4] ~ Flat()\nsigma ~ HalfCauchy(2.5)\n[likelihood]\ny ~ Normal(b[1] + b[2] * g + b[3] * x + "
        "b[4] * g * x, sigma)",
        434,
        _scores,
    ),
    "hierarchy": Problem(
        "[prior]\nmu ~ Normal(0, 5)\ntau ~ HalfCauchy(5)\nz[8] ~ Normal(0, 1)\n[likelihood]\ny ~ Normal(theta, "
        "s)\n[report]\ntheta = mu + tau * z",
        8,
        _groups,
    ),
    "logistic": Problem(
        "[prior]\nb[5] ~ Normal(0, 10)\n[likelihood]\ny ~ Bernoulli(invlogit(b[1] + b[2] * x1 + b[3] * x2 + b[4] "
        "* x3 + b[5] * x4))",
        532,
        _outcomes,
    ),
    "mixture": Problem(
        "[prior]\nmu[2] ~ Normal(0, 2)\nsigma[2] ~ HalfNormal(2)\nw ~ Beta(5, "
        "5)\n[likelihood]\ndensity(mu[1] < mu[2])\n"
        "y ~ Mixture(w, Normal(mu[1], sigma[1]), 1 - w, Normal(mu[2], sigma[2]))",
        1000,
        _two_kinds,
    ),
}


def _growth(rng: np.random.Generator, rows: int) -> Columns:
    g, x = np.arange(rows) // 5, np.arange(rows, dtype=float) % 5 - 2
    return {
        "g": g.astype(float) + 1,
        "x": 1.0 * x,
        "y": rng.normal(rng.normal(2, 1.4, rows)[g] + rng.normal(1, 0.4, rows)[g] * x, 0.6),
    }


def _houses(rng: np.random.Generator, rows: int) -> Columns:
    g, x = np.r_[np.arange(85), rng.geometric(0.05, rows - 85) % 85], 1.0 * (rng.random(rows) < 0.17)
    return {"g": g + 1, "x": x, "y": rng.normal(rng.normal(1.5, 0.3, 85)[g] + rng.normal(-0.6, 0.3, 85)[g] * x, 0.7)}


def _visits(rng: np.random.Generator, rows: int) -> Columns:
    g = np.arange(rows) // 4
    x = rng.standard_normal((4, rows))[:, g]
    rates = np.exp(1.6 + np.array([0.6, -0.3, 0.2, 0.1]) @ x + rng.normal(0, 0.5, rows)[g] + rng.normal(0, 0.35, rows))
    return {f"x{index}": each for index, each in enumerate(x, 1)} | {
        "g": g.astype(float) + 1,
        "y": rng.poisson(rates) * 1.0,
    }


def _answers(rng: np.random.Generator, rows: int) -> Columns:
    g, item = np.divmod(np.arange(rows), 5)
    odds = np.exp(rng.normal(0, 0.75, rows)[g] + np.array([2.7, 1, 0.2, 1.3, 2.1])[item])
    return {"g": g + 1, "item": item + 1, "y": 1.0 * (rng.random(rows) < odds / (1 + odds))}


_SLOPES = (
    "[prior]\nb[2] ~ Normal(0, 10)\ns[3] ~ HalfNormal(2)\nu[g] ~ Normal(b[1], s[1])\nv[g] ~ Normal(b[2], s[2])\n"
    "[likelihood]\ny ~ Normal(u[g] + v[g] * x, s[3])"
)
MULTILEVEL = {
    "growth": Problem(_SLOPES, 150, _growth),
    "houses": Problem(_SLOPES, 919, _houses),
    "visits": Problem(
        "[prior]\nb[5] ~ Normal(0, 10)\ns[2] ~ HalfNormal(2)\nu[g] ~ Normal(0, s[1])\ne[236] ~ Normal(0, s[2])\n"
        "[likelihood]\ny ~ Poisson(exp(b[1] + b[2] * x1 + b[3] * x2 + b[4] * x3 + b[5] * x4 + u[g] + e))",
        236,
        _visits,
    ),
    "answers": Problem(
        "[prior]\nb[item] ~ Normal(0, 10)\ns ~ HalfNormal(2)\nz[g] ~ Normal(0, 1)\n[likelihood]\n"
        "y ~ Bernoulli(invlogit(b[item] + s * z[g]))",
        5000,
        _answers,
    ),
}


def _poll(rng: np.random.Generator, rows: int) -> Columns:
    age, schooling, state = rng.integers(4, size=rows), rng.integers(4, size=rows), rng.geometric(0.04, rows) % 50
    groups = {"age": age, "schooling": schooling, "both": 4 * age + schooling, "state": state, "region": state // 12}
    x = 1.0 * (rng.random((2, rows)) < [[0.1], [0.6]])
    odds = np.exp(0.4 + np.array([-1.7, -0.1]) @ x + sum(rng.normal(0, 0.25, 50)[each] for each in groups.values()))
    outcome = {"x1": x[0], "x2": x[1], "y": 1.0 * (rng.random(rows) < odds / (1 + odds))}
    return {name: each + 1.0 for name, each in groups.items()} | outcome


TIMED_ALONE = {
    "five numbers": Problem(
        "[prior]\nmu ~ Normal(0, 5)\nsigma ~ HalfNormal(4)\n[likelihood]\ny ~ Normal(mu, sigma)\n"
        "[report]\nvariance = sigma^2\nlow = mu - 2 * sigma\nhigh = mu + 2 * sigma",
        20,
        _two_kinds,
    ),
    "poll": Problem(
        "[prior]\nb[4] ~ Normal(0, 10)\ns[5] ~ HalfNormal(1)\nu[age] ~ Normal(0, s[1])\n"
        "v[schooling] ~ Normal(0, s[2])\n"
        "w[both] ~ Normal(0, s[3])\nt[state] ~ Normal(0, s[4])\nr[region] ~ Normal(0, s[5])\n[likelihood]\n"
        "y ~ Bernoulli(invlogit(b[1] + b[2] * x1 + b[3] * x2 + b[4] * x1 * x2\n"
        "    + u[age] + v[schooling] + w[both] + t[state] + r[region]))",
        11_566,
        _poll,
    ),
    "correlated": Problem(
        "[prior]\nb[2] ~ Normal(0, 10)\ns[3] ~ HalfNormal(2)\nrho ~ LKJ(2)\n"
        "[u[g], v[g]] ~ MultiNormal(b, [s[1], s[2]], rho)\n[likelihood]\ny ~ Normal(u[g] + v[g] * x, s[3])",
        500,
        _growth,
    ),
}
BY_NAME = PROBLEMS | MULTILEVEL | TIMED_ALONE
