"""The groups of an .nc file, as the ArviZ that this Python has reads them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

from engine.explore.loo import cross_validate
from engine.exports import export, netcdf
from engine.exports.bundle import Options

X = np.linspace(-1, 1, 30).round(2)
K = np.random.default_rng(1).poisson(np.exp(1 + X))
SITES = ["north", "south", "east"] * 10
MODEL = f"""[data]\nx = {X.tolist()}\nk = {K.tolist()}\nsite = {SITES}
[prior]\na[site] ~ Normal(1, 0.5)\nb ~ Normal(0, 1)
[likelihood]\nk ~ Poisson(exp(a[site] + b * x))\n[report]\nrate = exp(b)""".replace("'", '"')


@pytest.fixture(scope="module")
def snapshot(sampled):
    return sampled(MODEL, ess=4000)


@pytest.fixture(scope="module")
def data(snapshot, tmp_path_factory):
    import arviz

    export(snapshot, "importance", path := tmp_path_factory.mktemp("nc") / "d.nc", False, options=Options(chains=4))
    return arviz.from_netcdf(path)


def test_its_loo_agrees_with_ours(snapshot, data):
    import arviz

    theirs, ours = arviz.loo(data), cross_validate(snapshot.main)
    elpd, p = (theirs.elpd, theirs.p) if hasattr(theirs, "elpd") else (theirs.elpd_loo, theirs.p_loo)
    assert (ours.elpd, ours.p_loo, ours.se) == approx((elpd, p, theirs.se), abs=0.2)


def test_the_densities_are_those_of_the_draws(data):
    a, b = data.posterior["a"], data.posterior["b"].values
    rates = np.exp(a.sel(a_dim_0=SITES).values + b[..., None] * X)
    assert_allclose(data.log_likelihood["k"], stats.poisson.logpmf(K, rates))
    assert_allclose(data.log_prior["a"], stats.norm.logpdf(a, 1, 0.5))
    assert (set(data.log_prior.data_vars), len(b)) == ({"a", "b"}, 4)
    scores = (data.posterior_predictive["k"].values - rates) / np.sqrt(rates)
    assert (scores.mean(), scores.std()) == approx((0, 1), abs=0.02)


def test_the_prior_and_its_predictions_are_drawn_afresh(data):
    assert stats.kstest(np.log(data.prior["rate"][0]), "norm").pvalue > 0.001
    assert float(data.prior_predictive["k"].sel(k_dim_0=30).mean()) == approx(np.exp(1 + 1.25 / 2), rel=0.15)


@pytest.mark.filterwarnings("ignore")
def test_its_plots_and_its_sensitivity_work(data):
    import arviz
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    if hasattr(arviz, "psense_summary"):
        uses = arviz.psense_summary, arviz.plot_ppc_rootogram, arviz.plot_prior_posterior
    else:
        uses = lambda x: arviz.plot_ppc(x, num_pp_samples=5), lambda x: arviz.plot_dist_comparison(x, var_names=["b"])
    assert all(use(data) is not None for use in uses)
    plt.close("all")


def test_huge_groups_are_left_out_with_the_way_to_get_them(snapshot, tmp_path, monkeypatch):
    import arviz

    monkeypatch.setattr(netcdf, "_MOST_BY_ROW", 3000)
    assert "--keep 100" in export(snapshot, "importance", tmp_path / "a.nc", False)
    assert "log_likelihood" not in arviz.from_netcdf(tmp_path / "a.nc")
    assert "left out" not in export(snapshot, "importance", tmp_path / "b.nc", False, options=Options(keep=100))
    assert arviz.from_netcdf(tmp_path / "b.nc").log_likelihood["k"].shape == (1, 100, 30)
