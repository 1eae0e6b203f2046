from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

Y = np.array([0.3, -1.2, 0.8, 1.9, 0.1, -0.4, 2.6, 0.9])
LEVEL = (
    f"[data]\ny = {Y.tolist()}\nx = [1, 1, 1, 1, 1, 1, 1, NA]\n[prior]\nm ~ Flat()\n[likelihood]\ny ~ Normal(m, 1)\n"
)


def exact(y, sd=1):
    return stats.norm.logpdf(y, (y.sum() - y) / (len(y) - 1), sd * np.sqrt(len(y) / (len(y) - 1)))


def test_sample_gives_each_row(command):
    loo = command("sample m.bayes --loo --json --out r.html", LEVEL).json["loo"]
    assert loo["pointwise"] == approx(exact(Y), abs=0.08)
    assert [len(loo[key]) for key in ("rows", "pareto_k", "refitted")] == [8] * 3
    assert "Rows 7 and 2 are the hardest" in Path("r.html").read_text(encoding="utf-8")


def test_rank_takes_flat_priors_and_shared_rows(command):
    Path("wide.bayes").write_text(LEVEL.replace("Normal(m, 1)", "Normal(m * x, 3)"), encoding="utf-8")
    refused = command("rank m.bayes wide.bayes --by loo", LEVEL)
    assert (refused.status, "--shared-rows" in refused.err) == (2, True)
    best, wide = command("rank m.bayes wide.bayes --by loo --shared-rows --json").json["models"]
    gaps = exact(Y[:-1], 3) - exact(Y[:-1])
    assert (best["elpd_difference"], best["log_evidence"]) == (0, None)
    assert (wide["elpd_difference"], wide["difference_se"]) == approx((gaps.sum(), gaps.std(ddof=1) * 7**0.5), abs=0.12)


def test_a_failed_refit_makes_the_result_unreliable(command):
    outcome = command("sample m.bayes --loo --json", "[prior]\nm ~ Flat()\n[likelihood]\n2 ~ Normal(m, 1)")
    assert (outcome.status, outcome.json["reliable"], outcome.json["loo"]["reliable"]) == (3, False, False)


@pytest.mark.parametrize("options", ["--chains 2", "--chains 2 --out d.csv", "--keep 5 --out d.csv --weighted"])
def test_options_for_another_format_are_refused(command, options):
    outcome = command(f"sample coin {options}")
    assert (outcome.status, "needs --out" in outcome.err) == (2, True)


def test_a_weighted_csv_warns_of_r(command):
    assert "resample_draws" in command("sample coin --out d.csv --weighted").err
    assert "resample_draws" not in command("sample coin --out d.csv").err
