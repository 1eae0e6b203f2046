"""The posterior as a density of the chart's coordinates."""

import numpy as np

from engine.job import Job
from engine.proposals import times_likelihood
from engine.search.chart import Chart
from engine.search.newton import FULL_SIZE
from engine.weights import or_zero
from models.arrays import Floats, Indices
from models.graph.nodes import inputs_of
from models.structure import shifts_and_scales

_FEWEST_GUARDED, _MOST_GUARDED = 5, 6


def _guarded_rows(chart: Chart) -> Indices:
    """The parameters that the members of a hierarchy share, such as their sd. These are the ones with long tails."""
    if not (chart.sites and _FEWEST_GUARDED <= chart.model.size <= FULL_SIZE):
        return np.empty(0, np.intp)
    shared = {parent.node for line in chart.lines for parent in line.parents}
    shared |= inputs_of(node for pair in shifts_and_scales(chart.model).values() for node in pair)
    rows = chart.rows_where(lambda line: line.parameter.node in shared and line.parameter.node.length <= 2)
    return np.flatnonzero(rows & ~chart.stepped)[:_MOST_GUARDED]


class Target:
    def __init__(self, job: Job, chart: Chart) -> None:
        self.chart, self.model, self.size = chart, job.model, job.model.size
        self.cost = job.model.cost + chart.cost
        self.guarded_rows = _guarded_rows(chart)
        self.prior_and_posterior = job.spread(self._prior_and_posterior, self.cost)

    def _prior_and_posterior(self, z: Floats) -> Floats:
        points, jacobian = self.chart.points_and_jacobian(z)
        log_prior = self.model.log_prior(points) + jacobian
        both = or_zero(np.array([log_prior, times_likelihood(self.model, points, log_prior)]))
        both[both == np.inf] = -np.inf  # only overflow gives this; a truly infinite likelihood is caught by the draws
        return both

    def __call__(self, z: Floats) -> Floats:
        return self.prior_and_posterior(z)[1]

    def ends_of_path(self, z: Floats) -> Floats:
        """Two rows: the log density of `Chart.reference`, and that of the posterior."""
        both = self.prior_and_posterior(z)
        both[0] += self.chart.log_reference_over_prior(z)
        return both
