"""The posterior as a density of the chart's coordinates."""

import numpy as np

from engine.job import Job
from engine.proposals import times_likelihood
from engine.search.chart import Chart
from engine.weights import or_zero
from models.arrays import Floats


class Target:
    def __init__(self, job: Job, chart: Chart) -> None:
        self.chart, self.model, self.size = chart, job.model, job.model.size
        self.cost = job.model.cost + 20 * self.size
        self._both = job.spread(self._prior_and_posterior, self.cost)

    def _prior_and_posterior(self, z: Floats) -> Floats:
        points, jacobian = self.chart.points_and_jacobian(z)
        log_prior = self.model.log_prior(points) + jacobian
        both = or_zero(np.array([log_prior, times_likelihood(self.model, points, log_prior)]))
        both[both == np.inf] = -np.inf  # only overflow gives this; a truly infinite likelihood is caught by the draws
        return both

    def __call__(self, z: Floats) -> Floats:
        return self._both(z)[1]

    def ends_of_path(self, z: Floats) -> Floats:
        """Two rows: the log density of `Chart.reference`, and that of the posterior."""
        both = self._both(z)
        both[0] += self.chart.log_reference_over_prior(z)
        return both
