"""Changed priors, power-scaling and fewer rows, against conjugate posteriors."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from engine.explore.reweight import Reweighter
from engine.explore.sensitivity import POWERS, power_scaling


def normal(prior, y):
    return f"[data]\ny = {y}\n[prior]\nmu ~ {prior}\n[likelihood]\ny ~ Normal(mu, 1)"


@pytest.mark.parametrize("method", ["rejection", "importance"])
@pytest.mark.parametrize(("a", "b"), [(2, 2), (1, 1), (6, 9), (12, 3)])
def test_a_preview_is_the_posterior_under_the_new_prior(sampled, compiled, coin, method, a, b):
    base = sampled(coin, method)
    result = Reweighter(base).preview(compiled(coin.replace("Beta(2, 2)", f"Beta({a}, {b})"))).main
    summary, exact, weights = result.summaries[0], stats.beta(a + 14, b + 6), result.tally.weights
    assert summary.mean == approx(exact.mean(), abs=4 * summary.mcse)
    assert summary.sd == approx(exact.std(), abs=4 * summary.mcse)
    error = math.hypot(weights.log_evidence_mcse, base.tally.weights.log_evidence_mcse)
    assert weights.log_evidence == approx(stats.betabinom.logpmf(14, 20, a, b), abs=4 * error)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (normal("Normal(0, 1)", 1), normal("Normal(6, 0.3)", 1)),
        (normal("Normal(0, 0.1)", 1), normal("Normal(0, 1)", 1)),
        (normal("Uniform(0, 1)", 1), normal("Uniform(0, 1.1)", 1)),
        (normal("Poisson(2)", 1), normal("Exponential(0.5)", 1)),
        (normal("Mixture(1, Uniform(0, 1), 1, Uniform(2, 3))", 1), normal("Uniform(0, 3)", 1)),
        (normal("Normal(0, 1)", 1), normal("Normal(0, 1)", 1.1)),
        tuple(f"[data]\ny = 1\n[prior]\ns = {s}\nmu ~ Normal(0, 1)\n[likelihood]\ny ~ Normal(mu, s)" for s in (1, 2)),
    ],
    ids=["far", "much wider", "more support", "no longer whole", "hole filled", "data", "likelihood"],
)
def test_there_is_no_preview_where_the_draws_cannot_speak(sampled, compiled, old, new):
    assert Reweighter(sampled(old)).preview(compiled(new)) is None


@pytest.mark.parametrize("method", ["rejection", "importance"])
def test_power_scaling_gives_the_conjugate_means(sampled, coin, method):
    result = sampled(coin.replace("Beta(2, 2)", "Beta(5, 12)"), method).main
    (row,) = power_scaling(result).rows
    error = 4 * 1.3 * result.moments.mcse[0]  # the reweighting costs some of the ESS
    assert row.means["prior"] == approx([(4 * p + 15) / (15 * p + 22) for p in POWERS], abs=error)
    assert row.means["likelihood"] == approx([(5 + 14 * p) / (17 + 20 * p) for p in POWERS], abs=error)


def test_the_sensitivity_matches_arviz(sampled):
    import arviz

    result = sampled(normal("Normal(0, 1)", [2, 3]), "rejection", ess=4000).main
    mu, (row,) = result.sample.values[:1], power_scaling(result).rows
    groups = {"posterior": {"mu": mu}, "log_likelihood": {"y": stats.norm.logpdf([2, 3], mu[..., None])}}
    prior, is_current = {"log_prior": {"mu": stats.norm.logpdf(mu)}}, hasattr(arviz, "psense")
    data = arviz.from_dict(groups | prior) if is_current else arviz.from_dict(**groups)
    if not is_current:
        data.add_groups(**prior)
    for part in ("prior", "likelihood"):  # ArviZ also smooths the weights
        theirs = arviz.psense(data, group=part) if is_current else arviz.psens(data, component=part)
        assert getattr(row, part) == approx(float(theirs["mu"]), rel=0.05)


@pytest.mark.parametrize(
    ("prior", "y", "diagnosis"),
    [
        ("Normal(0, 10)", [1, 2, 0.5], "the data dominate"),
        ("Normal(0, 0.05)", 0.1, "the prior dominates"),
        ("Normal(0, 0.5)", [3, 4, 3.5], "prior and data conflict"),
    ],
)
def test_the_diagnosis(sampled, prior, y, diagnosis):
    assert power_scaling(sampled(normal(prior, y)).main).rows[0].diagnosis == diagnosis


def test_the_prior_of_a_vector_counts_when_a_parameter_multiplies_it(sampled):
    """With the factor all but fixed, each element is Gamma(power × 5 + 1 + y, power × 6 + 5)."""
    text = "[data]\ny = [5, 12]\n[prior]\nc ~ Gamma(5e6, 1e6)\nr[2] ~ Gamma(6, 6)\n[likelihood]\ny ~ Poisson(c * r)"
    means = power_scaling(sampled(text, ess=40_000).main).rows[2].means["prior"]
    assert means == approx([(5 * power + 13) / (6 * power + 5) for power in POWERS], abs=0.012)


def test_the_members_of_a_hierarchy_are_said_to_be_left_alone(sampled):
    text = "[data]\ny = [5, 1]\n[prior]\ns ~ HalfNormal(3)\nz[2] ~ Normal(0, 1)\n[likelihood]\ny ~ Normal(s * z, 2)"
    assert "The line for z is a level of a hierarchy" in power_scaling(sampled(text).main).summary


def test_the_limits_of_power_scaling_are_stated(sampled):
    assert "Uniform" in power_scaling(sampled(normal("Uniform(0, 1)", 1)).main).summary
    assert "too few draws" in power_scaling(sampled(normal("Normal(0, 1)", 1), draws=3).main).summary


@pytest.mark.parametrize("count", [0, 1, 2, 3, 5, 7, 100])
def test_the_first_rows_give_the_beta_updates(sampled, compiled, count):
    flips = np.array([1, 1, np.nan, 0, 1, 0, 0])
    text = "[data]\ny = [1, 1, NA, 0, 1, 0, 0]\n[prior]\np ~ Beta(2, 3)\n[likelihood]\ny ~ Bernoulli(p)"
    exact = stats.beta(2 + (flips[:count] == 1).sum(), 3 + (flips[:count] == 0).sum())
    summary = sampled(compiled(text).first_rows(count)).main.summaries[0]
    assert (summary.mean, summary.sd) == approx((exact.mean(), exact.std()), abs=4 * summary.mcse)
