"""Cross-validation, against refitting without each row: in closed form, or on a grid."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import special, stats

from benchmarks.honesty.exact import model
from engine.control import Control
from engine.estimates.pareto import smoothed_tails
from engine.explore.comparable import DifferentRows, check_same_observations
from engine.explore.loo import cross_validate
from engine.explore.standings import standings
from engine.run import finish
from engine.settings import Settings
from models.compiler import compile_model
from models.data_rows import DataRows
from models.errors import Refusal
from models.model import Source
from models.shared_rows import on_shared_rows

RNG = np.random.default_rng(3)
X = np.r_[RNG.normal(size=24), 7].round(2)
Y = np.r_[X[:-1] + RNG.normal(size=24), -1].round(2)
A, B = (each.ravel() for each in np.meshgrid(np.linspace(-5, 5, 301), np.linspace(-5, 5, 601)))
LINE, STRAIGHT = "a ~ Normal(0, 2); b ~ Normal(0, 2)", "y ~ Normal(a + b * x, 1)"


def compiled(prior, likelihood, **data):
    return compile_model(Source(model(prior, likelihood, **data)))


def sampled(prior, likelihood, method="importance", proposal="auto", **data):
    return finish(compiled(prior, likelihood, **data), Settings((method,), proposal, seed=1)).main


def refitted(log_prior, log_rows):
    """Each row's log density given the others, from the values on a grid."""
    others = [log_prior + np.delete(log_rows, row, axis=0).sum(axis=0) for row in range(len(log_rows))]
    return special.logsumexp(log_prior + log_rows.sum(axis=0)) - special.logsumexp(others, axis=1)


def assert_agrees(result, expected):
    loo = cross_validate(result)
    assert not loo.doubts
    assert_allclose(loo.record()["pointwise"], expected, atol=0.12)
    assert loo.elpd == approx(np.sum(expected), abs=0.02 + 4 * loo.mcse)
    assert loo.mcse < 0.15
    return loo


def on_the_line(log_rows):
    return refitted(-(A * A + B * B) / 8, log_rows(A + B * X[:, None]))


@pytest.mark.parametrize(("method", "proposal"), [("importance", "auto"), ("rejection", "fitted")])
def test_the_row_that_decides_the_slope_is_refitted(method, proposal):
    expected = on_the_line(lambda mean: stats.norm.logpdf(Y[:, None], mean))
    loo = assert_agrees(sampled(LINE, STRAIGHT, method, proposal, x=X, y=Y), expected)
    assert (loo.refitted[-1], loo.hardest[0], loo.refitted.sum() < 4) == (True, 24, True)
    assert loo.se == approx(np.std(expected, ddof=1) * 5, rel=0.02)


def test_a_logistic_regression():
    y = 1 * (Y > 0)
    expected = on_the_line(lambda eta: y[:, None] * eta - np.logaddexp(0, eta))
    assert_agrees(sampled(LINE, "y ~ Bernoulli(invlogit(a + b * x))", x=X, y=y), expected)


def test_a_poisson_regression():
    y = np.random.default_rng(1).poisson(np.exp(1 + 0.3 * X))
    expected = on_the_line(lambda eta: stats.poisson.logpmf(y[:, None], np.exp(eta)))
    assert_agrees(sampled(LINE, "y ~ Poisson(exp(a + b * x))", x=X, y=y), expected)


def test_groups_of_which_some_have_one_row():
    rng, g = np.random.default_rng(2), np.r_[np.repeat(np.arange(18), 3), 18:22]
    y, spreads = (rng.normal(0, 2, 22)[g] + rng.normal(0, 0.5, 58)).round(2), np.linspace(0.5, 5, 40)

    def log_evidence(keep):
        shared, noise = g[keep, None] == g[keep], 0.25 * np.eye(keep.sum())
        logs = [stats.multivariate_normal.logpdf(y[keep], cov=4 + t * t * shared + noise) - t for t in spreads]
        return special.logsumexp(logs)

    expected = log_evidence(g >= 0) - np.array([log_evidence(np.arange(58) != row) for row in range(58)])
    prior = "m ~ Normal(0, 2); t ~ Exponential(1); a[22] ~ Normal(m, t)"
    assert assert_agrees(sampled(prior, "y ~ Normal(a[g], 0.5)", y=y, g=g + 1), expected).refitted[-4:].all()


