"""A repeat study: many short independent runs, judged against a long one."""

from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from engine.control import Control
from engine.digits import percent, plain, with_error
from engine.job import Job, Purpose
from engine.proposals import PriorProposal, Proposal
from engine.run import finish
from engine.settings import METHODS, Method, Settings
from engine.snapshot import Snapshot
from engine.tally import Tally
from models.arrays import Floats
from models.errors import Refusal
from models.model import Model

HEADER = ("estimator", "bias ± error", "spread", "RMS error", "95% intervals cover", "no answer")
EVIDENCE = "evidence (the integral)"
_PIECE = 50_000
Estimates = tuple[Floats, Floats]  # a value for each target, and its error


class Score(NamedTuple):
    bias: float
    bias_mcse: float
    spread: float
    rmse: float
    coverage: float
    failed: int  # runs with no draw of any weight

    def cells(self) -> tuple[str, ...]:
        shown = (
            with_error(self.bias, self.bias_mcse),
            plain(self.spread, 2),
            plain(self.rmse, 2),
            percent(self.coverage),
        )
        return *shown, str(self.failed)


@dataclass(frozen=True, eq=False)
class Study:
    long_run: Snapshot
    repeats: int
    draws: int
    targets: tuple[str, ...]  # each quantity's mean, and last the evidence
    log_unit: float  # the evidence is given in units of exp(log_unit), where it would under- or overflow
    truth: Estimates
    estimates: dict[str, Estimates]  # by estimator, with a row for each run

    def scores(self, target: int) -> dict[str, Score]:
        truth, slack = (part[target] for part in self.truth)
        found = {}
        for name, (values, errors) in self.estimates.items():
            answered = np.isfinite(values[:, target])
            misses, errors = values[answered, target] - truth, np.nan_to_num(errors[answered, target])
            if len(misses) > 1:
                spread, covered = (
                    misses.std(ddof=1),
                    np.abs(misses) <= 1.96 * np.hypot(errors, slack) + 1e-12 * abs(truth),
                )
                bias_mcse = np.hypot(spread / np.sqrt(len(misses)), slack)
                stats = misses.mean(), bias_mcse, spread, np.sqrt(np.square(misses).mean()), covered.mean()
                found[name] = Score._make([*map(float, stats), int((~answered).sum())])
        return found

    def sentence(self, target: int) -> str:
        unit = f" × exp({plain(self.log_unit, 6)})" if self.log_unit and self.targets[target] == EVIDENCE else ""
        text = f"A long run gives {with_error(*(part[target] for part in self.truth))}{unit}."
        ranked = sorted(self.scores(target).items(), key=lambda each: each[1].rmse)
        if len(ranked) > 1 and ranked[0][1].rmse:
            (best, low), (worst, high) = ranked[0], ranked[-1]
            text += (
                f" Over {self.repeats:,} runs of {self.draws:,} draws, {best} came closest, "
                f"and {worst} missed by {plain(high.rmse / low.rmse, 2)} times as much."
            )
        biased = [name for name, score in ranked if abs(score.bias) > 3 * score.bias_mcse > 0]
        return text + "".join(f" The bias of {name} is more than chance." for name in biased)

    def record(self) -> dict[str, Any]:
        targets = {
            name: {
                "long_run": self.truth[0][index],
                "long_run_mcse": self.truth[1][index],
                "estimators": {estimator: score._asdict() for estimator, score in self.scores(index).items()},
            }
            for index, name in enumerate(self.targets)
        }
        return {"repeats": self.repeats, "draws": self.draws, "log_evidence_unit": self.log_unit, "targets": targets}


