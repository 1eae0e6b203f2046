import math

import numpy as np
import pytest
from pytest import approx

from engine.control import Control, Stopped
from engine.explore import compare, repeats
from engine.settings import Settings

SELF_NORMALISED, UNBIASED, PLAIN = "self-normalised importance", "unbiased importance", "plain Monte Carlo"
WIDE = "[prior]\nx ~ Normal(1, 1)\n[proposal]\nx ~ Normal(0, 1.5)"


def study_of(model, draws, runs, control=None, threads=1):
    return repeats.study(model, Settings(draws=draws, seed=1, threads=threads), runs, control or Control())


def test_a_comparison_equals_the_two_runs_alone(sampled, coin):
    together = sampled(coin, "both", draws=20_000, proposal="prior")
    for method, result in together.results.items():
        assert result.summaries == sampled(coin, method, draws=20_000, proposal="prior").main.summaries


def test_the_table_and_the_sentence_come_from_the_run(sampled, coin):
    snapshot = sampled(coin, "both", draws=20_000)
    rejection, importance = snapshot.results["rejection"], snapshot.results["importance"]
    table = {label: cells for label, *cells in compare.table(snapshot)}
    assert table["draws used"] == [f"{rejection.accepted:,}", "20,000"]
    assert table["draws discarded"] == [f"{20_000 - rejection.accepted:,}", "0"]
    assert f"Importance sampling did better: it has {importance.ess / rejection.ess:.1f} " in compare.sentence(snapshot)


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        ("[prior]\nx ~ Cauchy(0, 1)\n[proposal]\nx ~ Normal(0, 1)", {}, "Only importance sampling could run"),
        ("[prior]\nx ~ Normal(0, 1)", {}, "equally well"),
        (WIDE, {"draws": 20}, "Neither result is reliable"),
        (WIDE, {"bound": 1e30}, "accepted no draw"),
        (WIDE, {"bound": 0.5}, "Importance sampling did better: only its result is reliable"),
    ],
)
def test_the_sentence_fits_the_case(sampled, text, settings, words):
    snapshot = sampled(text, "both", **({"draws": 5000} | settings))
    assert words in compare.sentence(snapshot)
    assert not any("± –" in cell for row in compare.table(snapshot) for cell in row)


def test_self_normalisation_is_biased_at_few_draws_and_the_others_are_not(compiled):
    study = study_of(compiled(WIDE), 4, 1000)
    x = np.random.default_rng(1).normal(0, 1.5, (200_000, 4))
    w = np.exp(x**2 / 4.5 - (x - 1) ** 2 / 2)
    bias = ((w * x).sum(axis=1) / w.sum(axis=1)).mean() - 1
    scores = study.scores(0)
    assert bias < -5 * scores[SELF_NORMALISED].bias_mcse
    assert scores[SELF_NORMALISED].bias == approx(bias, abs=4 * scores[SELF_NORMALISED].bias_mcse)
    for name in ("rejection", UNBIASED, PLAIN):
        assert scores[name].bias == approx(0, abs=4 * scores[name].bias_mcse)
    assert scores["rejection"].failed > 0
    assert f"The bias of {SELF_NORMALISED} is more than chance" in study.sentence(0)


def test_a_good_proposal_beats_direct_sampling(compiled):
    text = "[prior]\nx ~ Normal(0, 1)\n[report]\nfar = x > 2.5\n[proposal]\nx ~ Normal(2.5, 1)"
    scores, p = study_of(compiled(text), 1000, 100).scores(1), 0.0062097
    assert scores[PLAIN].spread == approx(math.sqrt(p * (1 - p) / 1000), rel=4 / math.sqrt(200))
    assert scores[UNBIASED].rmse < scores[PLAIN].rmse / 5
    assert scores[UNBIASED].coverage == approx(0.95, abs=4 * math.sqrt(0.95 * 0.05 / 100))


def test_a_study_is_the_same_on_any_number_of_threads(compiled, coin):
    one, other = (study_of(compiled(coin), 20_000, 4, threads=threads).record() for threads in (1, 3))
    assert one == other


@pytest.mark.filterwarnings("error")
def test_huge_and_undefined_quantities_do_not_upset_a_study(compiled):
    study = study_of(compiled("[prior]\nx ~ Normal(0, 1e200)\n[report]\ny = log(x)"), 100, 50)
    assert study.scores(0)["rejection"].spread == approx(1e199, rel=4 / math.sqrt(100))
    assert study.scores(1) == {}
    assert "no finite mean" in study.sentence(1)


class StopsAt(Control):
    def __init__(self, words):
        super().__init__()
        self.words = words

    def check(self, deadline=math.inf):
        self.stopped |= self.words in self.stage
        super().check(deadline)


def test_a_stopped_study_keeps_the_runs_that_it_has(compiled, coin):
    assert study_of(compiled(coin), 50, 100, StopsAt("run 7 of")).repeats == 7
    with pytest.raises(Stopped):
        study_of(compiled(coin), 50, 100, StopsAt("long run"))