@pytest.mark.parametrize("proposal", ["prior", "fitted"])
def test_a_row_that_alone_sets_a_wall_is_refitted(proposal):
    y, top = np.array([1, 2, 2.5, 3, 4, 9.0]), np.linspace(0.005, 29.995, 3000)
    expected = refitted(0, stats.uniform.logpdf(y[:, None], 0, top))
    assert_agrees(sampled("top ~ Uniform(0, 30)", "y ~ Uniform(0, top)", proposal=proposal, y=y), expected)


@pytest.mark.parametrize(
    "lines", ["y ~ Uniform(0, top)\n[proposal]\ntop ~ Uniform(9, 30)", "y ~ Normal(top, 1e6)\ndensity(y < top)"]
)
def test_a_wall_is_found_behind_a_written_proposal_and_in_a_constraint(lines):
    text = f"[data]\ny = [1, 2, 4, 9]\n[prior]\ntop ~ Uniform(0, 30)\n[likelihood]\n{lines}"
    y, top = np.array([[1, 2, 4, 9]]).T, np.linspace(0.005, 29.995, 3000)
    log_rows = np.where(y < top, -np.log(top) if "proposal" in lines else stats.norm.logpdf(0, 0, 1e6), -np.inf)
    assert_agrees(finish(compile_model(Source(text)), Settings(seed=1)).main, refitted(0, log_rows))


def test_a_flat_prior_predicts_by_students_t():
    y, n = Y[:12], 11
    others = np.array([np.delete(y, row) for row in range(12)])
    expected = stats.t.logpdf(y, n - 1, others.mean(axis=1), others.std(axis=1, ddof=1) * np.sqrt(1 + 1 / n))
    assert_agrees(sampled("m ~ Flat(); v ~ Flat()", "y ~ Normal(m, exp(v))", y=y), expected)


def test_a_row_without_which_the_posterior_is_improper_is_named():
    loo = cross_validate(sampled("a ~ Flat(); b ~ Flat()", STRAIGHT, x=np.array([0, 0, 0, 1]), y=Y[:4]))
    assert "without row 4" in loo.doubts[0]


def test_a_weight_counts_observations():
    k, w, rate = np.array([0, 1, 2, 7]), np.array([9, 5, 2, 1]), np.linspace(0.005, 6, 1200)
    each = refitted(-rate, stats.poisson.logpmf(np.repeat(k, w)[:, None], rate))
    result = sampled("r ~ Exponential(1)", "k ~ Poisson(r, weights=w)", k=k, w=w)
    loo = assert_agrees(result, np.bincount(np.repeat(np.arange(4), w), each))
    assert loo.se == approx(each.std(ddof=1) * np.sqrt(17), rel=0.03)


def test_the_lines_of_a_row_go_together_with_censoring_and_a_written_density():
    m, c = np.linspace(-3, 3, 1201), 1 * (X > 0.8)
    first = np.where(c[:, None], stats.norm.logsf(Y[:, None], m, 2), stats.norm.logpdf(Y[:, None], m, 2))
    expected = refitted(-m * m / 2, np.vstack([first - np.abs(X[:, None] - m), stats.norm.logpdf(0.5, m)]))
    likelihood = "y ~ Normal(m, 2, censored=c); logdensity(-abs(x - m)); z ~ Normal(m, 1); density(m < 9)"
    assert_agrees(sampled("m ~ Normal(0, 1)", likelihood, x=X, y=Y, c=c, z=0.5), expected)


def test_a_model_with_no_parameter_is_exact():
    loo = cross_validate(
        finish(compile_model(Source("[data]\ny = [1, 3]\n[likelihood]\ny ~ Poisson(2)")), Settings()).main
    )
    assert (loo.elpd, loo.p_loo) == approx((stats.poisson.logpmf([1, 3], 2).sum(), 0))


