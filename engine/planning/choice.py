"""Chooses the proposal, finds M where it is needed, and checks a proposal that was not fitted."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from engine.adaptation.fit import CUT_SHORT, Fit, fit
from engine.control import OutOfTime
from engine.messages.findings import Finding, Remedy, Unworkable
from engine.planning.bounds import no_bound, too_low
from engine.planning.envelope import enveloped
from engine.planning.prepared import AMPLE, Setup
from engine.planning.reference import ReferenceSample, has_infinite_variance
from engine.planning.two_steps import in_two_steps
from engine.proposals.base import Proposal
from engine.proposals.prior import PriorProposal
from engine.proposals.written import WrittenProposal
from engine.rejection import Bound, find_bound
from engine.runtime.job import Job, affordable
from engine.runtime.seeds import Purpose
from engine.search.candidates import scattered
from engine.settings import USUAL_ESS, Method
from engine.validity.rounding import Saturated, audit
from models import limits
from models.errors import ModelError, Refusal
from models.faults import zero_everywhere
from models.structure import has_one_mode, likelihood_ceiling

# ESS per proposal
_EFFICIENT = 0.1  # from here on, fitting would cost more than it saves
_ACCEPTING = 0.05  # the same for rejection
_PEAKED = 0.004  # an acceptance below this shows a peak far above the prior's usual draws
_POOR_FIT = 0.02  # below this, the prior gets a second look
_LEAST_PILOT_ESS = 3  # below this, a pilot says nothing
# Shares of the run's time, by which each stage must end
_CHECKING, _FITTING, _IMPROVING, _PREPARING = 0.5, 0.6, 0.7, 0.9
_UNCHECKED = Finding(
    "The time ran out before the proposal was checked for peaks that it misses. Allow more seconds.", True
)


def prepare(job: Job) -> Setup:
    """Gives the job's model careful arithmetic in the lines that prove to need it."""
    while True:
        try:
            return _prepared(job)
        except Saturated as found:
            job.model = job.model.with_care(found.lines)
        except ModelError:  # a density that seems to be zero, infinite or improper may only have saturated
            if job.model.fragile.keys() <= job.model.careful:
                raise
            job.model = job.model.with_care(job.model.fragile)


def _prepared(job: Job) -> Setup:
    planner = _Planner(job)
    try:
        with job.within(_PREPARING):
            setup = planner.chosen()
            setup = replace(setup, findings=(*setup.findings, *audit(job, setup.proposal, setup.pilot)))
    except OutOfTime:
        return planner.hurried()
    if "rejection" not in job.settings.methods or setup.refusal:
        return setup
    if job.settings.bound is not None:
        return replace(setup, bound=Bound(np.log(job.settings.bound)), findings=setup.findings + too_low(job, setup))
    return replace(setup, refusal=no_bound(job, setup))


