"""Splits the parameters into top and locals, and fits both steps."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from typing import NamedTuple

import numpy as np

from engine.adaptation.fit import fit
from engine.conditional.enumeration import Enumerated
from engine.conditional.gaussian import GUARDED_FROM, Gaussian
from engine.conditional.locals import Locals
from engine.conditional.proposal import ConditionalProposal
from engine.estimates.frames import FULL_SIZE
from engine.messages.findings import Finding
from engine.runtime.job import Job, affordable
from engine.runtime.seeds import Purpose
from engine.search.candidates import Candidates
from engine.search.multistart import climbed
from engine.search.objective import Target
from engine.transforms.transform import Transform
from models.joint import Line
from models.latent import NotLocal, coefficients_beside, fixed_ends
from models.model import Model
from models.structure import hierarchy_members

_FEWEST = 20  # local elements. With fewer, one mixture serves as well
_MOST_CANDIDATES = 32
_SMALL_GROUP = 12  # elements, up to which a few draws can tell its moments
_ENOUGH = 0.8  # the efficiency of the second step from which more candidates cannot pay
_MANY_ROWS = 30  # for each local
_CLIMBS = 6, 40  # their steps. Between the two, the locals get a better start
_FARTHEST = 10  # that two log weights count as being apart
_TRIAL, _NEARLY_NORMAL = 40, 0.7  # draws with one candidate, and their efficiency
_NEWTON_STEPS = 3  # that a marginal usually takes


class TwoSteps(NamedTuple):
    proposal: ConditionalProposal
    findings: tuple[Finding, ...]
    efficiency: float


def splits(model: Model) -> Iterator[Locals]:
    """From the most locals to the fewest. The largest vector is always one, and so are the members of a hierarchy."""
    if model.size < _FEWEST or not model.terms:
        return
    lines = sorted(filter(_may_be_local, model.prior.lines), key=lambda line: -line.parameter.size)
    members = hierarchy_members(model)
    lines = [
        x for x in lines if (x is lines[0] or x in members or x.is_serial) and x.law.discrete == lines[0].law.discrete
    ]
    for chosen in (lines[:count] for count in range(len(lines), 0, -1)):
        if local := _split(model, chosen):
            if wider := _with_coefficients(local):
                yield wider
            yield local


def _split(model: Model, chosen: Sequence[Line]) -> Locals | None:
    size, own = sum(line.parameter.size for line in chosen), {line.parameter for line in chosen}
    has_children = any(own.intersection(line.parents) for line in model.prior.lines if line not in chosen)
    if size >= _FEWEST and model.size - size <= FULL_SIZE and not has_children:
        with suppress(NotLocal, RecursionError):
            return (Enumerated if chosen[0].law.discrete else Gaussian)(model, chosen)
    return None


def _with_coefficients(local: Locals) -> Locals | None:
    """An intercept trades off against the effects, and so forms a funnel with their spread unless it is local too.

    It ties all groups into one, so it joins them only where they are one already, as crossed groups are.
    """
    if not isinstance(local, Gaussian) or local.n_groups > 1:
        return None
    more = coefficients_beside(local.model, local.lines)
    return _split(local.model, [*local.lines, *more]) if more else None


def _may_be_local(line: Line) -> bool:
    law = line.law
    is_plain = law.proper and not law.is_joint and not law.is_flat and law.has_atoms == law.discrete
    return line.parameter.size > 1 and is_plain and fixed_ends(line) is not None


def anchored(job: Job, local: Locals) -> Locals | None:
    """Ready to be fitted, or None if the locals may have several modes."""
    if not isinstance(local, Gaussian):
        return local
    rng, top = job.rng(Purpose.FIT, 2), np.empty((0, 1))
    if local.top:
        target = Target(job, Transform(_marginal(local)))
        near = Candidates.of(target, np.hstack([np.zeros((target.size, 1)), rng.uniform(-1, 1, (target.size, 7))]))
        near += Candidates.of(target, target.transform.reference(rng, 8))
        if not near:
            return None
        top = target.transform.points(z := near.starts(1, 0, rng))
        for steps in () if local.is_exact else _CLIMBS:
            local = local.started_from(top)
            stand_in = local if steps == _CLIMBS[0] else _cheapest(local, top, rng)
            target = Target(job, Transform(_marginal(stand_in)))
            top = target.transform.points(z := climbed(target, z, np.full(target.size, 0.3), steps).z[:1].T)
    local = local.started_from(top)
    return _cheapest(local, top, rng) if local.modes.is_log_concave(top, rng) else None


def _cheapest(local: Gaussian, top: np.ndarray, rng: np.random.Generator) -> Gaussian:
    """Where many rows make each local all but normal, one curvature serves for every top."""
    is_informed = sum(len(term.rows) for term in local.model.terms) >= _MANY_ROWS * local.size
    if local.is_exact or not is_informed or _share(local, np.repeat(top, _TRIAL, axis=1), rng) < _NEARLY_NORMAL:
        return local
    return local.with_modes(local.modes.expanded_about(top) or local.modes)


def _share(local: Gaussian, top: np.ndarray, rng: np.random.Generator) -> float:
    """The efficiency of the second step, as if its weights were log-normal: a small trial would miss the heaviest."""
    gaps = np.fmin(np.abs(local.draw(top, rng)[1] - local.draw(top, rng)[1]), _FARTHEST)
    return float(np.exp(-np.mean(gaps**2) / 2))


def _marginal(local: Locals) -> Model:
    cost = local.cost
    if isinstance(local, Gaussian) and not local.modes.is_quadratic:
        cost += local.modes.step_cost * (_NEWTON_STEPS - 1)
    return local.marginal_model(cost)


def top_job(job: Job, model: Model) -> Job:
    """The same job, with its threads and its clock, on the model of the top."""
    (other := copy(job)).model = model
    return other


def fitted(job: Job, local: Locals, share: float) -> TwoSteps:
    of_marginal = top_job(job, _marginal(local))
    found = fit(of_marginal, share, is_dear=isinstance(local, Gaussian)) if local.top else None
    proposal, rng = ConditionalProposal(local, found.proposal if found else None), job.rng(Purpose.FIT, 3)
    of_top, of_locals = found.efficiency if found else 1.0, 1.0
    if isinstance(local, Gaussian) and not local.is_exact:
        job.control.stage = "Fitting a proposal: the group effects"
        top = _usual_tops(proposal, affordable(3e7, local.cost, 120 + 4 * len(local.top_rows), 600), rng)
        local = local.started_from(top)
        if local.size <= _SMALL_GROUP * local.n_groups and local.is_curved:
            local = local.moment_matched(top, rng)
        proposal.local, of_locals = _with_best_candidates(local, top, rng)
    return TwoSteps(proposal, found.findings if found else (), of_top * of_locals)


def _usual_tops(proposal: ConditionalProposal, count: int, rng: np.random.Generator) -> np.ndarray:
    """Without those from the far skirts."""
    top, log_ratio, log_q = proposal.draw_top(rng, count)
    return top[:, (log_ratio > -np.inf) & (log_q >= np.quantile(log_q, 0.05))]


def carried_over(job: Job, proposal: ConditionalProposal) -> ConditionalProposal | None:
    """For a model that differs from the proposal's by a row or so. The top keeps its mixture."""
    old, rng = proposal.local, job.rng(Purpose.FIT, 3)
    local = _split(job.model, old.lines)
    if isinstance(local, Gaussian) and isinstance(old, Gaussian):
        top = _usual_tops(proposal, _TRIAL + 4 * len(old.top_rows), rng)
        local = local.started_from(top).tuned_like(old)
        if old.modes.is_quadratic:
            local = _cheapest(local, np.median(top, axis=1, keepdims=True), rng)
    return ConditionalProposal(local, proposal.of_top) if local else None


def _with_best_candidates(local: Gaussian, top: np.ndarray, rng: np.random.Generator) -> tuple[Gaussian, float]:
    """Doubles their number for as long as that pays."""
    trials = list[tuple[Gaussian, float]]()
    for count in 2 ** np.arange(_MOST_CANDIDATES.bit_length() if local.is_curved else 1):
        if local.needs_guard and count < GUARDED_FROM:
            continue
        share = _share(trial := local.with_candidates(int(count)), top, rng)
        trials.append((trial, share))
        if share > _ENOUGH or (share > 0.4 and max(trials, key=_worth)[0] is not trial):
            break
    return max(trials, key=_worth)


def _worth(trial: tuple[Gaussian, float]) -> float:
    """Uneven weights cost more than their ESS shows, since the run goes on until the heaviest is outweighed."""
    return trial[1] ** 2 / trial[0].cost
