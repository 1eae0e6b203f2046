"""Every rewrite against the plain evaluator, and against SciPy where the plain one runs out of digits."""

import random
import tracemalloc
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from models.compiler import compile_model
from models.graph import identities, per_row, sums, tiles
from models.graph.nodes import ancestors
from models.model import Source

SEEDS = range(272)
PRIOR = "[prior]\na ~ Flat()\nb ~ Flat()\nc ~ Flat()\nu[3] ~ Flat()\n"
REAL = [
    "a",
    "a + b * x",
    "a - x / 2 * b + c * w",
    "-(a + x * b) / 3",
    "(a + b * x) / c + w",
    "u[g] + b * x",
    "a * (x - mean(x)) + 0",
    "b * sin(a * x)",
    "a * (x > 0) + b",
    "(a > 0) + (b > x) - (c > 0)",
    "-(a > x) * 1",
    "where(x > c, a, b)",
    "a + mean((x - b)^2)",
    "u[1 + (x > a)]",
]
POSITIVE = ["c", "exp(c)", "c * w", "w * abs(c)", "1.5", "w", "exp(c) * w", "exp(a + b * x)", "abs(b) * exp(a) / w"]
CHANCE = ["c", "invlogit(a)", "invlogit({real})", "c * w / 4", "cdf(Normal(0, 3), {real})"]
LINES = [
    "y ~ Normal({real}, {positive})",
    "y ~ Normal({real}, c)",
    "y ~ StudentT(4, {real}, {positive})",
    "y ~ Cauchy({real}, {positive})",
    "y ~ Laplace({real}, {positive})",
    "y ~ Logistic({real}, {positive})",
    "y ~ Gumbel({real}, {positive})",
    "y ~ Uniform(-9 * abs(a), 9 * {positive})",
    "t ~ Normal({real}, {positive}, lower=0)",
    "t ~ LogNormal({real}, {positive})",
    "t ~ Gamma(2.5, {positive})",
    "t ~ Gamma(abs(b), {positive})",
    "t ~ InverseGamma(3, {positive})",
    "t ~ Pareto(c / 9, {positive})",
    "t ~ Exponential({positive}, censored=flag)",
    "t ~ Weibull(1.5, {positive}, censored=flag)",
    "t / (1 + t) ~ Beta({positive}, 2)",
    "k ~ Poisson({positive})",
    "k + 1 ~ Poisson({positive}, lower=1)",
    "k ~ NegativeBinomial({positive}, 3)",
    "k ~ Geometric({chance})",
    "k ~ Binomial(6, {chance})",
    "k ~ BetaBinomial(6, {positive}, 2)",
    "flag ~ Bernoulli({chance})",
    "0 * flag ~ Bernoulli({chance})",
    "g ~ Categorical([1, abs(c), w])",
    "y ~ Mixture(invlogit(b), Normal({real}, c), invlogit(-b), Normal(b, {positive}))",
    "y ~ Mixture(1, Normal({real}, c), 2, Normal(b, exp(a)))",
    "y ~ Mixture(abs(a), Normal(u[1], c), 1, Normal(u[2] + b * x, 1.5), 2, Normal(u[3], w))",
    "t ~ Mixture(1, LogNormal(a, abs(c)), abs(b), Exponential({positive}))",
    "density(a < b)\ny ~ StudentT(4, {real}, abs(c) + 1)",
    "k ~ Mixture(1, Constant(0), abs(b), Poisson({positive}))",
    "density(9 + {real} > y)",
    "logdensity(-({real} - y)^2 * w)",
]
EXTREMES = [0, 1, 1e-300, 1e-30, 1e-8, 40, 800, 1e8, 1e30, 1e300]


def build(text, **columns):
    data = "".join(f"{name} = {np.asarray(values, dtype=float).tolist()}\n" for name, values in columns.items())
    return compile_model(Source(f"[data]\n{data}{PRIOR}[likelihood]\n{text}"))


