"""Mixtures, Flat, Categorical with parameters, and Density."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from models.compiler import compile_model
from models.errors import ModelError
from models.model import Source

LEVELS = np.array([0.003, 0.11, 0.37, 0.52, 0.83, 0.996])
DRAWS = 20_000
SHARE_ERROR = 5 * 0.5 / np.sqrt(DRAWS)  # five standard errors of any share


def build(text):
    return compile_model(Source(text))


def law_of(written):
    return build(f"[prior]\nx ~ {written}").prior.lines[0].fixed


def share_below(law, x):
    return (law.draw(np.random.default_rng(1), (DRAWS, 1)) <= x).mean(axis=0)


def test_a_mixture_normalises_its_weights():
    law, x = law_of("Mixture(1, Normal(-3, 1), 2, Gamma(3, 1), 5, Uniform(0, 1))"), np.linspace(-6, 8, 30)
    parts = [(1 / 8, stats.norm(-3)), (2 / 8, stats.gamma(3)), (5 / 8, stats.uniform())]

    def mixed(method, x):
        return sum(share * getattr(part, method)(x) for share, part in parts)

    assert_allclose(np.exp(law.log_density(x)), mixed("pdf", x))
    assert_allclose(law.cdf(x), mixed("cdf", x))
    assert_allclose(law.sf(x), mixed("sf", x))
    assert_allclose(np.exp(law.log_sf(x)), mixed("sf", x))
    assert_allclose(mixed("cdf", law.quantile(LEVELS)), LEVELS)
    assert_allclose(share_below(law, x), mixed("cdf", x), atol=SHARE_ERROR)


def test_an_atom_has_its_probability_and_the_rest_a_density():
    law = law_of("Mixture(0.3, Constant(0), 0.7, Normal(0, 1))")
    assert_allclose(np.exp(law.log_density(np.array([0.0, 1.0]))), [0.3, 0.7 * stats.norm.pdf(1)])
    assert_allclose(law.quantile([0.2, 0.4, 0.6]), [stats.norm.ppf(0.2 / 0.7), 0, 0])
    assert_allclose(share_below(law, np.array([-1e-9, 0])), [0.35, 0.65], atol=SHARE_ERROR)


def test_zero_inflation_adds_both_ways_to_get_a_zero():
    law, x = law_of("Mixture(0.3, Constant(0), 0.7, Poisson(2))"), np.arange(5.0)
    assert law.discrete
    assert_allclose(np.exp(law.log_density(x)), 0.3 * (x == 0) + 0.7 * stats.poisson(2).pmf(x))


@pytest.mark.parametrize(("bound", "mass"), [("", 1), (", lower=0", 0.75)])
def test_a_nested_mixture_keeps_atoms_apart_from_densities(bound, mass):
    law = law_of(f"Mixture(1, Mixture(1, Constant(0), 1, Normal(0, 1){bound}), 1, Exponential(1))")
    expected = [0.25 / mass, 0.25 * stats.norm.pdf(1) / mass + 0.5 * stats.expon.pdf(1)]
    assert_allclose(np.exp(law.log_density(np.array([0.0, 1.0]))), expected)


def test_truncation_keeps_an_atom_on_its_end():
    law = law_of("Mixture(1, Constant(0), 1, Normal(0, 1), lower=0)")
    assert_allclose(share_below(law, np.array([-1e-9, 0])), [0, 2 / 3], atol=SHARE_ERROR)


def test_truncated_counts_are_drawn_within_their_ends():
    x, reference = np.arange(1.0, 7), stats.poisson(3)
    expected = np.clip((reference.cdf(x) - reference.cdf(1)) / (reference.cdf(5) - reference.cdf(1)), 0, 1)
    assert_allclose(share_below(law_of("Poisson(3, lower=1.5, upper=5.5)"), x), expected, atol=SHARE_ERROR)


@pytest.mark.parametrize(
    "written",
    [
        "Mixture(1, Normal(0, a), 1, Normal(0, 1))",
        "Mixture(1, Poisson(a), 1, Constant(0))",
        "Mixture(a, Normal(0, 1), 1, Normal(3, 1))",
        "Mixture(1, Gamma(a, 1, upper=3), 1, Normal(3, 1), lower=1)",
        "Gamma(a, 1, lower=1)",
        "Poisson(a, lower=1)",
        "Binomial(where(a > 0, 5, 3.4), 0.5, lower=1)",
        "Normal(0, 1, lower=0, upper=a)",
        "Categorical([a, 1])",
    ],
)
def test_an_invalid_part_spoils_only_its_own_draws(written):
    model = build(f"[prior]\na ~ Normal(0, 1)\nx ~ {written}")
    a, x = points = model.prior.draw(np.random.default_rng(2), 200)
    assert np.array_equal(np.isnan(x), a < 0)
    assert np.isfinite(model.log_prior(points)[a > 0]).all()


def test_equal_whole_weights_of_a_categorical_add_up():
    model = build("[prior]\nk ~ Categorical([1, 1, 1, 1])\n[report]\nbelow = cdf(Categorical([1, 1, 1, 1]), k)")
    assert_allclose(model.values(np.array([[1.0, 2, 3, 4]]))[1], [0.25, 0.5, 0.75, 1])


def test_a_categorical_takes_a_vector_of_parameters():
    model = build("[data]\ny = [1, 3, 3]\n[prior]\nw[3] ~ Exponential(1)\n[likelihood]\ny ~ Categorical(w)")
    assert_allclose(model.log_likelihood(np.array([[1.0], [2], [5]])), np.log(1 / 8 * 5 / 8 * 5 / 8))


def test_flat_has_density_one_whatever_its_bounds():
    law = law_of("Flat(lower=1, upper=5)")
    assert_allclose(law.log_density(np.array([0.0, 1, 3, 5, 6])), [-np.inf, 0, 0, 0, -np.inf])
    assert_allclose(share_below(law, np.array([1, 2, 5])), [0, 0.25, 1], atol=SHARE_ERROR)
    assert [law.proper, law_of("Flat(lower=1)").proper, law_of("Flat()").proper] == [True, False, False]


@pytest.mark.parametrize(
    ("written", "reference"),
    [
        ("exp(-x^2 / 2)", stats.norm()),
        ("1 / (1 + x^2)", stats.cauchy()),
        ("x^2 * exp(-x), lower=0", stats.gamma(3)),
        ("exp(x), upper=0", stats.weibull_max(1)),
        ("1 / sqrt(x * (1 - x)), lower=0, upper=1", stats.beta(0.5, 0.5)),
        ("1, lower=2, upper=5", stats.uniform(2, 3)),
        ("(x > 1000) * (x < 1000.5)", stats.uniform(1000, 0.5)),
        ("exp(-(x - 1e6)^2 / 0.02)", stats.norm(1e6, 0.1)),
        ("3 * exp(-((x + 5000) / 0.001)^2 / 2) / 7", stats.norm(-5000, 0.001)),
    ],
)
def test_a_formula_becomes_the_distribution_that_it_is_proportional_to(written, reference):
    law, x = law_of(f"Density({written})"), reference.ppf(LEVELS)
    assert_allclose(law.log_density(x), reference.logpdf(x), atol=1e-5)
    assert_allclose(law.cdf(x), LEVELS, atol=1e-5)
    assert_allclose(reference.cdf(law.quantile(LEVELS)), LEVELS, atol=1e-5)
    assert_allclose(share_below(law, x), LEVELS, atol=SHARE_ERROR)


def test_a_formula_agrees_with_quadrature():
    def formula(x):
        return np.exp(-(x**2) / 2) * (np.sin(6 * x) ** 2 + 1)

    law, total = law_of("Density(exp(-x^2 / 2) * (sin(6 * x)^2 + 1))"), integrate.quad(formula, -9, 9, limit=200)[0]
    assert_allclose(law.log_density(np.array([0.7])), np.log(formula(0.7) / total), atol=1e-7)
    assert_allclose(law.cdf(np.array([0.7])), integrate.quad(formula, -9, 0.7, limit=200)[0] / total, atol=1e-6)


def test_a_narrow_peak_beside_a_wide_one_is_found():
    law = law_of("Density(exp(-x^2 / 2) + 100 * exp(-((x - 3000) / 0.01)^2 / 2))")
    assert_allclose(law.cdf(np.array([100.0])), 0.5, atol=1e-6)


def test_a_formula_may_go_through_definitions():
    model = build("[data]\nm = 2\n[prior]\nx ~ Density(kernel)\nkernel = exp(-z^2 / 2)\nz = x - m")
    assert_allclose(model.log_prior(np.array([[0.5]])), stats.norm(2).logpdf(0.5))


def test_a_formula_applies_to_each_element_of_a_vector():
    model = build("[prior]\nx[2] ~ Density(exp(-abs(x)))")
    assert_allclose(model.log_prior(np.array([[0.5], [-2]])), stats.laplace.logpdf([0.5, -2]).sum())


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("1", "no finite integral"),
        ("1 / x, lower=0, upper=1", "no finite integral"),
        ("1 / (x - 1), lower=1, upper=2", "no finite integral"),
        ("1 / abs(x - 0.3), lower=0, upper=1", "no finite integral"),
        ("1 / x, lower=1", "no finite integral"),
        ("sin(x), lower=0, upper=6", "negative"),
        ("0 * x", "zero wherever"),
    ],
)
def test_a_formula_that_is_no_density_is_refused(written, words):
    with pytest.raises(ModelError, match=words):
        law_of(f"Density({written})")
