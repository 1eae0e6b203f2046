"""The conditional proposal, against dense algebra, closed forms and quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from benchmarks.honesty.exact import Grid, cells, model
from engine.conditional.choosing import splits
from engine.conditional.elimination import Factor, Pattern
from engine.conditional.proposal import ConditionalProposal
from engine.exports.methods import methods_paragraph
from engine.messages.findings import Remedy, Unworkable
from engine.plotdata.teaching import two_steps
from engine.run import finish
from engine.settings import Settings
from models.compiler import compile_model
from models.errors import Refusal
from models.graph.segments import Entries, Sparse
from models.model import Source

RNG = np.random.default_rng(1)
G, H = np.r_[np.arange(30), RNG.integers(30, size=60)], np.arange(90) % 7
X = RNG.normal(size=90).round(2)
Y = (RNG.normal(size=30)[G] + RNG.normal(size=90)).round(2)
BY_G, BY_H = np.eye(30)[G], np.eye(7)[H]


def sampled(prior, likelihood, method="importance", **data):
    compiled = compile_model(Source(model(prior, likelihood, **data)))
    result = finish(compiled, Settings((method,), ess=4000, seed=1)).main
    assert isinstance(result.setup.proposal, ConditionalProposal)
    assert result.verdict.reliable
    return result


def assert_matches(result, name, answer):
    found = result.summaries[result.model.names.index(name)]
    assert_allclose([found.mean, found.sd], [answer.statistics[x] for x in ("mean", "sd")], atol=0.08 * answer.unit)


@pytest.mark.parametrize("height", [3, 40])
def test_a_sparse_product_is_the_dense_one(height):
    rng = np.random.default_rng(2)
    entries = Entries(rng.geometric(0.2, 150) % height, rng.integers(60, size=150), rng.normal(size=150))
    np.add.at(dense := np.zeros((height, 60)), entries[:2], entries.weights)
    assert_allclose(Sparse(entries, height)(x := rng.normal(size=(60, 5))), dense @ x, atol=1e-12)


@pytest.mark.parametrize("is_crossed", [False, True])
def test_elimination_solves_and_gives_the_determinant(is_crossed):
    rng = np.random.default_rng(3)
    design = rng.normal(size=(30, 50)) * (rng.random((30, 50)) < 0.05)
    if is_crossed:
        design = np.c_[np.repeat(np.eye(38), 12, axis=0), np.tile(np.eye(12), (38, 1))] * rng.random((456, 1))
    first, second = np.nonzero(np.triu(matrix := design.T @ design + np.eye(50)))
    entries = np.zeros(((pattern := Pattern(50, first, second)).height, 1))
    entries[pattern.places(first, second), 0] = matrix[first, second]
    factor, x = Factor.of(pattern, entries), rng.normal(size=(50, 1))
    assert_allclose(np.log(factor.pivots).sum(), np.linalg.slogdet(matrix)[1])
    assert_allclose(factor.backward(factor.forward(x.copy()) / factor.pivots), np.linalg.solve(matrix, x), atol=1e-12)


@pytest.mark.parametrize("method", ["importance", "rejection"])
@pytest.mark.parametrize(
    ("effects", "mean", "design"),
    [
        ("a[30] ~ Normal(0, t)", "a[g]", BY_G),
        ("z[30] ~ Normal(0, 1); a = t * z", "a[g]", BY_G),
        ("a[30] ~ Normal(0, t); b[30] ~ Normal(0, t)", "a[g] + b[g] * x", np.c_[BY_G, BY_G * X[:, None]]),
        ("a[30] ~ Normal(0, t); c[7] ~ Normal(0, t)", "a[g] + c[h]", np.c_[BY_G, BY_H]),
        ("a[90] ~ Normal(previous(a, 0), t)", "a", np.tri(90)),
    ],
    ids=["centred", "non-centred", "slopes", "crossed", "walk"],
)
def test_normal_effects_match_their_marginal(effects, mean, design, method):
    def log_density(t):
        covariances = (np.eye(90) + each**2 * design @ design.T for each in t)
        return stats.halfnorm.logpdf(t) + [stats.multivariate_normal.logpdf(Y, cov=each) for each in covariances]

    grid = Grid(log_density, cells(0, 2.5, 100))
    result = sampled(f"t ~ HalfNormal(1); {effects}", f"y ~ Normal({mean}, 1)", method, y=Y, x=X, g=G + 1, h=H + 1)
    assert_matches(result, "t", grid.marginal(0))
    assert result.tally.weights.log_evidence == pytest.approx(grid.log_evidence, abs=0.05)


def test_positive_effects_match_their_conjugate_form():
    y = np.random.default_rng(4).negative_binomial(3, 0.5, 70)
    grid = Grid(lambda b: sum(stats.nbinom.logpmf(each, 3, b / (1 + b)) for each in y) - b, cells(0, 4))
    result, b = sampled("b ~ Exponential(1); r[70] ~ Gamma(3, rate=b)", "y ~ Poisson(r)", y=y), grid.axes[0]
    assert_matches(result, "r[1]", grid.mixed((3 + y[0]) / (1 + b), (3 + y[0]) / (1 + b) ** 2))
    assert result.tally.weights.log_evidence == pytest.approx(grid.log_evidence, abs=0.05)


def test_large_groups_share_one_curvature():
    rng, g = np.random.default_rng(5), np.repeat(np.arange(20), 150)
    y = 1 * (rng.random(3000) < special.expit(rng.normal(0, 0.6, 20))[g])
    a = cells(-4, 4, 800)
    likelihoods = np.exp(np.bincount(g, y)[:, None] * a - 150 * np.logaddexp(0, a)) * (a[1] - a[0])
    grid = Grid(lambda t: np.log(likelihoods @ stats.norm.pdf(a[:, None], 0, t)).sum(axis=0) - t, cells(0.1, 2))
    result = sampled("t ~ Exponential(1); a[20] ~ Normal(0, t)", "y ~ Bernoulli(invlogit(a[g]))", y=y, g=g + 1)
    assert result.setup.proposal.local.modes.is_quadratic
    assert_matches(result, "t", grid.marginal(0))
    assert result.tally.weights.log_evidence == pytest.approx(grid.log_evidence, abs=0.05)


def test_indicators_are_summed_out():
    off, on = stats.norm.pdf(Y), stats.norm.pdf(Y, 2)
    grid = Grid(lambda p: np.log(np.outer(1 - p, off) + np.outer(p, on)).sum(axis=1), cells(0, 1))
    result = sampled("p ~ Uniform(0, 1); z[90] ~ Bernoulli(p)", "y ~ Normal(2 * z, 1)", "rejection", y=Y)
    assert_matches(result, "p", grid.marginal(0))
    assert "A fitted mixture gives p. Then the 90 elements of z are drawn exactly." in two_steps(result)
    assert "proposed conditionally" in methods_paragraph(result)


def test_a_spread_too_small_for_floats_keeps_its_weight():
    result = sampled(
        "m ~ Normal(0, 1); v ~ Uniform(-33, -30); a[30] ~ Normal(m, exp(v))", "y ~ Normal(a[g], 1)", y=Y, g=G + 1
    )
    assert result.tally.weights.log_evidence == pytest.approx(
        stats.multivariate_normal.logpdf(Y, cov=np.eye(90) + 1), abs=0.1
    )


def test_rejection_offers_importance_sampling_where_effects_are_not_normal():
    with pytest.raises(Unworkable, match="90 group effects") as refusal:
        sampled("t ~ HalfNormal(1); a[90] ~ Normal(0, t)", "y ~ Poisson(exp(a))", "rejection", y=H)
    assert refusal.value.remedy is Remedy.IMPORTANCE


def test_thousands_of_parameters_need_groups():
    with pytest.raises(Refusal, match="only as group effects"):
        sampled("a[2500] ~ Flat()", "y ~ Normal(sum(a), 1)", y=1.0)


def test_the_store_stops_growing_with_the_quantities():
    assert Settings().capacity(20_000) * 20_000 == Settings().capacity(2_000) * 2_000


def test_rounding_at_a_vast_concentration_makes_no_peak():
    text = model("k ~ LogNormal(2, 1); p[40] ~ Beta(0.3 * k, 0.7 * k)", "y ~ Binomial(9, p)", y=H[:40])
    local = next(splits(compile_model(Source(text))))
    with np.errstate(all="ignore"):
        assert not (local.log_marginal(top := np.logspace(15, 60, 200)[None]) > 100).any()
        assert not (local.draw(top, np.random.default_rng(1))[1] > 0).any()


CROSSED = "t ~ Exponential(1); b ~ Normal(0, 2); c ~ Normal(0, 3); a[30] ~ Normal(0, t); d[7] ~ Normal(0, t)"


def test_coefficients_are_drawn_with_crossed_effects():
    fixed = np.eye(90) + 4 + 9 * np.outer(X, X)
    shared = BY_G @ BY_G.T + BY_H @ BY_H.T
    density = np.vectorize(lambda t: stats.multivariate_normal.logpdf(Y, cov=fixed + t * t * shared) - t)
    grid = Grid(density, cells(0.1, 2, 100))
    result = sampled(CROSSED, "y ~ Normal(b + c * x + a[g] + d[h], 1)", y=Y, x=X, g=G + 1, h=H + 1)
    assert [each.name for each in result.setup.proposal.local.top] == ["t"]
    assert_matches(result, "t", grid.marginal(0))
    assert result.tally.weights.log_evidence == pytest.approx(grid.log_evidence, abs=0.03)


@pytest.mark.parametrize("use", ["sin(c * x)", "c * a[g]", "c * b", "exp(c) * x"])
def test_a_coefficient_that_could_bring_a_mode_stays_at_the_top(use):
    text = model(CROSSED, f"y ~ Normal(b + {use} + a[g] + d[h], 1)", y=Y, x=X, g=G + 1, h=H + 1)
    assert [each.name for each in next(splits(compile_model(Source(text)))).top] == ["t", "c"]