def generated(seed):
    choose, rng = random.Random(seed).choice, np.random.default_rng(seed)
    rows = choose([2, 5, 17, 40, 40, 300])
    repeats = rng.integers(0, choose([rows, 20, 3]), rows) if choose([True, False]) else np.arange(rows)
    size = max(rows, 20)
    columns = {
        "x": rng.normal(size=size),
        "y": rng.normal(size=size),
        "w": rng.uniform(0.5, 2, size),
        "t": rng.uniform(0.2, 3, size),
        "k": rng.integers(0, 5, size),
        "g": rng.integers(1, 4, size),
        "flag": rng.integers(0, 2, size),
    }
    line = LINES[seed % len(LINES)].replace("{chance}", choose(CHANCE))
    line = line.format(real=choose(REAL), positive=choose(POSITIVE))
    return line, build(line, **{name: values[repeats] for name, values in columns.items()})


shared = cache(generated)


def plain(model, points):
    return model.formula(model.plain_likelihood, plain=True)(points)[0]


def at(a=0.0, b=0.0, c=1.0):
    return np.array([[a], [b], [c], [0], [0], [0]], dtype=float)


@pytest.mark.parametrize("seed", SEEDS)
def test_rewrites_keep_the_value(seed):
    (line, model), points = shared(seed), np.random.default_rng(seed).normal(0.5, 0.7, (6, 60))
    assert_allclose(model.log_likelihood(points), plain(model, points), rtol=1e-8, atol=1e-8, err_msg=line)


@pytest.mark.parametrize("seed", SEEDS)
def test_rewrites_keep_the_value_at_extremes(seed):
    (line, model), rng = shared(seed), np.random.default_rng(seed)
    wild = rng.choice(EXTREMES, (6, 300)) * rng.choice([-1, 1], (6, 300))
    points = np.where(rng.random((6, 300)) < 0.4, wild, rng.normal(0.5, 0.7, (6, 300)))
    fast, slow = model.log_likelihood(points), plain(model, points)
    assert not np.isnan(fast[~np.isnan(slow)]).any(), line
    # A link that rounds to 0, 1 or infinity costs the plain form its digits. SciPy judges those cases below.
    sound = ~np.isnan(slow) & ~link_rounds_off(model, points)
    assert_allclose(np.maximum(fast, -1e290)[sound], np.maximum(slow, -1e290)[sound], 1e-6, 1e-6, err_msg=line)


def link_rounds_off(model, points):
    rounds = np.zeros(points.shape[1], bool)
    for node in ancestors(leaf for term in model.observations for leaf in term.law.leaves()):
        if node.op is np.multiply and np.exp in (arg.op for arg in node.args):
            rounds |= np.isinf(model.formula(node, plain=True)(points)).any(axis=0)
        if node.op in (np.exp, special.expit):
            x = model.formula(node.args[0], plain=True)(points)
            rounds |= ((x < -700) | (x > (700 if node.op is np.exp else 20))).any(axis=0)
    return rounds


def test_every_rule_fires_on_the_generated_models(monkeypatch):
    idle = set()

    def watched(rule, fired=lambda result, *args: result is not None):
        def call(*args):
            if fired(result := rule(*args), *args):
                idle.discard(rule.__name__)
            return result

        idle.add(rule.__name__)
        return call

    monkeypatch.setattr(sums, "RULES", tuple(map(watched, sums.RULES)))
    monkeypatch.setattr(identities, "IDENTITIES", tuple(map(watched, identities.IDENTITIES)))
    monkeypatch.setattr(per_row, "RULES", tuple(map(watched, per_row.RULES)))
    monkeypatch.setattr(tiles, "_FUSED", {op: watched(rule) for op, rule in tiles._FUSED.items()})
    for module, name, fired in [
        (per_row, "_scale_inside_square", lambda result, x: result is not x),
        (sums, "merge_equal_rows", lambda result, x, _: 16 <= result[0].length < x.length),
        (sums, "against_the_first", lambda result, x, _: result is not None and x.op is np.logaddexp),
        (sums, "odds_sum", lambda result, forms, _: len(forms) > 1),
        (sums, "select_rows", lambda result, x, _: result.length < x.length),
        (sums, "tiled_sum", lambda result, _, weights: (weights != 1).any()),
    ]:
        monkeypatch.setattr(module, name, watched(getattr(module, name), fired))
    for seed in SEEDS:
        if idle:
            generated(seed)[1].log_likelihood(at())
    assert not idle


