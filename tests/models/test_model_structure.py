"""A claim of one mode skips the search for others, so it must never be made of a model that has two."""

from itertools import product

import numpy as np
import pytest

from models.compiler import compile_model
from models.model import Source
from models.structure import has_one_mode, is_log_concave, shifts_and_scales

DATA = """[data]
y = [-6, -5, -6.5, 5, 6, 6.5, 5.5, -5.5]
x = [1, 2, 1, 2, 1, 2, 1, 2]
k = [0, 1, 1, 0, 1, 1, 0, 1]
"""
WIDE = "a ~ Normal(0, 30)"
GRID = np.linspace(-12, 12, 1201)[None] + 1e-3


def build(prior, likelihood):
    return compile_model(Source(f"{DATA}[prior]\n{prior}\n[likelihood]\n{likelihood}"))


def log_posterior(model, points):
    return np.nan_to_num(model.log_prior(points) + model.log_likelihood(points), nan=-1e300, neginf=-1e300)


def count_peaks(heights):
    steps = np.diff(np.r_[-1e300, heights, -1e300])
    return np.sum(np.diff(np.sign(steps[np.abs(steps) > 1e-9])) < 0)


@pytest.mark.parametrize(
    ("prior", "likelihood"),
    [
        (WIDE, "y ~ Cauchy(a, 1)"),
        (WIDE, "y ~ StudentT(3, a, 1)"),
        (WIDE, "x ~ Normal(a^2, 1)"),
        (WIDE, "x ~ Normal(a * a, 1)"),
        (WIDE, "x ~ Normal(abs(a), 1)"),
        (WIDE, "x ~ Normal(max([a, -a]), 1)"),
        (WIDE, "x ~ Normal(1 / a, 1)"),
        (WIDE, "x ~ Normal(9 * (a > -1) * (a < 1), 1)"),
        (WIDE, "y ~ Normal(0, abs(a))"),
        (WIDE, "k ~ Bernoulli(invlogit(sin(a)))"),
        (WIDE, "k ~ Poisson(exp(-a^2))"),
        (WIDE, "y ~ Mixture(1, Normal(a, 1), 1, Normal(0, 9))"),
        (WIDE, "density(abs(a) > 1)"),
        (WIDE, "logdensity(-(a^2 - 4)^2)"),
        ("a ~ Cauchy(0, 0.1)", "5 ~ Normal(a, 1)"),
        ("a ~ StudentT(2, 0, 0.1)", "5 ~ Normal(a, 1)"),
        ("a ~ HalfCauchy(0.1)", "5 ~ Normal(a, 1)"),
        ("a ~ Gamma(0.1, 0.1)", "5 ~ Normal(a, 1)"),
        ("a ~ ChiSquared(1)", "5 ~ Normal(a, 1)"),
        ("a ~ LogNormal(0, 3)", "5 ~ Normal(a, 1)"),
        ("a ~ Beta(0.5, 0.5)", ""),
        ("a ~ Mixture(1, Normal(-3, 1), 1, Normal(3, 1), lower=-9)", ""),
        ("a ~ Density(a^2 * exp(-a^2))", ""),
        ("a ~ Mixture(1, Normal(2, 0.1), 1e-9, Normal(9, 0.1))", "y ~ Normal(0, a)"),
        ("a ~ Flat()", "y ~ Normal(0, a^2)"),
    ],
)
def test_a_model_with_two_modes_is_not_said_to_have_one(prior, likelihood):
    model = build(prior, likelihood)
    assert count_peaks(log_posterior(model, GRID)) > 1
    assert not has_one_mode(model)


@pytest.mark.parametrize(
    ("prior", "likelihood"),
    [
        ("a ~ Flat()\nb ~ Flat()", "x ~ Normal(a * b, 1)"),
        ("a ~ Normal(0, 1)\ns ~ HalfCauchy(1)", "y + 40 ~ Normal(a, s)"),
        ("a ~ Normal(0, s)\ns ~ HalfNormal(1)", "y ~ Normal(a, 1)"),
        ("a ~ Flat()\ns ~ HalfCauchy(1)\nt ~ HalfCauchy(1)", "x ~ Normal(a, s)\nx + 40 ~ Normal(a, t)"),
        ("n ~ DiscreteUniform(1, 8)", "5 ~ Normal(y[n], 1)"),
    ],
)
def test_products_hierarchies_and_conflicts_prove_nothing(prior, likelihood):
    assert not has_one_mode(build(prior, likelihood))


PRIORS = ["Laplace(1, 2)", "Gumbel(0, 1, upper=4)", "Gamma(1.5, 1)", "Beta(1, 3)", "Triangular(0, 1, 3)", "Flat()"]
CONCAVE = [
    "y ~ Normal(a + b * x, 2, censored=k)",
    "y ~ Logistic((a - b) / x, x)",
    "y ~ Gumbel(a + b * x, 3, censored=k)",
    "k ~ Bernoulli(invlogit(a + b * y))",
    "k ~ Binomial(3, (a + b) / 9, censored=x > 1)",
    "k ~ Poisson(exp(a + b * x), censored=x > 1)",
    "x ~ Exponential(a + b * x)",
]


@pytest.mark.parametrize(("prior", "likelihood"), list(product(PRIORS, CONCAVE)))
def test_what_is_called_log_concave_lies_above_its_chords(prior, likelihood):
    model = build(f"a ~ {prior}\nb ~ Normal(0, 3)", likelihood)
    left, right = np.random.default_rng(1).normal(0.5, 2, (2, 2, 2000))
    chord = (log_posterior(model, left) + log_posterior(model, right)) / 2
    inside = chord > -1e200
    assert is_log_concave(model)
    assert inside.any()
    assert np.all(log_posterior(model, (left + right) / 2)[inside] >= chord[inside] - 1e-9)


@pytest.mark.parametrize("prior", ["HalfCauchy(0.01)", "InverseGamma(0.1, 0.1)", "LogNormal(-3, 1)", "Gamma(0.1, 1)"])
def test_a_flat_regression_has_one_mode_along_its_best_coefficient(prior):
    model, sd = build(f"a ~ Flat()\ns ~ {prior}", "y ~ Normal(a, s)"), np.geomspace(1e-4, 1e4, 2000)
    assert has_one_mode(model)
    assert count_peaks(log_posterior(model, np.array([0 * sd, sd]))) == 1


def test_a_shift_is_found_through_a_long_chain_of_shared_definitions():
    chain = "".join(f"m{i + 1} = m{i} + m{i}\n" for i in range(60))
    model = build("m ~ Flat()\nz[8] ~ Normal(0, 1)", f"m0 = m + x\n{chain}y ~ Normal(z + m60, 1)")
    ((shift, _),) = shifts_and_scales(model).values()
    assert model.formula(shift)(np.ones((9, 1))) == 2.0**60


def test_a_non_centred_vector_shows_its_shift_and_scale():
    model = build("m ~ Flat()\ns ~ HalfNormal(1)\nz[8] ~ Normal(0, 1)", "y ~ Normal(m + s * z, 1)")
    ((vector, pair),) = shifts_and_scales(model).items()
    assert vector.name == "z"
    assert model.formula(*pair)(np.arange(3.0, 13)[:, None]).ravel().tolist() == [3, 4]
