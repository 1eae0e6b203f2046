"""The moments, the store and the weights' tail, each fed in pieces and set against the whole."""

import math
from functools import reduce
from operator import add

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from engine.estimates.pareto import Tail
from engine.estimates.store import Draws, Store
from engine.estimates.weights import resampled
from engine.importance import Moments
from engine.settings import MOST_STORED, Settings

PIECES = [slice(0, 1), slice(1, 40), slice(40, 2500), slice(2500, None)]


def in_pieces(values, log_w):
    return reduce(add, (Moments.of(values[None, part], log_w[part], len(log_w[part])) for part in PIECES))


@pytest.mark.parametrize("log_level", [0, -1e5, 5000])
@pytest.mark.parametrize(("offset", "scale"), [(0, 1), (1e9, 1), (-1, 1e-9), (0, 1e200), (0, 1e-200), (1e160, 1e155)])
def test_moments_match_numpy_at_any_scale_and_offset(offset, scale, log_level):
    rng = np.random.default_rng(1)
    values = offset + scale * rng.gamma(2, size=5000)
    z = (values - offset) / scale
    log_w = log_level + z / 2 + rng.normal(size=5000)
    w = np.exp(log_w - log_level)
    share = w / w.sum()
    mean, ess = share @ z, 1 / (share @ share)
    bessel = ess / (ess - 1)
    with np.errstate(all="ignore"):
        found = in_pieces(values, log_w)
    assert found.ess == approx(ess, rel=1e-9)
    assert (found.mean[0] - offset) / scale == approx(mean, rel=1e-6)
    assert found.sd[0] / scale == approx(math.sqrt(bessel * share @ (z - mean) ** 2), rel=1e-6)
    assert found.mcse[0] / scale == approx(math.sqrt(bessel * share**2 @ (z - mean) ** 2), rel=1e-6)
    assert found.log_evidence == approx(log_level + math.log(w.mean()), abs=1e-9)
    assert found.log_evidence_mcse == approx(stats.sem(w) / w.mean(), rel=1e-9)


def test_the_plain_estimator_is_the_mean_of_weight_times_value():
    rng = np.random.default_rng(2)
    values, log_w = rng.normal(-3, size=5000), rng.normal(size=5000)
    weightless = Moments.of(np.empty((1, 0)), np.empty(0), 1000)
    (mean,), (error,) = (weightless + in_pieces(values, log_w) + weightless).unbiased
    terms = np.r_[values * np.exp(log_w), np.zeros(2000)]
    assert (mean, error) == approx((terms.mean(), stats.sem(terms)), rel=1e-10)


def test_a_constant_has_no_spread_at_all():
    found = in_pieces(np.full(5000, 0.1), np.random.default_rng(3).normal(size=5000))
    assert (found.mean[0], found.sd[0], found.mcse[0]) == (0.1, 0, 0)


def test_the_store_stays_bounded_and_unbiased():
    rng = np.random.default_rng(4)
    x = rng.normal(size=4000)
    totals = []
    for _ in range(200):
        draws, store = Draws(x[None], 1.5 * x, np.log(rng.random(4000))), None
        for start in range(0, 4000, 100):
            part = Store.of(draws[start : start + 100])
            store = store.plus(part, 200) if store else part
            assert min(start, 200) <= store.size <= 250
        w, kept = np.exp(store.log_weights), store.draws.values[0]
        totals.append([w.sum(), w @ kept, w @ (kept < 0)])
    w = np.exp(1.5 * x)
    assert (np.abs(np.mean(totals, axis=0) - [w.sum(), w @ x, w @ (x < 0)]) < 4 * stats.sem(totals)).all()


def test_a_long_run_keeps_a_bounded_store_that_is_still_the_posterior(sampled, coin, monkeypatch):
    monkeypatch.setattr(Settings, "capacity", lambda *_: 4000)
    for result in sampled(coin, "both", draws=500_000).results.values():
        assert result.store.size <= 5000
        assert sum(map(len, result.tally.opening)) < 30_000
        assert stats.kstest(result.sample.values[0], stats.beta(16, 8).cdf).pvalue > 1e-3


@pytest.mark.parametrize("ess", [100, 1e4, 1e6, 5e6])
@pytest.mark.parametrize("quantities", [1, 2000])
def test_the_store_has_room_for_the_ess_asked_for(ess, quantities):
    assert ess <= Settings(ess=ess).capacity(quantities) <= MOST_STORED


@pytest.mark.parametrize("shape", [0.2, 0.5, 0.9])
def test_pareto_k_matches_arviz(shape, psis):
    log_w = shape * np.random.default_rng(5).exponential(size=40_000)
    tail = reduce(add, (Tail.of(log_w[part]) for part in PIECES))
    assert tail.k == approx(float(psis(log_w)[1]), abs=1e-6)


def test_equal_weights_have_no_tail():
    assert Tail.of(np.zeros(1000)).k is None


def test_resampling_picks_each_draw_as_often_as_its_weight_says():
    weights = np.array([0, 0.5, 0.25, 0, 0.25, 0])
    assert np.bincount(resampled(weights, 1000, np.random.default_rng(6)), minlength=6).tolist() == [*1000 * weights]