X = np.linspace(-2, 2, 41)
FLAGS = np.arange(41) % 3 == 0
COUNTS = np.arange(41) % 4


@pytest.mark.parametrize("b", [30, -400, 1e5, 1e200])
def test_a_logistic_regression_keeps_its_far_tails(b):
    model = build("y ~ Bernoulli(invlogit(a + b * x))", x=X, y=FLAGS)
    expected = special.log_expit(np.where(FLAGS, 1, -1) * (1 + b * X)).sum()
    assert_allclose(model.log_likelihood(at(1, b)), expected)


@pytest.mark.parametrize("rate", ["exp(a) * 3", "exp(a + log(3) + 0 * k)", "c * exp(a) / b"])
def test_a_poisson_rate_may_underflow_or_overflow(rate):
    model = build(f"k ~ Poisson({rate})", k=COUNTS)
    expected = (COUNTS * (np.log(3) - 900) - special.gammaln(COUNTS + 1)).sum()
    assert_allclose(model.log_likelihood(at(-900, 2, 6)), expected)
    assert model.log_likelihood(at(900, 2, 6)) == -np.inf


@pytest.mark.parametrize("law", ["Normal(exp(-a), 1)", "Normal(0.33, exp(a))", "Laplace(0.33 + b * y, exp(a))"])
def test_an_overflow_is_a_likelihood_of_zero_not_an_undefined_one(law):
    assert build(f"y ~ {law}", y=X).log_likelihood(at(-900)) == -np.inf


def test_a_scale_may_overflow():
    model = build("y ~ Laplace(0, c * exp(a))", y=X)
    assert_allclose(model.log_likelihood(at(a=600, c=1e200)), -len(X) * (600 + np.log(2e200)))


def test_a_vanishing_component_leaves_the_other():
    model = build("y ~ Mixture(1, Normal(a, c), 1, Normal(0, 1))", y=X)
    assert_allclose(model.log_likelihood(at(a=7.77, c=1e-310)), (stats.norm.logpdf(X) - np.log(2)).sum())


@pytest.mark.parametrize("offset", [0, 1e3, 1e6])
@pytest.mark.parametrize("sd", [1e-5, 1e-3, 0.06, 0.1, 1, 1e4])
def test_a_mixture_keeps_its_digits_however_narrow_or_far_from_zero(offset, sd):
    y = offset + X
    model = build("y ~ Mixture(1, Normal(a, c), 3, Normal(b, 1))", y=y)
    parts = [stats.norm(y[7], sd).logpdf(y) + np.log(0.25), stats.norm(offset + 1).logpdf(y) + np.log(0.75)]
    assert_allclose(model.log_likelihood(at(y[7], offset + 1, sd)), np.logaddexp(*parts).sum(), rtol=1e-9)


def test_rows_are_not_summed_for_a_draw_that_a_constraint_rules_out(monkeypatch):
    widths, add_rows = [], tiles._sum

    def watched(tile, weights):
        widths.append(tile.shape[1])
        return add_rows(tile, weights)

    monkeypatch.setattr(tiles, "_sum", watched)
    y, points = np.linspace(-2, 2, 200), np.hstack([at(0, 1), at(1, 0), at(2, 1)])
    found = build("density(a < b)\ny ~ Cauchy(a, b)", y=y).log_likelihood(points)
    assert_allclose(found, [stats.cauchy.logpdf(y).sum(), -np.inf, -np.inf])
    assert set(widths) == {1}


def test_a_truncated_likelihood_is_defined_far_from_the_data():
    model = build("y ~ Normal(a, c, lower=-2)", y=X)
    assert_allclose(model.log_likelihood(at(-300)), stats.truncnorm(298, np.inf, -300).logpdf(X).sum())


