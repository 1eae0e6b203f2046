"""The steps of a fit, in order: survey, climb, temper, adapt, and search again until no new mode turns up.

A missed mode leaves the ESS and Pareto k looking perfect, so the search is skipped only where the model's form
proves that there is one mode.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.control import OutOfTime
from engine.findings import Finding
from engine.fitting import hierarchy, propriety
from engine.fitting.adapt import Trial, adapt
from engine.fitting.mixture import Mixture
from engine.fitting.modes import climbed, laplace, log_masses, modes_among
from engine.fitting.proposal import FittedProposal
from engine.fitting.target import Target
from engine.fitting.tempering import temper
from engine.job import Job, Purpose
from engine.search.newton import Peaks
from engine.search.survey import Survey, centre_and_spread, scattered, start_count
from models.arrays import Floats, Mask
from models.structure import has_one_mode

_MOST_MODES, _MOST_WAVES = 150, 5
_SIMPLIFY = "If they differ only by a sign or a label, keep one with a constraint such as density(a < b) or lower=0."
_CUT_SHORT = Finding("The time ran out during the search for modes, so one may be missing. Allow more seconds.", True)
_STILL_FINDING = Finding(
    f"The search was still finding new modes when it ended, so some are missing. {_SIMPLIFY}", True
)
_UNCOVERED = Finding(
    "The search saw a part of the posterior that the fitted proposal does not cover. Use tighter priors, "
    "fewer parameters, or an MCMC tool.",
    True,
)


@dataclass(frozen=True, eq=False)
class Fit:
    proposal: FittedProposal
    findings: tuple[Finding, ...]
    efficiency: float = 0.0


def fit(job: Job, share: float) -> Fit:
    """The best fit that this share of the run's time allows."""
    fitter, best = _Fitter(job), None
    try:
        with job.within(share):
            for better in fitter.fits():
                best = better
    except OutOfTime:
        if best is None:
            raise
    assert best
    return best


class _Fitter:
    def __init__(self, job: Job) -> None:
        self.job, self.rng = job, job.rng(Purpose.FIT)
        self.one_mode = has_one_mode(job.model)
        self.target = Target(job, hierarchy.first_chart(job.model))
        self.starts = start_count(job.model.size, self.target.cost, 4e7)

    def fits(self) -> Iterator[Fit]:
        """Each is better than the last, and says what would be wrong with stopping there."""
        unfinished = () if self.one_mode else (_CUT_SHORT,)
        self.job.control.stage = "Fitting a proposal: climbing to the peaks"
        survey = self._survey()
        spread = centre_and_spread(survey.z)[1]
        yield self._fit(Mixture(np.ones(1), survey.starts(1, 0, self.rng).T, np.diag(spread)[None]), _CUT_SHORT)
        modes, particles = self._first_search(survey, spread)
        propriety.refuse_if_improper(self.target, modes)
        mixture, findings = laplace(modes[:_MOST_MODES]), [_STILL_FINDING]
        yield self._fit(mixture, *unfinished)
        for wave in range(_MOST_WAVES):
            for trial in adapt(self.target, mixture, particles, self.rng):
                self.job.control.stage = f"Fitting a proposal: {trial.efficiency:.0%} efficient so far"
                yield self._fit(trial.mixture, *unfinished)
            mixture = _covering(trial, modes[:_MOST_MODES])
            if len(modes) > _MOST_MODES and _missed(trial, modes[_MOST_MODES:]).any():
                break
            if not wave and (len(modes) == 1 or modes.hits.min() >= 5 or not self.target.chart.is_smooth):
                findings = []
                break
            new = self._another_search(trial, spread, len(modes))
            if not len(new):
                findings = []
                break
            modes, mixture = modes + new, _covering(trial, (modes + new)[:_MOST_MODES])
        if particles and np.mean(trial.excess(particles.z, particles.heights) > np.log(3000)) > 0.02:
            findings.append(_UNCOVERED)
        if not self.one_mode:
            findings = [*propriety.far_tails(self.target, modes)] or findings
        findings += propriety.beyond_precision(self.target, trial)
        yield Fit(FittedProposal(self.target.chart, mixture), tuple(findings), trial.efficiency)

    def _fit(self, mixture: Mixture, *findings: Finding) -> Fit:
        return Fit(FittedProposal(self.target.chart, mixture), findings)

    def _survey(self) -> Survey:
        """A hierarchy's coordinates depend on where the posterior lies, so they are settled first."""
        survey = Survey.seek(self.target, self.target.chart, self.target.cost, self.rng)
        if not self.target.chart.sites:
            return survey
        z, spread = survey.starts(4 if self.target.size <= 30 else 1, 0, self.rng), centre_and_spread(survey.z)[1]
        for _ in range(3):
            old, top = self.target.chart, climbed(self.target, z, np.minimum(spread, 1), 12).z[0]
            self.target = Target(self.job, hierarchy.measured_at(old, top))
            z = self.target.chart.coordinates(old.points(top[:, None]))
        return Survey.of(self.target, z) + Survey.seek(self.target, self.target.chart, self.target.cost, self.rng)

    def _first_search(self, survey: Survey, spread: Floats) -> tuple[Peaks, Survey | None]:
        if self.one_mode:
            return modes_among(self.target, climbed(self.target, survey.starts(1, 0, self.rng), spread, 200)), None
        peaks = climbed(self.target, survey.starts(max(1, self.starts // 8), self.starts * 3 // 4, self.rng), spread)
        self.job.control.stage = "Fitting a proposal: searching for other modes"
        particles = temper(self.target, survey, self.rng)
        starts = particles.starts(1, max(1, self.starts // 8), self.rng)
        peaks += climbed(self.target, starts, centre_and_spread(particles.z)[1])
        return modes_among(self.target, peaks), particles

    def _another_search(self, trial: Trial, spread: Floats, known: int) -> Peaks:
        """With enough starts that a mode like the known ones is very unlikely to escape them all."""
        self.job.control.stage = f"Fitting a proposal: {known} modes so far"
        count = max(self.starts, min(12 * known, 16 * self.starts, 1500))
        survey = Survey.of(self.target, scattered(self.target.chart, self.rng, 4 * count))
        starts = survey.starts(0, count, self.rng)
        groups = [climbed(self.target, starts[:, at : at + 256], spread) for at in range(0, starts.shape[1], 256)]
        if not groups:
            return Peaks.at(self.target, starts, spread)
        found = modes_among(self.target, sum(groups[1:], groups[0]))
        return found[_missed(trial, found)]


def _missed(trial: Trial, modes: Peaks) -> Mask:
    """The modes that matter and that the mixture seldom visits."""
    matters = log_masses(modes) > trial.log_evidence + np.log(1e-5)
    return matters & (trial.excess(modes.z.T, modes.heights) > np.log(30))


def _covering(trial: Trial, modes: Peaks) -> Mixture:
    missed = modes[_missed(trial, modes)]
    if not len(missed):
        return trial.mixture
    mass = np.exp(np.minimum(log_masses(missed) - trial.log_evidence, 0)).sum()
    return trial.mixture.plus(laplace(missed), float(np.clip(mass, 0.02, 0.5)))
