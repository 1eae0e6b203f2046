import numpy as np
import pytest
from pytest import approx
from scipy import stats

from engine.explore.beliefs import from_interval, from_moments
from models.distributions import FAMILIES, family_named
from models.errors import Refusal

pytestmark = pytest.mark.filterwarnings("error")

ORACLES = {
    "Normal": stats.norm,
    "StudentT": stats.t,
    "Cauchy": stats.cauchy,
    "Laplace": stats.laplace,
    "Logistic": stats.logistic,
    "Gumbel": stats.gumbel_r,
    "Gamma": lambda shape, rate: stats.gamma(shape, scale=1 / rate),
    "InverseGamma": lambda shape, scale: stats.invgamma(shape, scale=scale),
    "LogNormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "Weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "Pareto": lambda minimum, shape: stats.pareto(shape, scale=minimum),
    "Uniform": lambda lower, upper: stats.uniform(lower, upper - lower),
    "LogUniform": stats.loguniform,
    "Triangular": lambda lower, mode, upper: stats.triang((mode - lower) / (upper - lower), lower, upper - lower),
    "Beta": stats.beta,
    "HalfNormal": lambda sd: stats.halfnorm(scale=sd),
    "HalfCauchy": lambda scale: stats.halfcauchy(scale=scale),
    "Exponential": lambda rate: stats.expon(scale=1 / rate),
    "ChiSquared": stats.chi2,
    "Poisson": stats.poisson,
    "Geometric": lambda p: stats.geom(p, loc=-1),
    "Bernoulli": stats.bernoulli,
    "Binomial": stats.binom,
    "NegativeBinomial": lambda mean, dispersion: stats.nbinom(dispersion, dispersion / (dispersion + mean)),
    "DiscreteUniform": lambda lower, upper: stats.randint(lower, upper + 1),
}
TWO_ARGUMENTS = list(ORACLES)[:15]
ONE_ARGUMENT = list(ORACLES)[15:21]


def fitted(how, name, *belief):
    family = family_named(name)
    arguments = how(family, *belief)
    assert list(arguments) == [each.name for each in family.arguments()]
    return ORACLES[name](*arguments.values())


@pytest.mark.parametrize("name", TWO_ARGUMENTS)
@pytest.mark.parametrize("belief", [(0.2, 0.8, 0.9), (0.499, 0.501, 0.95), (1e-8, 1e-6, 0.99), (0.01, 0.9, 0.5)])
def test_a_range_is_met_with_equal_tails(name, belief):
    low, high, probability = belief
    law = fitted(from_interval, name, *belief)
    assert [law.cdf(low), law.sf(high)] == approx([(1 - probability) / 2] * 2, rel=1e-5)


@pytest.mark.parametrize("name", [name for name in TWO_ARGUMENTS if name != "Cauchy"])
@pytest.mark.parametrize("belief", [(0.3, 0.1), (0.5, 0.005), (1e-7, 3e-7)])
def test_a_mean_and_sd_are_met(name, belief):
    law = fitted(from_moments, name, *belief)
    assert (law.mean(), law.std()) == approx(belief, rel=1e-3, abs=0)


@pytest.mark.parametrize("name", ONE_ARGUMENT)
@pytest.mark.parametrize("belief", [(0, 8, 0.9), (1, 60, 0.8)])
def test_one_argument_meets_the_probability_alone(name, belief):
    low, high, probability = belief
    law = fitted(from_interval, name, *belief)
    assert law.cdf(high) - law.cdf(low - 1e-12) == approx(probability)


def test_of_two_members_the_one_with_more_equal_tails_is_chosen():
    law = fitted(from_interval, "Poisson", 990_000, 1_010_000, 0.9)
    assert law.cdf(1_010_000) - law.cdf(989_999) == approx(0.9)
    # Both rates near 0.029 and near 0.22 put 80% from 1 to 60; the first leaves 3% below, the second none above.
    assert from_interval(family_named("Exponential"), 1, 60, 0.8)["rate"] == approx(0.029, abs=0.001)


def test_counts_include_both_ends():
    law = fitted(from_interval, "NegativeBinomial", 3, 40, 0.9)
    assert [law.cdf(2), law.sf(40)] == approx([0.05, 0.05])
    assert from_interval(family_named("DiscreteUniform"), 11, 28, 0.9) == {"lower": 10, "upper": 29}


@pytest.mark.parametrize("name", ["Uniform", "LogUniform", "Triangular", "DiscreteUniform"])
def test_certainty_gives_the_ends_themselves(name):
    assert fitted(from_interval, name, 2, 8, 1).support() == approx((2, 8))


@pytest.mark.parametrize(
    ("name", "mean", "sd"),
    [
        ("Exponential", 5, 5),
        ("HalfNormal", 5, 3.78),
        ("ChiSquared", 8, 4),
        ("Poisson", 9, 3),
        ("Geometric", 3, 3.46),
        ("Bernoulli", 0.2, 0.4),
        ("Binomial", 5, 2),
        ("NegativeBinomial", 5, 4),
        ("DiscreteUniform", 3.5, 1.71),
    ],
)
def test_moments_that_a_stiff_family_has_are_accepted(name, mean, sd):
    law = fitted(from_moments, name, mean, sd)
    assert (law.mean(), law.std()) == approx((mean, sd), rel=2e-3)


@pytest.mark.parametrize(
    ("how", "name", "belief", "words"),
    [
        (from_interval, "Exponential", (2, 8, 0.9), "at most 47.2%"),  # 4^(-1/3) - 4^(-4/3)
        (from_interval, "Normal", (8, 2, 0.9), "above the low end"),
        (from_interval, "Normal", (2, 8, 1), "below 100%"),
        (from_interval, "Normal", (2, np.inf, 0.9), "finite"),
        (from_interval, "Gamma", (-1, 8, 0.9), "only above 0"),
        (from_interval, "Gamma", (0, 8, 0.9), "no room for a tail"),
        (from_interval, "Beta", (2, 8, 0.9), "between 0 and 1"),
        (from_interval, "Poisson", (0.5, 8, 0.9), "whole numbers"),
        (from_interval, "NegativeBinomial", (99, 101, 0.9), "narrower than a Poisson"),
        (from_interval, "DiscreteUniform", (2, 8, 0.9), "nearest is 100%"),
        (from_moments, "Exponential", (5, 2), "mean 5 and sd 5"),
        (from_moments, "Cauchy", (5, 2), "Give a range"),
        (from_moments, "Beta", (0.5, 0.6), "below 0.5"),
        (from_moments, "NegativeBinomial", (9, 2), "above 3"),
        (from_moments, "Normal", (5, 0), "above 0"),
        (from_moments, "Flat", (5, 2), "another family"),
    ],
)
def test_a_refusal_says_why(how, name, belief, words):
    with pytest.raises(Refusal, match=words):
        how(family_named(name), *belief)


@pytest.mark.parametrize("family", FAMILIES)
def test_extreme_beliefs_give_a_valid_member_or_a_refusal(family):
    beliefs = [(from_interval, 1e-300, 1e300, 0.9), (from_interval, -1e308, 1e308, 1e-9), (from_moments, 1e200, 1e-200)]
    for how, *belief in beliefs:
        try:
            assert family(**how(family, *belief)).valid()
        except Refusal as refusal:
            assert "nan" not in refusal.message