@pytest.mark.parametrize("offset", [1e5, 1e9, -1.7e12])
@pytest.mark.parametrize(
    ("line", "log_density"),
    [
        ("y ~ Normal(a, c)", lambda y, x: stats.norm.logpdf(y, 0, 1.3)),
        ("y ~ Normal(a + x, c)", lambda y, x: stats.norm.logpdf(y, x, 1.3)),
        ("y ~ Normal(a + u[1 + x], c)", lambda y, x: stats.norm.logpdf(y, 0, 1.3)),
        ("y ~ Cauchy(a, c)", lambda y, x: stats.cauchy.logpdf(y, 0, 1.3)),
        (
            "y ~ Mixture(1, Normal(a, c), 1, Normal(b, c / 2))",
            lambda y, x: np.log(stats.norm.pdf(y, 0, 1.3) / 2 + stats.norm.pdf(y, 4, 0.65) / 2),
        ),
    ],
)
def test_digits_do_not_cancel_when_the_data_are_far_from_zero(line, log_density, offset):
    x = np.arange(500) % 2
    y = offset + np.random.default_rng(1).normal(4 * x)
    found = build(line, x=x, y=y).log_likelihood(at(offset, offset + 4, 1.3))
    assert_allclose(found, log_density(y - offset, x).sum(), rtol=1e-9)


def test_a_constraint_leaves_the_memory_bounded():
    model = build("density(a > 0)\ny ~ Normal(exp(b * y) / max(exp(b * y)), 1)", y=np.linspace(0, 1, 4000))
    points = np.tile(at(1, 1), 2000)
    tracemalloc.start()
    model.log_likelihood(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 4000 * 2000 / 2


@pytest.mark.parametrize("distinct", [2500, 1200])
@pytest.mark.parametrize("draws", [1, 300])
@pytest.mark.parametrize(
    "line",
    [
        "x > 1 ~ Bernoulli(invlogit(a + b * x))",
        "x ~ Mixture(1, Normal(a, 1), 2, Cauchy(b, 1))",
        "x ~ Mixture(1, Normal(a, 1), 2, Normal(b, abs(c)), 1, Normal(0, 2))",
    ],
)
def test_tiles_cover_every_row_and_draw(line, draws, distinct):
    rng = np.random.default_rng(1)
    model, points = build(line, x=np.resize(rng.normal(size=distinct), 2500)), rng.normal(size=(6, draws))
    assert_allclose(model.log_likelihood(points), plain(model, points))


def test_rows_merge_and_factorise_across_chunks(monkeypatch):
    monkeypatch.setattr("models.graph.rows._MERGE_CHUNK", 50)
    monkeypatch.setattr("models.graph.linear._QR_CELLS", 50)
    x, points = np.resize(X, 333), np.random.default_rng(2).normal(size=(6, 9))
    model = build("x ~ Cauchy(a, 1)\nx^2 ~ Normal(a + b * x, 2)", x=x)
    assert_allclose(model.log_likelihood(points), plain(model, points))


@pytest.mark.parametrize(
    "line",
    ["x ~ Normal(a + b * k, c)", "k ~ Poisson(c * x)", "k > 1 ~ Bernoulli(c)", "x ~ Gamma(a, b)", "x ~ Uniform(0, c)"],
)
def test_sufficient_statistics_make_the_cost_independent_of_the_rows(line):
    few, many = (build(line, x=np.linspace(1, 2, rows), k=np.arange(rows) % 4) for rows in (40, 2000))
    assert many.cost == few.cost


def test_a_chain_of_sums_costs_no_more_than_its_links():
    chain = "".join(f"m{i + 1} = mean(log(invlogit(a + m{i} * x)))\n" for i in range(20))
    model = build(f"m0 = b\n{chain}logdensity(m20)", x=X)
    expected = 1
    for _ in range(20):
        expected = special.log_expit(-900 + expected * X).mean()
    assert_allclose(model.log_likelihood(at(-900, 1)), expected)
    assert model.cost < 25 * build("logdensity(mean(log(invlogit(a + b * x))))", x=X).cost


def test_a_long_chain_of_shared_definitions_is_summed_as_written():
    chain = "".join(f"m{i + 1} = (m{i} + m{i}) / 2\n" for i in range(200))
    model = build(f"m0 = a * x\n{chain}x ~ Normal(m200, 1)", x=X)
    assert_allclose(model.log_likelihood(at(3)), stats.norm(3 * X).logpdf(X).sum())