def study(model: Model, settings: Settings, repeats: int, control: Control) -> Study:
    """All runs share one frozen proposal and one M, and each run feeds both methods."""
    assert settings.draws
    length = max(20 * settings.draws, int(min(max(50 * settings.draws * repeats, 200_000), 1e9 / model.cost)))
    long = replace(settings, methods=METHODS, draws=length, seconds=settings.seconds / 3)
    long_run = finish(model, long, control)
    log_unit = evidence if abs(evidence := long_run.tally.weights.log_evidence) > 200 and np.isfinite(evidence) else 0.0
    with closing(Job(model, settings, control)) as job, job.until(np.inf):
        truth = _truth(long_run, replace(long, seconds=2 * long.seconds), log_unit, control)
        one_run = partial(_estimates, job, long_run, log_unit)
        runs: list[dict[str, Estimates]] = []
        for found in job.in_order(
            (settings.draws * model.cost / 8, partial(one_run, number)) for number in range(repeats)
        ):
            runs.append(found)
            control.stage = f"Repeat study: run {len(runs):,} of {repeats:,}"
            if control.elapsed > settings.seconds and len(runs) > 1:
                break
    stacked = {name: np.array([run[name] for run in runs]) for name in runs[0]}
    estimates = {name: (each[:, 0], each[:, 1]) for name, each in stacked.items()}
    return Study(long_run, len(runs), settings.draws, (*model.names, EVIDENCE), log_unit, truth, estimates)


def _weighted(tally: Tally, log_unit: float) -> Estimates:
    moments = tally.tracks["importance"].moments
    evidence = np.exp(moments.log_evidence - log_unit)
    return np.r_[moments.mean, evidence], np.r_[moments.mcse, evidence * moments.log_evidence_mcse]


def _unbiased(tally: Tally) -> Estimates:
    values, errors = tally.tracks["importance"].moments.unbiased
    return np.r_[values, np.nan], np.r_[errors, np.nan]


def _accepted(tally: Tally, log_unit: float) -> Estimates:
    """Rejection's own estimate of the evidence is acceptance × M."""
    moments, bound = tally.tracks["rejection"].moments, np.exp(tally.log_bound - log_unit)
    share = moments.count / tally.proposed
    return np.r_[moments.mean, share * bound], np.r_[
        moments.mcse, np.sqrt(share * (1 - share) / tally.proposed) * bound
    ]


def _estimates(job: Job, long_run: Snapshot, log_unit: float, number: int) -> dict[str, Estimates]:
    model, setup, rng = job.model, long_run.setup, job.rng(Purpose.REPEAT, number)

    def tallied(proposal: Proposal, methods: tuple[Method, ...]) -> Tally:
        total, left = None, job.settings.draws or 0
        while left:
            left -= (size := min(left, max(100, _PIECE // model.size)))
            part = Tally.of(proposal.batch(rng, size), model, methods, long_run.tally.log_bound)
            total = total.plus(part, 100) if total else part
        assert total
        return total

    tally = tallied(setup.proposal, tuple(long_run.results))
    found = {} if setup.refusal else {"rejection": _accepted(tally, log_unit)}
    found["self-normalised importance"] = _weighted(tally, log_unit)
    if setup.proposal.kind != "prior" and model.is_normalised:
        found["unbiased importance"] = _unbiased(tally)
    if setup.proposal.kind == "written" and not model.prior.improper:
        found["plain Monte Carlo"] = _weighted(tallied(PriorProposal(model), ("importance",)), log_unit)
    return found


def _truth(long_run: Snapshot, settings: Settings, log_unit: float, control: Control) -> Estimates:
    """Where the proposal under study is unreliable, a sound one has to say what is true."""
    result, model = long_run.main, long_run.model
    if not result.verdict.reliable:
        sound = replace(settings, methods=("importance",), proposal="prior" if model.is_normalised else "fitted")
        result = finish(model, sound, control).main
    if not result.verdict.reliable:
        raise Refusal(f"a repeat study needs a reliable long run to compare with. {result.verdict.warnings[0]}")
    values, errors = _weighted(result.tally, log_unit)
    if model.is_normalised:
        values[-1], errors[-1] = 1, 0
        for row in long_run.main.rare_events:
            values[row], errors[row] = (part[row] for part in long_run.main.moments.unbiased)
    return values, errors
