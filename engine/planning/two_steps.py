"""A conditional proposal, for the models that have the form for one."""

from dataclasses import replace

from engine.conditional.choosing import anchored, carried_over, fitted, splits, top_job
from engine.conditional.proposal import ConditionalProposal
from engine.estimates.frames import FULL_SIZE
from engine.messages.findings import Remedy, Unworkable
from engine.planning.envelope import enveloped
from engine.planning.prepared import Setup
from engine.proposals.fitted import FittedProposal
from engine.rejection import Bound
from engine.runtime.job import Job
from engine.runtime.seeds import Purpose

_POOR = 0.03  # ESS per draw, below which one mixture gets its turn
_MOST_FOR_ONE_MIXTURE = 60  # parameters, up to which it may have a practical M


def in_two_steps(job: Job, fitting: float, improving: float) -> Setup | None:
    """The shares are those of the run's time by which each stage must end."""
    is_rejecting = "rejection" in job.settings.methods
    job.control.stage = "Fitting a proposal: finding the groups"
    for split in splits(job.model):
        if is_rejecting and not split.is_exact and job.model.size <= _MOST_FOR_ONE_MIXTURE:
            return None
        refusal = _no_bound(split.size) if is_rejecting and not split.is_exact else None
        if refusal and "importance" not in job.settings.methods:
            raise refusal
        if not (local := anchored(job, split)):
            continue
        proposal, findings, efficiency = fitted(job, local, fitting)
        if efficiency < _POOR and job.model.size <= FULL_SIZE:
            return None
        setup = Setup(proposal, findings=findings, fit_efficiency=efficiency, refusal=refusal)
        return _bounded(job, setup, proposal, improving) if is_rejecting and not refusal else setup
    return None


def as_before(job: Job, before: Setup) -> Setup | None:
    """For importance sampling of nearly the same model, with no new fit."""
    proposal = carried_over(job, before.proposal) if isinstance(before.proposal, ConditionalProposal) else None
    return Setup(proposal, fit_efficiency=before.fit_efficiency) if proposal else None


def _no_bound(count: int) -> Unworkable:
    return Unworkable(
        f"no bound M is practical here: the {count:,} group effects are not normal, and a little is lost on each. "
        "Use importance sampling, which needs no bound.",
        Remedy.IMPORTANCE,
    )


def _bounded(job: Job, setup: Setup, proposal: ConditionalProposal, share: float) -> Setup:
    """The weight depends on the top alone, so M is that of the top's own model."""
    job.control.stage, began = "Finding the bound M", job.control.elapsed
    if not proposal.of_top:
        pilot = proposal.batch(job.rng(Purpose.PILOT), 50)
        return replace(setup, pilot=pilot, bound=Bound(pilot.log_w.max() + 1e-6, pilot.values[:, 0]))
    top = enveloped(top_job(job, proposal.of_top.model), proposal.of_top, share)
    assert isinstance(top.proposal, FittedProposal) and top.bound and top.bound.at is not None
    proposal = ConditionalProposal(proposal.local, top.proposal)
    bound, pilot = replace(top.bound, at=proposal.completed(top.bound.at)), proposal.batch(job.rng(Purpose.PILOT), 300)
    return replace(setup, proposal=proposal, pilot=pilot, bound=bound, bound_seconds=job.control.elapsed - began)
