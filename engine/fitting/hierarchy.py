"""Chooses, element by element, how far a hierarchy is centred.

With weak data, theta ~ Normal(mu, tau) is a funnel, and mu + tau × z is round. With strong data it is the other way
about. Measuring each element's likelihood as a bell curve gives coordinates that are round in both cases.
"""

import numpy as np

from engine.search.chart import Chart, Site, squeezed, stretched
from models.arrays import Floats
from models.distributions.real import LocationScale
from models.joint import Line
from models.model import Model
from models.structure import shifts_and_scales


def first_chart(model: Model) -> Chart:
    """As if the data said nothing."""
    placed, sites = shifts_and_scales(model), {}
    for line in model.prior.lines:
        pair = placed.get(line.parameter) if isinstance(line.law, LocationScale) else None
        if (line.parents or pair) and line.law.anchor():
            sites[line.parameter] = Site(0.0, 0.0, model.formula(*pair) if pair else None)
    return Chart(model, sites)


def measured_at(chart: Chart, z: Floats) -> Chart:
    point = chart.points(z[:, None])
    lines = [line for line in chart.lines if line.parameter in chart.sites]
    return Chart(chart.model, {line.parameter: _site(chart, line, point) for line in lines})


def _site(chart: Chart, line: Line, point: Floats) -> Site:
    site, law, rows = chart.sites[line.parameter], line.given(point), line.parameter.rows
    u, length = stretched(point[rows], law), line.parameter.node.length
    step = np.broadcast_to(site.centre_and_spread(law, point)[1], u.shape)
    for _ in range(3):  # each time nearer to the width that the data leave
        probes = np.repeat(point, 2 * length + 1, axis=1)
        probes[rows] = squeezed(u + step * np.hstack([np.eye(length), -np.eye(length), np.zeros((length, 1))]), law)[0]
        heights = chart.model.log_likelihood(probes)[:, None]
        up, down = heights[:length] - heights[-1], heights[length:-1] - heights[-1]
        bend, slope = -(up + down) / step**2, (up - down) / (2 * step)
        step = step / np.sqrt(np.clip(np.nan_to_num(-(up + down), nan=100), 1, 100))
    shift, scale = site.placing(point)
    precision = bend / scale**2
    pull = slope / scale + precision * (shift + scale * u)
    usable = (precision > 0) & np.isfinite(pull)
    return site._replace(precision=np.where(usable, precision, 0), pull=np.where(usable, pull, 0))