@pytest.mark.parametrize(
    ("likelihood", "reason"),
    [
        ("y ~ Normal(a + b * previous(y, 0), 1)", "depends on y in other rows"),
        ("e = y - a; y ~ Normal(a + b * previous(e, 0), 1)", "depends on y in other rows"),
        ("logdensity(-(y - a * cumsum(y))^2)", "depends on y in other rows"),
        ("logdensity(-sum((y - a)^2))", "one number for all its rows"),
        ("y ~ Normal(a, 1, weights=abs(x))", "not whole numbers"),
        ("round(abs(y)) ~ Multinomial(exp(a * x))", "together one observation"),
        ("density(a < b)", "no row to leave out"),
    ],
)
def test_rows_that_cannot_be_left_out_are_refused(likelihood, reason):
    with pytest.raises(Refusal, match=reason):
        DataRows(compiled(LINE, likelihood, x=X, y=Y))


def test_a_lagged_predictor_is_no_obstacle():
    assert len(DataRows(compiled(LINE, "y ~ Normal(a + b * previous(x, 0), 1)", x=X, y=Y))) == 25


def test_stopped_refits_are_not_passed_off_as_done():
    class StopsAtTheRefits(Control):
        def check(self, deadline=np.inf):
            self.stopped = self.stage.startswith("Refitting")
            super().check(deadline)

    loo = cross_validate(sampled(LINE, STRAIGHT, x=X, y=Y), StopsAtTheRefits())
    assert (loo.refitted.any(), "were stopped" in loo.doubts[0]) == (False, True)


def test_smoothing_agrees_with_arviz(psis):
    ratios = np.sort(stats.genpareto.rvs(0.5, size=4000, random_state=1))
    logs, k = psis(np.log(ratios))
    smooth, own = smoothed_tails(ratios[None, -191:])
    assert own[0] == approx(float(k), abs=0.01)
    assert_allclose(smooth[0] / smooth[0, 0], np.exp(logs[-191:] - logs[-191]), rtol=0.02)


def test_a_difference_has_the_error_of_its_rows_in_any_order():
    sloped = on_the_line(lambda mean: stats.norm.logpdf(Y[:, None], mean))
    gaps = sloped - refitted(-(A[:301] ** 2) / 8, stats.norm.logpdf(Y[:, None], A[:301]))
    results = {
        "sloped": sampled(LINE, STRAIGHT, x=X, y=Y),
        "level": sampled("a ~ Normal(0, 2)", "y ~ Normal(a, 1)", y=Y[::-1]),
    }
    found = standings(results, {name: cross_validate(result) for name, result in results.items()})
    worse = min(found.scores, key=lambda each: each.difference)
    assert worse.model == ("sloped" if gaps.sum() < 0 else "level")
    assert (worse.difference, worse.difference_se) == approx((-abs(gaps.sum()), 5 * gaps.std(ddof=1)), abs=0.2)
    assert "may be chance" in found.sentence


def test_models_that_lose_different_rows_are_offered_the_shared_ones():
    data = "[data]\nx = [1, NA, 3, 4]\nz = [1, 2, 3, NA]\ny = [2, 4, 5, 9]\n[prior]\nb ~ Normal(0, 1)\n[likelihood]\n"
    models = {name: compile_model(Source(f"{data}y ~ Normal(b * {name}, 1)")) for name in "xz"}
    with pytest.raises(DifferentRows):
        check_same_observations(models)
    for each in on_shared_rows(models).values():
        assert each.log_likelihood(np.ones((1, 1))) == approx(stats.norm.logpdf([2, 5], [1, 3]).sum())


def test_the_same_rows_may_be_chosen_by_where_or_by_a_condition(tmp_path):
    (tmp_path / "t.csv").write_text("g,y\n0,1.5\n1,2.5\n0,0.5\n1,4.5\n")
    text = '[data]\nread "t.csv"{}\n[prior]\nm ~ Normal(0, 1)\n[likelihood]\ny{} ~ Normal(m, 1)'
    texts = text.format(", where=g == 1", ""), text.format("", "[g == 1]")
    assert check_same_observations({each: compile_model(Source(each, tmp_path)) for each in texts}) == []


def test_an_outcome_that_is_lagged_in_a_prior_is_refused():
    with pytest.raises(Refusal, match="depends on y in other rows"):
        DataRows(compiled("a[25] ~ Normal(previous(y, 0), 1)", "y ~ Normal(a, 1)", y=Y))