class _Planner:
    def __init__(self, job: Job) -> None:
        self.job, self.model, self.settings = job, job.model, job.settings
        self.rejecting = "rejection" in job.settings.methods
        self.method: Method = "rejection" if self.rejecting else "importance"
        self.two_steps: Setup | None = None

    @cached_property
    def fit(self) -> Fit:
        if self.model.size > limits.UNGROUPED_PARAMETERS:
            raise Refusal(
                f"this model has {self.model.size:,} parameters. More than {limits.UNGROUPED_PARAMETERS:,} can be "
                "fitted only as group effects: each row must use a few elements of a vector, and given the other "
                "parameters each element must have one peak. Use fewer, or an MCMC tool."
            )
        return fit(self.job, _FITTING)

    def chosen(self) -> Setup:
        choice = self.settings.proposal
        if not self.model.size:
            return self._exact()
        if choice == "written" and not self.model.proposals:
            raise Unworkable(
                "this model has no [proposal] section. Write one, or choose another proposal.", Remedy.FITTED
            )
        if choice in ("written", "auto") and self.model.proposals:
            return self._audited(self._piloted(WrittenProposal(self.model)))
        if choice == "prior" or (choice == "auto" and self.settings.bound is not None and self.rejecting):
            return self._audited(self._piloted(self._prior()))
        self.two_steps = in_two_steps(self.job, _FITTING, _IMPROVING) if self.settings.bound is None else None
        if self.two_steps:
            return self.two_steps
        if choice == "fitted" or self.model.prior.improper:
            return self._fitted()
        return self._prior_or_fitted()

    def hurried(self) -> Setup:
        """What is left when the time is up: importance sampling from whichever proposal needs no preparing."""
        choice = self.settings.proposal
        proposal: Proposal | None = None
        if choice in ("written", "auto") and self.model.proposals:
            proposal = WrittenProposal(self.model)
        elif self.two_steps:
            proposal = self.two_steps.proposal
        elif choice in ("fitted", "auto") and "fit" in vars(self):
            proposal = self.fit.proposal
        elif choice in ("prior", "auto") and not self.model.prior.improper:
            proposal = PriorProposal(self.model)
        if not proposal:
            raise Refusal("the time ran out before the first draw. Allow more seconds.") from None
        no_time = Unworkable("the time ran out before the bound M was found. Allow more seconds.", Remedy.IMPORTANCE)
        return Setup(proposal, findings=(_UNCHECKED,), refusal=no_time if self.rejecting else None)

    def _exact(self) -> Setup:
        """With no parameter there is nothing to propose. Every weight is the likelihood, and so is the evidence."""
        setup = self._piloted(PriorProposal(self.model))
        assert setup.pilot
        if not (log_likelihood := setup.pilot.log_w[0]) > -np.inf:
            raise zero_everywhere(self.model, setup.pilot.values)
        return replace(setup, bound=Bound(log_likelihood, setup.pilot.values[:, 0]))

    def _prior(self) -> Proposal:
        for line in self.model.prior.improper:
            raise Unworkable(
                f"{line.parameter.name} has an improper Flat prior, which cannot be drawn from. Give it lower= and "
                "upper=, or use a fitted proposal.",
                Remedy.FITTED,
                line.at,
            )
        return PriorProposal(self.model)

    def _piloted(self, proposal: Proposal) -> Setup:
        return Setup(proposal, proposal.batch(self.job.rng(Purpose.PILOT), affordable(1e6, proposal.cost, 200, 2000)))

    def _prior_or_fitted(self) -> Setup:
        prior = self._piloted(self._prior())
        if prior.log_yield("importance") > np.log(_EFFICIENT):
            prior = self._bounded(prior)
            if not prior.findings and not prior.log_yield("rejection") < np.log(
                _ACCEPTING if self.rejecting else _PEAKED
            ):
                return prior
        fitted = self._fitted()
        if not fitted.findings and not fitted.log_yield(self.method) < np.log(_POOR_FIT):
            return fitted
        return self._better_of(prior, fitted)

    def _better_of(self, prior: Setup, fitted: Setup) -> Setup:
        """Many small peaks defeat a fit, and yet may leave the prior usable."""
        if prior.pilot_ess < _LEAST_PILOT_ESS:
            return fitted
        try:
            prior = self._audited(prior)
        except OutOfTime:
            return fitted
        usable = not prior.findings and prior.log_seconds("rejection", AMPLE) < np.log(10)
        is_faster = prior.log_seconds(self.method, 1) < fitted.log_seconds(self.method, 1)
        return prior if usable and (fitted.findings or is_faster) else fitted

    def _fitted(self) -> Setup:
        found = self.fit
        if not self.rejecting:
            setup = Setup(found.proposal, findings=found.findings, fit_efficiency=found.efficiency)
            return (
                setup if found.efficiency > 2 * _POOR_FIT else replace(setup, pilot=self._piloted(found.proposal).pilot)
            )
        began = self.job.control.elapsed
        self.job.control.stage = "Finding the bound M"
        setup = enveloped(self.job, found.proposal, _IMPROVING)
        return replace(setup, findings=found.findings, bound_seconds=self.job.control.elapsed - began)

    def _bounded(self, setup: Setup) -> Setup:
        """M also serves importance sampling: it shows whether a narrow peak lies in wait."""
        assert setup.pilot
        simple = setup.proposal.kind == "prior" and (has_one_mode(self.model) or not self.model.terms)
        is_efficient = not self.rejecting and setup.log_yield("importance") > np.log(_EFFICIENT)
        if setup.bound or (is_efficient and (simple or self._has_no_room_for_a_peak(setup))):
            return setup
        self.job.control.stage, began = "Finding the bound M", self.job.control.elapsed
        try:
            with self.job.within(_PREPARING if self.rejecting else _CHECKING):
                bound = find_bound(self.job, setup.proposal, setup.pilot, is_global=not simple)
        except OutOfTime:
            if self.rejecting:
                raise
            return replace(setup, findings=(_UNCHECKED,))
        return replace(setup, bound=bound, bound_seconds=self.job.control.elapsed - began)

    def _has_no_room_for_a_peak(self, setup: Setup) -> bool:
        """Whether the run will have ample weight even against the highest likelihood that the model's form allows."""
        if setup.proposal.kind != "prior" or self.model.prior.flat:
            return False
        return bool(self._planned(setup) * np.exp(setup.log_evidence - likelihood_ceiling(self.model)) > AMPLE)

    def _planned(self, setup: Setup) -> float:
        """How many proposals the run will make."""
        return self.settings.draws or min(self.settings.ess, USUAL_ESS) / np.exp(setup.log_yield("importance"))

    def _audited(self, setup: Setup) -> Setup:
        setup = self._bounded(setup)
        if not self._is_doubtful(setup):
            return setup
        try:
            reference = ReferenceSample.of(self.job, self.fit, setup.proposal)
        except OutOfTime:
            return replace(setup, findings=(_UNCHECKED,))
        assert setup.bound
        is_unbounded = not setup.bound.is_finite and reference.has_large_weights
        diverges = is_unbounded and has_infinite_variance(setup.proposal, setup.bound, reference.points)
        if not len(reference.shares):
            return setup
        is_blind = CUT_SHORT in self.fit.findings
        return replace(setup, reference=reference, infinite_variance=diverges, findings=(_UNCHECKED,) * is_blind)

    def _is_doubtful(self, setup: Setup) -> bool:
        if not setup.bound:
            return False
        if setup.proposal.kind == "written" and self._has_gaps(setup.proposal):
            return True
        if self.settings.methods == ("rejection",) and not setup.bound.is_finite and self.settings.bound is None:
            return False  # it will be refused
        return (
            setup.pilot_ess < _LEAST_PILOT_ESS
            or not self._planned(setup) * np.exp(setup.log_yield("rejection")) > AMPLE
        )

    def _has_gaps(self, proposal: Proposal) -> bool:
        points = proposal.transform.points(scattered(proposal.transform, self.job.rng(Purpose.REFERENCE, 1), 4000))
        outside = points[:, (proposal.log_density(points) == -np.inf) & ~proposal.is_remote(points)]
        return bool((self.model.log_prior(outside) > -np.inf).any())
