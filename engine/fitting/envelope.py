"""Makes a fitted proposal a tight envelope. Rejection pays for the single largest weight, wherever it is."""

import numpy as np

from engine.fitting.adapt import with_bump_at
from engine.fitting.proposal import FittedProposal
from engine.job import Job, Purpose
from engine.search.bound import Bound, find_bound
from engine.search.survey import affordable
from engine.store import Draws
from engine.weights import efficiency, log_mean, or_zero

_MOST_PATCHES = 10


def tightened(job: Job, proposal: FittedProposal) -> tuple[FittedProposal, Bound, Draws]:
    """Adds a small bump where M is reached, while M stands far above the usual weights. Also returns a pilot."""
    tried = []
    for number in range(_MOST_PATCHES):
        job.control.stage = "Finding the bound M"
        pilot = proposal.batch(job.rng(Purpose.PILOT, 1 + number), affordable(5e6, proposal.cost, 1000, 8000))
        bound = find_bound(job, proposal, pilot)
        tried.append((proposal, bound, pilot))
        log_w = or_zero(pilot.log_w)
        if bound.z is None or np.exp(log_mean(log_w) - bound.log_value) > efficiency(log_w) * 0.12 * 0.8**number:
            break
        proposal = FittedProposal(proposal.chart, with_bump_at(proposal.mixture, bound.z[:, None], 0.03))
    return min(tried, key=lambda each: each[1].log_value)
