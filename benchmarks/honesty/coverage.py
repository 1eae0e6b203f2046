"""How often estimate ± 1.96 errors holds the exact value. It should be 95% of the time."""

from collections.abc import Callable
from typing import NamedTuple

from scipy import stats

from benchmarks.honesty.exact import Case, known, model
from benchmarks.honesty.runs import recorded
from benchmarks.honesty.targets import regressions, written
from engine.settings import Method, ProposalChoice, Settings

_ESS = 2000


def _coin() -> Case:
    text = model("p ~ Beta(2, 2)", "y ~ Binomial(20, p)", y=15)
    return Case(text, {"p": known(stats.beta(17, 7))}, stats.betabinom.logpmf(15, 20, 2, 2))


def _skewed_rate() -> Case:
    text = model("rate ~ Gamma(1.5, 0.01)", "y ~ Poisson(rate)", y=1)
    return Case(text, {"rate": known(stats.gamma(2.5, scale=1 / 1.01))}, stats.nbinom.logpmf(1, 1.5, 0.01 / 1.01))


PROBLEMS: dict[str, tuple[Callable[[], Case], ProposalChoice]] = {
    "coin": (_coin, "prior"),
    "wider_normal": (written.wider_normal, "written"),
    "skewed_rate": (_skewed_rate, "fitted"),
    "flat_logistic": (regressions.flat_logistic, "fitted"),
}


class Coverage(NamedTuple):
    mean: float  # of the first quantity
    log_evidence: float


def cover(case: Case, method: Method, proposal: ProposalChoice, seeds: range) -> Coverage:
    name, answer = next(iter(case.answers.items()))
    means = evidences = 0
    for seed in seeds:
        result = recorded(case.text, Settings((method,), proposal, _ESS, seed=seed))
        quantity = result["quantities"][name]
        means += abs(quantity["mean"] - answer.statistics["mean"]) <= 1.96 * quantity["mcse"]
        evidences += abs(result["log_evidence"] - case.log_evidence) <= 1.96 * result["log_evidence_mcse"]
    return Coverage(means / len(seeds), evidences / len(seeds))
